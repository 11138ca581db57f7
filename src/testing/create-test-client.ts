import type { Middleware } from 'koa';
import { container as globalContainer, type InjectionToken } from 'tsyringe';
import { type AppOptions, createApp } from '../index';
import { clientOf, type TestClient } from './client';
import { copyContainer } from './container-copy';
import { recordOf, recordQueries, recordRendering } from './request-record';
import { TestServer } from './server';

/** The options of `createApp()`, and the services to replace. */
export interface TestClientOptions extends AppOptions {
  /** Pairs of a token and the value to inject for it, as in `[[Mailer, fakeMailer]]`. */
  readonly replace?: Iterable<readonly [token: InjectionToken, value: unknown]>;
}

/**
 * Creates the app on a copy of its container, and serves it on 127.0.0.1. Returns a client that is
 * not logged in.
 * @example
 * const client = await createTestClient({ controllers: [], dataSource });
 * expect((await client.get('/missing')).status).toBe(404);
 * await client.close();
 */
export async function createTestClient({
  replace = [],
  ...options
}: TestClientOptions): Promise<TestClient> {
  if ('subdomainOffset' in options) {
    throw new TypeError('createTestClient() takes the options of createApp(), and not the app.');
  }
  const container = copyContainer(options.container ?? globalContainer, replace);
  const app = await createApp({ ...options, ...actingOptions(options), container });
  const server = await TestServer.start(app.callback());
  // Listen after `callback()`: Koa logs errors only if the app had no listener at that point.
  recordRendering(app);
  if (options.dataSource) recordQueries(options.dataSource);

  async function close(): Promise<void> {
    await server.close();
    try {
      await container.dispose();
    } finally {
      await app.close();
    }
  }
  let closing: Promise<void> | undefined;
  return clientOf({ app, container, server, close: () => (closing ??= close()) });
}

/** Returns options that make the user of `client.as()` replace the one that the app finds. */
function actingOptions({ user, middleware = [] }: AppOptions): Partial<AppOptions> {
  const signIn: Middleware = (ctx, next) => {
    const acting = recordOf(ctx)?.user;
    if (acting !== undefined) ctx.state.user = acting;
    return next();
  };
  // Options of the wrong type are left for `createApp()` to report.
  return {
    // Twice, since the app's own middleware may either read the user or overwrite it.
    middleware: Array.isArray(middleware) ? [signIn].concat(middleware, signIn) : middleware,
    user: typeof user === 'function' ? (ctx) => recordOf(ctx)?.user ?? user(ctx) : user,
  };
}
