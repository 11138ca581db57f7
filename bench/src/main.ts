import 'reflect-metadata';
import { interruption } from './harness/interruption';
import { printBlock } from './harness/markdown';
import { requireOptimisedSqlite } from './harness/optimised';
import { pinLoadGenerator } from './harness/pinning';
import { type Options, readOptions, type Section, USAGE } from './options';
import { timeCheck } from './sections/check';
import { compareGrowth } from './sections/growth';
import { watchHeap } from './sections/heap';
import { comparePeers } from './sections/peers';
import { printSetup } from './sections/setup';
import { timeStartUp } from './sections/start-up';
import type { DatabaseSettings } from './settings';
import { withPostgres, withSqlite } from './site/seed';

type Run = (sqlite: DatabaseSettings, options: Options) => Promise<void>;

const SECTIONS: Record<Section, Run> = {
  sqlite: comparePeers,
  sqlite3: (sqlite, options) => comparePeers({ ...sqlite, driver: 'sqlite3' }, options),
  async postgres(_, options) {
    if (!options.postgres) return printBlock('PostgreSQL was not measured: pass --postgres <url>.');
    await withPostgres(options.postgres, (database) => comparePeers(database, options));
  },
  growth: compareGrowth,
  'start-up': timeStartUp,
  check: (_, options) => timeCheck(options),
  heap: watchHeap,
};

async function main(): Promise<void> {
  const options = readOptions(process.argv.slice(2));
  if (options.help) return console.log(USAGE);
  requireOptimisedSqlite();
  pinLoadGenerator();
  printSetup(options);
  await withSqlite(async (sqlite) => {
    for (const section of options.sections) await SECTIONS[section](sqlite, options);
  });
}

main().catch((error: unknown) => {
  if (!interruption.aborted) console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
