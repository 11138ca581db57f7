import type { Visit } from '../harness/contender';
import { printBlock, printTable } from '../harness/markdown';
import { printOutcomes } from '../harness/outcome-table';
import { compare, type Outcome } from '../harness/rounds';
import { signIn } from '../harness/send';
import { withServers } from '../harness/server-process';
import type { Options } from '../options';
import { type Peer, PEERS } from '../peers';
import type { DatabaseSettings } from '../settings';
import { checkBehaviour } from '../site/behaviour';
import { PAGES } from '../site/pages';

const TITLES = {
  'better-sqlite3': 'better-sqlite3 with TypeORM 1',
  sqlite3: 'sqlite3 with TypeORM 0.3',
  postgres: 'PostgreSQL with TypeORM 1',
};

/** Heirloom and its peers on one database, relative to hand-written Koa. */
export async function comparePeers(database: DatabaseSettings, options: Options): Promise<void> {
  const { driver } = database;
  const isMain = driver === 'better-sqlite3';
  const pages = options.pages.filter((page) => isMain || page !== 'plain');
  if (pages.length === 0) return;
  const peers = options.servers
    .map((name): Peer => PEERS[name])
    .filter(({ alsoOn }) => isMain || alsoOn?.includes(driver));
  const settings = peers.map(({ module, requestScoped }) => ({ module, requestScoped, database }));

  const outcomes: Outcome[][] = [];
  await withServers(settings, async (servers) => {
    const cookies = await Promise.all(servers.map(signIn));
    const asking = (visits: readonly Visit[]) =>
      servers.map((server, index) => ({
        label: peers[index]!.label,
        server,
        visits,
        cookie: cookies[index],
      }));
    for (const contender of asking([])) await checkBehaviour(contender);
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
