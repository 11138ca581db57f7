import type { Visit } from '../harness/contender';
import { printBlock, printTable, whole } from '../harness/markdown';
import { percent, printOutcomes } from '../harness/outcome-table';
import { compare, medianRatio, type Outcome } from '../harness/rounds';
import { signIn } from '../harness/send';
import { withServers } from '../harness/server-process';
import type { Options } from '../options';
import { type Peer, type PeerName, PEERS } from '../peers';
import type { DatabaseSettings } from '../settings';
import { checkBehaviour } from '../site/behaviour';
import { PAGES } from '../site/pages';

const TITLES = {
  'better-sqlite3': 'SQLite, through better-sqlite3',
  sqlite3: 'SQLite, through sqlite3 and TypeORM 0.3',
  postgres: 'PostgreSQL',
};

const peer = (name: PeerName): Peer => PEERS[name];

/** Heirloom and its peers on one database, relative to hand-written Koa. */
export async function comparePeers(database: DatabaseSettings, options: Options): Promise<void> {
  const { driver } = database;
  // The plain page reads no database, so it is measured once.
  const pages = options.pages.filter((page) => driver === 'better-sqlite3' || page !== 'plain');
  if (pages.length === 0) return;
  const names = options.servers.filter((name) => driver !== 'sqlite3' || peer(name).onSqlite3);
  const settings = names.map((name) => ({ module: name, onNode24: peer(name).onNode24, database }));

  const outcomes: Outcome[][] = [];
  await withServers(settings, async (servers) => {
    const cookies = await Promise.all(servers.map(signIn));
    const asking = (visits: readonly Visit[]) =>
      servers.map((server, index) => ({
        label: peer(names[index]!).label,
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
  printTable(['Relative to hand-written Koa', ...pages], summaryRows(names, outcomes));
  pages.forEach((page, index) => printOutcomes(page, outcomes[index]!));
}

/** @param outcomes for each page, the outcome of each server in `names` */
function summaryRows(names: readonly PeerName[], outcomes: readonly Outcome[][]): string[][] {
  const rows = names.map((name, index) => {
    const cells = [peer(name).label, ...outcomes.map((each) => each[index]!.ratio.toFixed(2))];
    return name === 'heirloom' ? cells.map((cell) => `**${cell}**`) : cells;
  });
  const [heirloom, tuned] = [names.indexOf('heirloom'), names.indexOf('tuned')];
  if (heirloom >= 0 && tuned >= 0) {
    const shares = outcomes.map((each) => medianRatio(each[heirloom]!, each[tuned]!));
    rows.push(["Heirloom's share of tuned Koa", ...shares.map(percent)]);
  }
  return [...rows, ['Hand-written Koa, requests/s', ...outcomes.map(([koa]) => whole(koa!.rate))]];
}
