// The entry point of the server's process. It sends its port, and then its peak heap when asked.
import 'reflect-metadata';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { GCProfiler } from 'node:v8';
import { aliasPackages } from '../harness/aliases';

async function main(): Promise<void> {
  aliasPackages();
  const { shopApp } = createRequire(__filename)('./site') as typeof import('./site');
  const app = await shopApp(process.argv[2] ?? '');
  const server = app.listen(0, '127.0.0.1', () => {
    process.send?.((server.address() as AddressInfo).port);
  });

  // The heap is fullest just before a collection, which a timer would miss.
  const profiler = new GCProfiler();
  profiler.start();
  process.once('message', () => {
    const before = profiler.stop().statistics.map((each) => each.beforeGC.heapStatistics);
    const sizes = before.map(({ usedHeapSize }) => usedHeapSize);
    process.send?.(sizes.reduce((a, b) => Math.max(a, b), process.memoryUsage().heapUsed));
  });
}

// However the benchmark ends, its server ends with it.
process.on('disconnect', () => process.exit());
void main();
