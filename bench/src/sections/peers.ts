import { printBlock, printTable } from '../harness/markdown';
import { printOutcomes } from '../harness/outcome-table';
import { compare, type Outcome } from '../harness/rounds';
import { checkNotFound } from '../harness/same-pages';
import { withServers } from '../harness/server-process';
import type { Options } from '../options';
import { type Peer, PEERS } from '../peers';
import type { DatabaseSettings } from '../settings';
import { MISSING, PAGES } from '../site/pages';

const TITLES = {
  'better-sqlite3': 'better-sqlite3 with TypeORM 1',
  sqlite3: 'sqlite3 with TypeORM 0.3',
  postgres: 'PostgreSQL with TypeORM 1',
};

/** Heirloom and its peers on one database, relative to hand-written Koa. */
export async function comparePeers(database: DatabaseSettings, options: Options): Promise<void> {
  const { driver } = database;
  const isMain = driver === 'better-sqlite3';
  const pages = options.pages.filter((page) => isMain || page !== 'page');
  if (pages.length === 0) return;
  const peers = options.servers
    .map((name): Peer => PEERS[name])
    .filter(({ alsoOn }) => isMain || alsoOn?.includes(driver));
  const settings = peers.map(({ module, requestScoped }) => ({ module, requestScoped, database }));

  const outcomes: Outcome[][] = [];
  await withServers(settings, async (servers) => {
    const asking = (urls: readonly string[]) =>
      servers.map((server, index) => ({ label: peers[index]!.label, server, urls }));
    await checkNotFound(asking(MISSING));
    for (const page of pages) {
      outcomes.push(await compare(`${driver}, ${page}`, asking(PAGES[page]), options));
    }
  });

  printBlock(`## ${TITLES[driver]}`);
  printTable(
    ['Relative to hand-written Koa', ...pages],
    peers.map(({ label }, index) => [
      label,
      ...outcomes.map((each) => each[index]!.ratio.toFixed(2)),
    ]),
  );
  pages.forEach((page, index) => printOutcomes(page, outcomes[index]!));
}
