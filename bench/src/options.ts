import { parseArgs } from 'node:util';
import { type PeerName, PEERS } from './peers';
import { type PageName, PAGES } from './site/pages';

const SECTIONS = ['sqlite', 'postgres', 'sqlite3', 'growth', 'start-up', 'check', 'heap'] as const;
const SERVERS = Object.keys(PEERS) as PeerName[];
const PAGE_NAMES = Object.keys(PAGES) as PageName[];

export type Section = (typeof SECTIONS)[number];

export const USAGE = `npm run bench -- [options]

  --sections a,b    ${SECTIONS.join(', ')}
                    (sqlite and postgres)
  --servers a,b     ${SERVERS.join(', ')}
                    (all; koa is the baseline and always runs)
  --pages a,b       ${PAGE_NAMES.join(', ')} (all)
  --rounds n        interleaved rounds (21)
  --seconds n       the length of one measurement (0.5)
  --warm-up n       seconds of load before a server's first round of a page (3)
  --connections n   keep-alive connections (32)
  --requests n      requests of the heap section (1000000)
  --postgres url    a PostgreSQL server on loopback ($TEST_POSTGRES_URL)`;

export type Options = ReturnType<typeof readOptions>;

export function readOptions(args: string[]) {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    args,
    options: {
      sections: { ...text, default: 'sqlite,postgres' },
      servers: text,
      pages: text,
      rounds: { ...text, default: '21' },
      seconds: { ...text, default: '0.5' },
      'warm-up': { ...text, default: '3' },
      connections: { ...text, default: '32' },
      requests: { ...text, default: '1000000' },
      postgres: text,
      help: { type: 'boolean' },
    },
  });
  const sections = choice('sections', values.sections, SECTIONS);
  const postgres = values.postgres ?? process.env.TEST_POSTGRES_URL;
  return {
    help: values.help,
    sections,
    servers: [...new Set<PeerName>(['koa', ...choice('servers', values.servers, SERVERS)])],
    pages: choice('pages', values.pages, PAGE_NAMES),
    rounds: Math.ceil(positive('rounds', values.rounds)),
    seconds: positive('seconds', values.seconds),
    warmUp: positive('warm-up', values['warm-up']),
    connections: Math.ceil(positive('connections', values.connections)),
    requests: Math.ceil(positive('requests', values.requests)),
    postgres: sections.includes('postgres') ? onLoopback(postgres) : undefined,
  };
}

function choice<T extends string>(flag: string, given: string | undefined, known: readonly T[]) {
  const names = given?.split(',') ?? known;
  const unknown = names.find((name) => !known.includes(name as T));
  if (unknown !== undefined) {
    throw new Error(`--${flag} has no "${unknown}". Choose from ${known.join(', ')}.`);
  }
  return known.filter((name) => names.includes(name));
}

function positive(flag: string, given: string): number {
  const value = Number(given);
  if (value > 0 && Number.isFinite(value)) return value;
  throw new Error(`--${flag} must be a positive number, not "${given}".`);
}

function onLoopback(given: string | undefined): string | undefined {
  if (!given) return undefined;
  const url = URL.canParse(given) ? new URL(given) : undefined;
  // The driver lets a "host" in the query string replace the URL's own.
  const hosts = [url?.hostname ?? '', ...(url?.searchParams.getAll('host') ?? [])];
  if (hosts.every((host) => ['127.0.0.1', 'localhost', '[::1]'].includes(host))) return given;
  throw new Error('--postgres must be the URL of a server on loopback.');
}
