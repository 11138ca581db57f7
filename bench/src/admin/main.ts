import 'reflect-metadata';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { interruption } from '../harness/interruption';
import { mebibytes, printBlock, printTable, progress, whole } from '../harness/markdown';
import { requireOptimisedSqlite } from '../harness/optimised';
import { HEAP_MEGABYTES, measure } from './measure';
import { type Scenario, scenariosFor } from './scenarios';
import { seedShops, shopSource } from './shop';

const FULL_SIZE = 1_000_000;
const MOST_ROWS = 5_000_000;
const MOST_MINUTES = 10;

async function main(): Promise<void> {
  const { values } = parseArgs({ options: { rows: { type: 'string' } } });
  const rows = Number(values.rows ?? FULL_SIZE);
  if (!(rows >= 100 && rows <= MOST_ROWS && rows % 2 === 0)) {
    throw new Error(`--rows is an even number from 100 to ${MOST_ROWS}.`);
  }
  // A smaller run is for seeing that the benchmark works, and gives no figures to publish.
  if (rows >= FULL_SIZE) requireOptimisedSqlite();
  const stop = new AbortController();
  interruption.addEventListener('abort', () => stop.abort());
  const late = new Error(`The run took more than ${MOST_MINUTES} minutes.`);
  setTimeout(() => stop.abort(late), MOST_MINUTES * 60_000).unref();

  const folder = mkdtempSync(path.join(tmpdir(), 'heirloom-bench-'));
  const file = path.join(folder, 'shop.db');
  const table: string[][] = [];
  try {
    await seedShops(file, rows);
    for (const scenario of scenariosFor(rows)) {
      progress(scenario.name);
      const { peakHeap, milliseconds, longestStall } = await measure(scenario, file, stop.signal);
      await checkDone(scenario, file);
      table.push([scenario.name, mebibytes(peakHeap), whole(milliseconds), whole(longestStall)]);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  const machine = `${cpus()[0]?.model.trim()}, ${cpus().length} cores`;
  printBlock(`${machine}, Node.js ${process.versions.node}, a heap of ${HEAP_MEGABYTES} MB`);
  printTable(['Request', 'Peak heap, MiB', 'Time, ms', 'Longest stall, ms'], table);
}

async function checkDone({ name, leftOver }: Scenario, file: string): Promise<void> {
  if (!leftOver) return;
  const dataSource = await shopSource(file).initialize();
  const [found] = await dataSource.query<{ count: number }[]>(leftOver);
  await dataSource.destroy();
  if (found?.count !== 0) throw new Error(`"${name}" left ${found?.count} rows undone.`);
}

main().catch((error: unknown) => {
  if (!interruption.aborted) console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
