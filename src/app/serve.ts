import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type Koa from 'koa';
import { asError } from '../adapters/koa/response/error-response';
import { DrainingServer } from '../adapters/node/draining-server';
import { onStopSignal } from '../adapters/node/stop-signals';
import { OpenScopes } from '../container/open-scopes';
import type { AppServices } from '../routing/plan/plan';

/** What `app.serve()` takes. */
export interface ServeOptions {
  /** The default is the environment's `PORT`, or else 3000. */
  readonly port?: number | string;
  /** The default is every interface. */
  readonly host?: string;
  /** Seconds allowed for open requests to finish, and again for cleanup. The default is 8. */
  readonly shutdownSeconds?: number;
  /** Closes your own resources. Runs after singletons are disposed, before the database closes. */
  readonly onShutdown?: () => unknown;
}

const MAX_SECONDS = 86_400;

/** Listens until SIGTERM or SIGINT, then shuts the app down and exits the process. */
export async function serve(
  koa: Koa,
  { scope, database, outbox }: AppServices,
  { port, host, shutdownSeconds: seconds = 8, onShutdown }: ServeOptions = {},
): Promise<Server> {
  if (!(typeof seconds === 'number' && seconds > 0 && seconds <= MAX_SECONDS)) {
    throw new RangeError(`shutdownSeconds is ${seconds}. Pass more than 0, up to ${MAX_SECONDS}.`);
  }
  const http = new DrainingServer(koa.callback());
  await once(http.server.listen(portNumber(port ?? (process.env.PORT || 3000)), host), 'listening');
  outbox.port = (http.server.address() as AddressInfo).port;
  const requestScopes = new OpenScopes(scope);
  const transactions = database.isPresent ? database.transactions : undefined;

  let isClean = true;
  const fail = (error: unknown): void => {
    isClean = false;
    koa.emit('error', asError(error));
  };

  async function cleanUp(unfinished: number): Promise<void> {
    if (unfinished > 0) await transactions?.abandon();
    await requestScopes.endAll(fail);
    // A transport may use what is closed next, but one that hangs must leave time to close it.
    await Promise.race([outbox.emptied(), sleep(seconds * 500, undefined, { ref: false })]);
    await scope.end(fail);
    await Promise.resolve().then(onShutdown).catch(fail);
    await outbox.close();
    // A pool would wait for the requests that were cut off. Exiting closes its connections.
    if (unfinished > 0 || !database.isPresent || !database.dataSource.isInitialized) return;
    await database.dataSource.destroy().catch(fail);
  }

  const withdraw = onStopSignal(async () => {
    const unfinished = await http.drain(seconds);
    if (unfinished > 0) {
      koa.emit('error', new Error(`Shutdown cut off ${unfinished} request(s) after ${seconds} s.`));
    }
    const isLate = await Promise.race([cleanUp(unfinished), sleep(seconds * 1000, true)]);
    if (isLate) fail(new Error(`Cleaning up at shutdown took more than ${seconds} s.`));
    return isClean;
  });
  return http.server.once('close', withdraw);
}

/** Validates the port, because Node.js treats a non-numeric string as the path of a socket. */
function portNumber(given: number | string): number {
  if (/^\s*\d+\s*$/.test(String(given)) && Number(given) <= 65_535) return Number(given);
  throw new RangeError(`The port is "${given}". Use a whole number from 0 to 65535.`);
}
