import Koa from 'koa';
import { Controller, createApp, View } from 'koa-heirloom';
import mount from 'koa-mount';
import pino from 'pino';
import { listen, refusal, serve } from '../support/serve';
import { controllers, pug } from './error-site';

const UUID = /^[\da-f-]{36}$/;

afterEach(() => jest.restoreAllMocks());

describe('in development', () => {
  const start = () => serve(controllers, { pug, env: 'development' });

  test('an error shows its code, stack, cause and plan, all as text', async () => {
    const { text } = await (await start()).request.get('/people/export').expect(500);
    expect(text).toContain('Error: secret &lt;b&gt;');
    expect(text).toMatch(/<mark data-line="\d+"> *throw new Error/);
    expect(text).toMatch(/class="own">at People.export \(test\/operations\/error-site.ts:\d+/);
    expect(text).toContain('Caused by RangeError: the disk is full');
    expect(text).toMatch(/Route People.export[^]*@Guard\(isOpen\)[^]*People.export\(\)/);
  });

  test("an error in a template shows the template's line", async () => {
    const { text } = await (await start()).request.get('/people/1/card').expect(500);
    expect(text).toMatch(/<h1>TypeError: Cannot read properties of undefined/);
    expect(text).toMatch(/card.pug:3[^]*<mark data-line="3"> {2}p= person.name<\/mark>/);
  });

  test('text in a message cannot pass for a frame', async () => {
    const { request } = await start();
    const { text } = await request.get('/people/export').query({ text: `\n at ${__filename}:1:1` });
    expect(text).not.toContain('import Koa');
  });

  test('a path with no route lists the nearest first', async () => {
    const { request } = await start();
    const first = async (path: string) =>
      /<tbody>.*?<code>(.*?)</.exec((await request.get(path).expect(404)).text)?.[1];
    expect(await first('/peple')).toBe('/people');
    expect(await first('/people/7/crad')).toBe('/people/:id/card');
    expect(await first('/event/launch')).toBe('/events/:slug');
    await request.get('/people/gone').expect(404, /no page at this address/);
  });
});

test.each([undefined, '', 'test', 'production', 'staging'])(
  'with NODE_ENV %j, pages reveal nothing',
  async (name) => {
    jest.replaceProperty(process, 'env', { ...process.env, NODE_ENV: name });
    const { request } = await serve(controllers, { pug });
    for (const path of ['/people/export', '/people/1/card', '/peple']) {
      for (const type of ['text/html', 'application/json']) {
        const { text, status } = await request.get(path).accept(type);
        expect(status).toBe(path === '/peple' ? 404 : 500);
        expect(text).not.toMatch(/secret|people|person|\.ts|\.pug/i);
      }
    }
  },
);

describe('a server error', () => {
  function pinoLines() {
    const lines: any[] = [];
    return { lines, logger: pino({}, { write: (line) => void lines.push(JSON.parse(line)) }) };
  }

  test("reaches the error event and pino, with the route and the page's reference", async () => {
    const { lines, logger } = pinoLines();
    const { app, request } = await serve(controllers, { pug, logger });
    const heard = jest.fn();
    app.on('error', (error, ctx) => heard(error.message, ctx.routeName, ctx.requestId));
    await request.get('/people/gone').expect(404);
    const { headers, text } = await request.get('/people/export?token=1').expect(500);

    const requestId = headers['x-request-id'];
    expect(requestId).toMatch(UUID);
    expect(text).toContain(requestId);
    expect(heard.mock.calls).toEqual([['secret <b>', 'People.export', requestId]]);
    const err = { stack: expect.stringContaining('error-site.ts') };
    expect(lines).toMatchObject([
      { level: 50, requestId, route: 'People.export', method: 'GET', path: '/people/export', err },
    ]);
  });

  test('in a mounted app reaches its logger and the outer app', async () => {
    const { lines, logger } = pinoLines();
    const { app } = await serve(controllers, { pug, logger });
    const { request, errors } = await listen(new Koa().use(mount('/in', app)));
    await request.get('/in/people/export').set('X-Request-Id', 'r1').expect(500);
    expect(errors).toHaveLength(1);
    expect(lines).toMatchObject([{ requestId: 'r1', path: '/in/people/export' }]);
  });

  test('goes to stderr when nobody listens, or when the logger throws', async () => {
    const stderr = jest.spyOn(console, 'error').mockImplementation();
    const app = await createApp({ controllers: [controllers[0]], middleware: [broken] });
    app.callback();
    await (await listen(app)).request.get('/x').set('X-Request-Id', 'r1').expect(500);
    expect(stderr).toHaveBeenLastCalledWith(
      expect.stringMatching(/^GET \/x \(no route, request r1\)\n {2}Error: broken/),
    );
    const { request } = await serve(controllers, { pug, logger: { error: broken } });
    await request.get('/people/export').expect(500, /our side/);
    expect(stderr).toHaveBeenLastCalledWith(expect.stringMatching(/logger failed[^]*secret/));
  });

  test("in the app's context still gets a page, and is reported once", async () => {
    const { request, errors } = await serve(controllers, { pug, context: broken });
    await request.get('/people/1/card').expect(500, /<h1>500/);
    expect(errors).toHaveLength(1);
  });
});

describe('an error with a status', () => {
  let thrown: unknown;
  let site: Awaited<ReturnType<typeof serve>>;
  const failWith = (fields: object) => (thrown = Object.assign(new Error('failed'), fields));
  const middleware = [() => Promise.reject(thrown)];
  beforeAll(async () => (site = await serve([], { middleware })));
  beforeEach(() => (site.errors.length = 0));

  const response = { status: 404, headers: {} };
  test.each<[string, object]>([
    ['axios', { status: 401, isAxiosError: true }],
    ['ofetch', { status: 404, statusCode: 404, response: new Response(null, response) }],
    ['Octokit', { name: 'HttpError', status: 404, request: {}, response }],
    ['superagent', { status: 404, response }],
    ['request', { statusCode: 403, response: { statusCode: 403, headers: {} } }],
    ['undici', { statusCode: 429, code: 'UND_ERR_RESPONSE', headers: { 'retry-after': '9' } }],
    ['OpenAI', { status: 401, headers: new Headers({ date: 'today' }) }],
    ['Elasticsearch', { statusCode: 503, headers: { 'content-length': '2' } }],
    ['a child process', { status: 1 }],
  ])('is a reported 500 if it is from %s', async (_, fields) => {
    failWith(fields);
    const { headers } = await site.request.get('/').expect(500);
    expect(headers['retry-after']).toBeUndefined();
    expect(site.errors).toEqual([thrown]);
  });

  test.each<[number, object]>([
    [404, { status: 404 }],
    [409, { statusCode: 409, code: 'TAKEN' }],
    [419, { status: 419 }],
    [429, { status: 429, headers: { 'Retry-After': '9' } }],
    [400, { status: 400, response: { statusCode: 400, message: 'Bad' } }],
    [403, { status: 403, expose: false, response }],
  ])("keeps its %i if it is the app's own: %j", async (status, fields) => {
    failWith(fields);
    expect((await site.request.get('/').expect(status)).text).not.toContain('failed');
    expect(site.errors).toEqual([]);
  });

  test("reaches stderr from inside a plain Koa app, which skips a client's 404", async () => {
    const stderr = jest.spyOn(console, 'error').mockImplementation();
    const outer = new Koa().use(mount(await createApp({ controllers: [], middleware })));
    outer.callback();
    failWith({ status: 404, response });
    await (await listen(outer)).request.get('/').expect(500);
    expect(stderr.mock.calls).toEqual([[expect.stringContaining('Error: failed')]]);
  });
});

function broken(): never {
  throw new Error('broken');
}

test("a request's id is the one it came with, if that is harmless", async () => {
  const { request } = await serve(controllers, { pug });
  const idFor = async (given: string) =>
    (await request.get('/events/a').set('X-Request-Id', given)).body.requestId;
  expect(await idFor('lb-7:a')).toBe('lb-7:a');
  for (const bad of ['', 'a b', '<b>', 'x'.repeat(201)]) expect(await idFor(bad)).toMatch(UUID);
  expect(await idFor('')).not.toBe(await idFor(''));
});

test('the page for a path with no route knows the user', async () => {
  const options = { pug: { 'errors/404': '| #{user.name}' }, user: () => ({ name: 'Ada' }) };
  await (await serve([], options)).request.get('/missing').expect(404, 'Ada');
});

test("the health check comes before the app's middleware, and shares no path", async () => {
  const { request } = await serve([], { health: '/up', middleware: [(ctx) => ctx.throw(401)] });
  await request.get('/up').expect(200, { status: 'ok' }).expect('Cache-Control', 'no-store');
  await request.post('/up').expect(401);

  @Controller('/up')
  class Up extends View {
    override get() {}
  }
  expect((await refusal([Up], { health: '/up' })).message).toMatch(/Up answers at \/up/);
});

test('serve() refuses a bad or taken port, and leaves no signal handler behind', async () => {
  const { app, port } = await serve([]);
  const handlers = process.listenerCount('SIGTERM');
  const host = '127.0.0.1';
  await expect(app.serve({ host, port: 'http' })).rejects.toThrow('The port is "http"');
  await expect(app.serve({ host, port })).rejects.toThrow('EADDRINUSE');
  const server = await app.serve({ host, port: 0 });
  expect(process.listenerCount('SIGTERM')).toBe(handlers + 1);
  await new Promise((resolve) => server.close(resolve));
  expect(process.listenerCount('SIGTERM')).toBe(handlers);
});
