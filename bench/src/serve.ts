// The entry point of each server's process.
import 'reflect-metadata';
import { once } from 'node:events';
import type { Server } from 'node:http';
import Module, { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import type { Question, Ready, Settings, Usage } from './settings';

const settings = JSON.parse(process.argv[2] ?? '') as Settings;

/** Gives the servers the package names that an application would use. */
function aliasPackages(): void {
  const aliases = new Map([['koa-heirloom', path.join(__dirname, '../../dist')]]);
  if (settings.database.driver === 'sqlite3') aliases.set('typeorm', 'typeorm-0.3');
  const loader = Module as unknown as {
    _resolveFilename(name: string, ...rest: unknown[]): string;
  };
  const resolve = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (name, ...rest) => resolve(aliases.get(name) ?? name, ...rest);
}

function usage(question: Question): Usage {
  if (question === 'usage-after-gc') {
    // The second pass frees what the first one's weak callbacks let go of.
    globalThis.gc?.();
    globalThis.gc?.();
  }
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed } = process.memoryUsage();
  return { cpuMicroseconds: user + system, rss, heapUsed };
}

async function main(): Promise<void> {
  aliasPackages();
  const { start } = createRequire(__filename)(`./servers/${settings.module}`) as {
    start(settings: Settings): Server | Promise<Server>;
  };
  const before = performance.now();
  const server = await start(settings);
  if (!server.listening) await once(server, 'listening');
  const processTime = performance.now();
  const { port } = server.address() as AddressInfo;

  process.on('message', (question: Question) => process.send?.(usage(question)));
  process.send?.({ port, appTime: processTime - before, processTime } satisfies Ready);
}

// However the benchmark ends, its servers end with it.
process.on('disconnect', () => process.exit());
void main();
