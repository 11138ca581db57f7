import { existsSync, readFileSync } from 'node:fs';
import { cpus, release, type } from 'node:os';
import path from 'node:path';
import { printBlock } from '../harness/markdown';
import { cores } from '../harness/pinning';
import type { Options } from '../options';

const PACKAGES = [
  'koa',
  '@koa/router',
  'koa-session',
  'typeorm',
  'typeorm-0.3',
  'better-sqlite3',
  'sqlite3',
  'pg',
  'pug',
  '@nestjs/core',
  'fastify',
  '@adonisjs/core',
  '@adonisjs/lucid',
  'node',
  'better-sqlite3-13',
];

/** Read from the file, since not every package exports its package.json. */
function versionOf(name: string): string {
  const file = module.paths
    .map((folder) => path.join(folder, name, 'package.json'))
    .find(existsSync);
  return file ? (JSON.parse(readFileSync(file, 'utf8')) as { version: string }).version : 'absent';
}

/** What a reader needs in order to repeat the run. */
export function printSetup({ rounds, seconds, warmUp, connections }: Options): void {
  const pinning = cores
    ? `servers on core ${cores.server}, load on core ${cores.load}`
    : 'NOT PINNED, which needs taskset and two cores';
  printBlock('# Benchmark');
  printBlock(
    [
      `- ${cpus()[0]?.model.trim()}, ${cpus().length} cores (${pinning})`,
      `- ${type()} ${release()}, Node.js ${process.versions.node}`,
      `- ${PACKAGES.map((name) => `${name} ${versionOf(name)}`).join(', ')}`,
      `- Medians of ${rounds} rounds of ${seconds} s, after ${warmUp} s of warm-up, on ${connections} connections`,
    ].join('\n'),
  );
}
