import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { Server as NetServer } from 'node:net';
import type { Context } from 'koa';
import { whenResponseEnds } from '../koa/response/response-writer';

type Handler = (req: IncomingMessage, res: ServerResponse) => Promise<void>;

/** An HTTP server that can stop without cutting off the requests that it has taken. */
export class DrainingServer {
  readonly server: Server;
  /** A request is in flight until its handler returns and its response is sent or aborted. */
  readonly #inFlight = new Set<ServerResponse>();
  #onDrained: (() => void) | undefined;

  constructor(handle: Handler) {
    this.server = createServer((req, res) => {
      this.#inFlight.add(res);
      if (this.#onDrained) res.shouldKeepAlive = false;
      const done = (): void => whenResponseEnds({ req, res } as Context, () => this.#forget(res));
      handle(req, res).then(done, done);
    });
  }

  /** Stops listening and waits up to `seconds`. Returns how many requests were cut off. */
  async drain(seconds: number): Promise<number> {
    // HTTP's own close() also destroys the sockets of responses that are ended but not yet sent.
    NetServer.prototype.close.call(this.server);
    for (const res of this.#inFlight) res.shouldKeepAlive = false;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#onDrained = resolve;
      timer = setTimeout(resolve, seconds * 1000);
      if (this.#inFlight.size === 0) resolve();
    });
    clearTimeout(timer);
    const unfinished = this.#inFlight.size;
    this.server.closeAllConnections();
    return unfinished;
  }

  #forget(res: ServerResponse): void {
    this.#inFlight.delete(res);
    if (this.#inFlight.size === 0) this.#onDrained?.();
  }
}
