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
  'nest-fastify': {
    label: 'NestJS on Fastify, singleton',
    module: 'nest-fastify',
    alsoOn: ['postgres'],
  },
  'nest-fastify-scoped': {
    label: 'NestJS on Fastify, request-scoped',
    module: 'nest-fastify',
    requestScoped: true,
  },
  'nest-express': { label: 'NestJS on Express, singleton', module: 'nest-express' },
  'routing-controllers': { label: 'routing-controllers on Koa', module: 'routing-controllers' },
  limit: { label: 'node:http with prepared statements', module: 'limit' },
} satisfies Record<string, Peer>;

export type PeerName = keyof typeof PEERS;
