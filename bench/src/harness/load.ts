import { connect, type Socket } from 'node:net';
import { messageFor, type Visit } from './contender';

export interface Load {
  readonly port: number;
  readonly visits: readonly Visit[];
  readonly cookie?: string;
  readonly connections: number;
  /** The load ends after `seconds` or `requests`, whichever is given. */
  readonly seconds?: number;
  readonly requests?: number;
}

export interface LoadResult {
  readonly requests: number;
  readonly seconds: number;
  readonly p99Milliseconds: number;
}

const BUCKETS_PER_MILLISECOND = 100;
const PATIENCE_MILLISECONDS = 10_000;

/**
 * Keeps one request in flight on each keep-alive connection to loopback. An HTTP client costs about
 * as much per request as the fastest server here, so this reads only the status and the length.
 */
export async function applyLoad(load: Load): Promise<LoadResult> {
  const { port, visits, cookie, connections, seconds = Infinity, requests = Infinity } = load;
  const messages = visits.map((visit) => {
    const { method, headers, body } = messageFor(visit, port, cookie);
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    return Buffer.from(`${method} ${visit.url} HTTP/1.1\r\n${lines.join('')}\r\n${body}`);
  });
  const status = visits[0]?.form ? 303 : 200;
  const latencies = new Uint32Array(1000 * BUCKETS_PER_MILLISECOND);
  const buffer = Buffer.allocUnsafe(65_536);
  const sockets: Socket[] = [];
  const start = performance.now();
  const deadline = start + seconds * 1000;
  let sent = 0;

  function converse(resolve: () => void, reject: (error: unknown) => void): void {
    const reader = new ResponseReader(`HTTP/1.1 ${status}`);
    let sentAt = 0;
    const send = (now: number): void => {
      if (now >= deadline || sent >= requests) return resolve();
      sentAt = now;
      socket.write(messages[sent++ % messages.length]!);
    };
    const callback = (length: number): boolean => {
      try {
        if (!reader.completes(buffer, length)) return true;
        const now = performance.now();
        const bucket = Math.floor((now - sentAt) * BUCKETS_PER_MILLISECOND);
        latencies[Math.min(bucket, latencies.length - 1)]!++;
        send(now);
      } catch (error) {
        reject(error);
      }
      return true;
    };
    const socket = connect({ host: '127.0.0.1', port, noDelay: true, onread: { buffer, callback } })
      .on('connect', () => send(performance.now()))
      .on('error', reject)
      .on('close', () => reject(new Error('The server closed a connection.')));
    sockets.push(socket);
  }

  let sentBefore = -1;
  const watchdog = setInterval(() => {
    if (sent === sentBefore) {
      for (const socket of sockets) socket.destroy(new Error('The server does not answer.'));
    }
    sentBefore = sent;
  }, PATIENCE_MILLISECONDS);
  try {
    await Promise.all(Array.from({ length: connections }, () => new Promise<void>(converse)));
  } finally {
    clearInterval(watchdog);
    for (const socket of sockets) socket.destroy();
  }
  return {
    requests: sent,
    seconds: (performance.now() - start) / 1000,
    p99Milliseconds: bucketAt(latencies, sent * 0.99) / BUCKETS_PER_MILLISECOND,
  };
}

/** Finds where each response on one connection ends. */
class ResponseReader {
  #head = '';
  #bytesToCome = 0;

  constructor(private readonly start: string) {}

  /** Whether these bytes end a response. Throws unless it has the status and a known length. */
  completes(buffer: Buffer, length: number): boolean {
    if (this.#bytesToCome > 0) return (this.#bytesToCome -= length) === 0;
    const text = this.#head + buffer.toString('latin1', 0, length);
    const headEnd = text.indexOf('\r\n\r\n');
    this.#head = headEnd < 0 ? text : '';
    if (headEnd < 0) return false;

    const size = /\r\ncontent-length: (\d+)/i.exec(text)?.[1];
    if (!text.startsWith(this.start) || size === undefined) {
      throw new Error(
        `Expected ${this.start} with a Content-Length, but got:\n${text.slice(0, headEnd)}`,
      );
    }
    this.#bytesToCome = headEnd + 4 + Number(size) - text.length;
    return this.#bytesToCome === 0;
  }
}

/** The upper edge of the bucket that holds the sample of this rank. */
function bucketAt(histogram: Uint32Array, rank: number): number {
  let seen = 0;
  return histogram.findIndex((count) => (seen += count) >= rank) + 1;
}
