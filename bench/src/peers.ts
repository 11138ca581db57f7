import type { Settings } from './settings';

export interface Peer extends Pick<Settings, 'onNode24'> {
  readonly label: string;
  /** Whether it is measured on the `sqlite3` driver too. */
  readonly onSqlite3?: boolean;
}

/** By the names that `--servers` takes, which are those of their files in servers/. */
export const PEERS = {
  koa: { label: 'Hand-written Koa', onSqlite3: true },
  heirloom: { label: 'Heirloom', onSqlite3: true },
  tuned: { label: 'Tuned Koa' },
  'nest-fastify': { label: 'NestJS on Fastify' },
  adonis: { label: 'AdonisJS, on Node 24', onNode24: true },
} satisfies Record<string, Peer>;

export type PeerName = keyof typeof PEERS;
