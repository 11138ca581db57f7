import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import type { Outgoing } from './request';
import { recordDuring, type RequestRecord } from './request-record';

/** Holds a random id that links a request to its record. The app never sees this header. */
const RECORD_HEADER = 'x-heirloom-record';

export interface Incoming {
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  readonly body: Buffer;
}

type Handler = (request: http.IncomingMessage, response: http.ServerResponse) => unknown;

/** An app on a loopback port, which does not keep the process alive. */
export class TestServer {
  readonly #expected = new Map<unknown, RequestRecord>();
  readonly #server: http.Server;

  private constructor(handle: Handler) {
    this.#server = http.createServer((request, response) => {
      const record = this.#expected.get(request.headers[RECORD_HEADER]);
      delete request.headers[RECORD_HEADER];
      if (record) recordDuring(record, request, () => handle(request, response));
      else handle(request, response);
    });
  }

  static async start(handle: Handler): Promise<TestServer> {
    const started = new TestServer(handle);
    await once(started.#server.listen(0, '127.0.0.1').unref(), 'listening');
    return started;
  }

  get origin(): string {
    const address = this.#server.address() as AddressInfo | null;
    if (!address) throw new Error('The test client is closed.');
    return `http://127.0.0.1:${address.port}`;
  }

  async send({ method, url, headers, body }: Outgoing, record: RequestRecord): Promise<Incoming> {
    const id = randomUUID();
    this.#expected.set(id, record);
    try {
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        const options = {
          method,
          path: url.pathname + url.search,
          headers: { ...headers, [RECORD_HEADER]: id },
          agent: false,
        };
        http.request(this.origin, options, resolve).on('error', reject).end(body);
      });
      const status = response.statusCode ?? 0;
      return { status, headers: { ...response.headers }, body: await buffer(response) };
    } finally {
      this.#expected.delete(id);
    }
  }

  async close(): Promise<void> {
    const closed = once(this.#server.close(), 'close');
    this.#server.closeAllConnections();
    await closed;
  }
}
