import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import type Koa from 'koa';
import { type AppOptions, createApp, type StartupError } from 'koa-heirloom';
import supertest from 'supertest';
import { afterFile, scratchFolder } from './cleanup';

type Options = Partial<AppOptions> & {
  /** Pug sources by template name, for a template folder of the app's own. */
  pug?: Record<string, string>;
};

function appOptions(controllers: any[], { pug, ...options }: Options): AppOptions {
  const files = Object.entries(pug ?? {}).map(([name, source]) => [`${name}.pug`, source]);
  const templates = pug && scratchFolder(Object.fromEntries(files));
  return { controllers, templates, ...options };
}

/** Serves any Koa app on loopback until the test file ends. */
export async function listen(app: Koa<any, any>) {
  const errors: any[] = [];
  app.on('error', (error) => errors.push(error));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterFile(() => {
    server.closeAllConnections();
    return new Promise((resolve) => server.close(resolve));
  });
  const { port } = server.address() as AddressInfo;
  const origin = `http://127.0.0.1:${port}`;

  /** Sends `path` exactly as it is spelled; other clients tidy it first. */
  const raw = (path: string, options: http.RequestOptions = {}) =>
    new Promise<{ status: number; headers: http.IncomingHttpHeaders; text: string }>(
      (resolve, reject) => {
        http
          .request({ host: '127.0.0.1', port, path, ...options }, (response) => {
            response.toArray().then((chunks) => {
              const { statusCode, headers } = response;
              resolve({ status: statusCode!, headers, text: Buffer.concat(chunks).toString() });
            }, reject);
          })
          .on('error', reject)
          .end();
      },
    );

  return { request: supertest(origin), raw, errors, origin, port };
}

/** Creates an app and serves it. `errors` collects what the app emits. */
export async function serve(controllers: any[], options: Options = {}) {
  const app = await createApp(appOptions(controllers, options));
  afterFile(() => app.close());
  return { app, ...(await listen(app)) };
}

/** The error that `createApp()` rejects with. Fails if the app starts. */
export async function refusal(controllers: any[], options: Options = {}): Promise<StartupError> {
  const outcome = await createApp(appOptions(controllers, options)).catch((error) => error);
  expect(outcome.name).toBe('StartupError');
  return outcome;
}

/** Waits for something that happens just after a response, such as disposal. */
export async function eventually(check: () => unknown) {
  for (let tries = 0; ; tries++) {
    try {
      return await check();
    } catch (error) {
      if (tries === 1000) throw error;
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }
}
