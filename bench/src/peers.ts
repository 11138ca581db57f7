import type { Driver, Settings } from './settings';

export interface Peer extends Pick<Settings, 'module' | 'requestScoped'> {
  readonly label: string;
  /** The drivers that it is measured on besides better-sqlite3. */
  readonly alsoOn?: readonly Driver[];
}

/** By the names that `--servers` takes. */
export const PEERS = {
  koa: { label: 'Hand-written Koa', module: 'koa', alsoOn: ['sqlite3', 'postgres'] },
  heirloom: {
    label: 'Heirloom, request-scoped',
    module: 'heirloom',
    alsoOn: ['sqlite3', 'postgres'],
  },
  tuned: { label: 'Tuned Koa', module: 'tuned', alsoOn: ['postgres'] },
} satisfies Record<string, Peer>;

export type PeerName = keyof typeof PEERS;
