import type { Middleware } from 'koa';
import {
  container as globalContainer,
  type DependencyContainer,
  type InjectionToken,
} from 'tsyringe';
import { type AppOptions, createApp, type HeirloomApp, type Mail } from '../index';
import { mailOptions, withinSite } from './collected-mail';
import { copyContainer } from './container-copy';
import { CookieJar } from './cookie-jar';
import { encodeRequest, type Outgoing, redirected, type TestRequest } from './request';
import { recordOf, recordQueries, recordRendering, type RequestRecord } from './request-record';
import { responseOf, type TestResponse } from './response';
import { scratchStorage } from './scratch-storage';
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
  // The server comes first, because links in mail need its port.
  const server = await TestServer.start((request, response) => handle(request, response));
  const mail: Mail[] = [];
  const uploads = scratchStorage();
  const own = {
    storage: options.storage ?? uploads.folder,
    ...actingOptions(options),
    ...mailOptions(options, mail, server.origin),
    container,
  };
  const app = await createApp({ ...options, ...own }).catch(async (error: unknown) => {
    await server.close();
    throw error;
  });
  const handle = app.callback();
  // Listen after `callback()`: Koa logs errors only if the app had no listener at that point.
  recordRendering(app);
  if (options.dataSource) recordQueries(options.dataSource);

  async function close(): Promise<void> {
    await server.close();
    try {
      await container.dispose();
    } finally {
      await Promise.all([app.close(), uploads.remove()]);
    }
  }
  let closing: Promise<void> | undefined;
  return clientOf({
    app,
    container,
    mail,
    siteUrl: options.siteUrl,
    server,
    close: () => (closing ??= close()),
  });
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

/** A client of an app, with its own cookies. */
export interface TestClient {
  readonly app: HeirloomApp;
  /** The app's copy of the container, which holds its singletons. */
  readonly container: DependencyContainer;
  /** Where the app is served, such as `http://127.0.0.1:41234`. */
  readonly origin: string;
  /** The cookies that this client holds, by name. */
  readonly cookies: Readonly<Record<string, string>>;
  /** The mail that the app has sent, oldest first. All of its clients share this list. */
  readonly mail: Mail[];
  get(url: string, request?: TestRequest): Promise<TestResponse>;
  post(url: string, request?: TestRequest): Promise<TestResponse>;
  put(url: string, request?: TestRequest): Promise<TestResponse>;
  patch(url: string, request?: TestRequest): Promise<TestResponse>;
  delete(url: string, request?: TestRequest): Promise<TestResponse>;
  /** A request with any method. */
  request(method: string, url: string, request?: TestRequest): Promise<TestResponse>;
  /** Another client of the same app, with no cookies, whose requests are made as `user`. */
  as(user: unknown): TestClient;
  /** Another client of the same app, with no cookies and no user. */
  asGuest(): TestClient;
  /** Stops the app for all of its clients, and disposes its singletons. */
  close(): Promise<void>;
}

interface SharedApp extends Pick<TestClient, 'app' | 'container' | 'mail'> {
  readonly siteUrl: string | undefined;
  readonly server: TestServer;
  readonly close: () => Promise<void>;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 20;

function clientOf(shared: SharedApp, user?: unknown): TestClient {
  const { app, container, mail, server, close } = shared;
  const { origin } = server;
  const jar = new CookieJar();

  async function request(
    method: string,
    target: string,
    given: TestRequest = {},
  ): Promise<TestResponse> {
    const path = withinSite(target, shared.siteUrl);
    const url = new URL(path.startsWith('/') ? origin + path : path, origin);
    if (url.origin !== origin) {
      throw new TypeError(`${path} is outside the app. Pass a path, such as "${url.pathname}".`);
    }
    let outgoing = await encodeRequest(method, url, given);
    const redirects: TestResponse[] = [];
    while (redirects.length <= MAX_REDIRECTS) {
      const response = await send(outgoing, [...redirects]);
      const next = given.follow ? redirectTarget(outgoing, response) : undefined;
      if (!next) return response;
      redirects.push(response);
      outgoing = redirected(outgoing, response.status, next);
    }
    const last = new Set(redirects.slice(-4).map((each) => each.url));
    throw new Error(`${path} redirects more than ${MAX_REDIRECTS} times: ${[...last].join(', ')}.`);
  }

  async function send(outgoing: Outgoing, redirects: TestResponse[]): Promise<TestResponse> {
    const { url } = outgoing;
    const pairs = jar.list(url.pathname).map((pair) => pair.join('='));
    const headers = { ...(pairs.length > 0 && { cookie: pairs.join('; ') }), ...outgoing.headers };
    const record: RequestRecord = { user, queries: [] };
    const incoming = await server.send({ ...outgoing, headers }, record);
    await app.mailer.flush();
    jar.store(incoming.headers['set-cookie'] ?? [], url.pathname);
    return responseOf(url, incoming, record, redirects);
  }

  return {
    app,
    container,
    origin,
    mail,
    get cookies() {
      return Object.fromEntries(jar.list());
    },
    get: (url, given) => request('GET', url, given),
    post: (url, given) => request('POST', url, given),
    put: (url, given) => request('PUT', url, given),
    patch: (url, given) => request('PATCH', url, given),
    delete: (url, given) => request('DELETE', url, given),
    request,
    as(other) {
      // Otherwise, a user lookup that found no row would silently run the test as a guest.
      if (!other)
        throw new TypeError(`as() was given ${String(other)}. For a guest, use asGuest().`);
      return clientOf(shared, other);
    },
    asGuest: () => clientOf(shared),
    close,
  };
}

/** Returns the redirect's target if it is in the app, or on the `Host` that the test sent. */
function redirectTarget({ url, headers }: Outgoing, response: TestResponse): URL | undefined {
  const { location } = response.headers;
  if (location === undefined || !REDIRECTS.includes(response.status)) return undefined;
  const target = new URL(location, url);
  return target.host === url.host || target.host === headers.host ? target : undefined;
}
