// The entry point of each server's process.
import 'reflect-metadata';
import { once } from 'node:events';
import type { Server } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { aliasPackages } from './harness/aliases';
import type { Question, Ready, Settings, Usage } from './settings';

const settings = JSON.parse(process.argv[2] ?? '') as Settings;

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
  aliasPackages(settings.database.driver === 'sqlite3' ? { typeorm: 'typeorm-0.3' } : {});
  // The repository's copy is compiled for the Node.js that runs the benchmark.
  if (settings.onNode24) aliasPackages({ 'better-sqlite3': 'better-sqlite3-13' });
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
