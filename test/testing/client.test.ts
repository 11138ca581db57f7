import {
  Controller,
  createApp,
  Get,
  LoginRequired,
  Post,
  Put,
  redirect,
  Template,
  View,
} from 'koa-heirloom';
import { createTestClient, type TestClientOptions } from 'koa-heirloom/testing';
import { buffer } from 'node:stream/consumers';
import { container, inject, injectable, injectAll, singleton } from 'tsyringe';
import { afterFile, scratchFolder } from '../support/cleanup';

@Controller('/')
class Site extends View {
  @Get('page') @Template('page') page() {
    return { title: this.ctx.query.title };
  }
  @Get('me') @LoginRequired() me() {
    return this.ctx.state.user;
  }
  @Get('cookie') cookie() {
    const { set } = this.ctx.query;
    if (set) this.ctx.set('Set-Cookie', set);
    return this.ctx.get('cookie');
  }
  @Get('go') @Post('go') @Put('go') go() {
    this.ctx.cookies.set('went', 'yes');
    const { to, status = 302 } = this.ctx.query;
    return redirect(String(to), { status: Number(status) });
  }
  @Get('loop') loop() {
    return redirect('/loop');
  }
  @Get('fail') fail() {
    throw new Error('Broken');
  }
}

/** Shows a request as it arrived, before anything has parsed it. */
async function echo(ctx: any, next: any) {
  if (ctx.path !== '/echo') return next();
  const { method, querystring, headers } = ctx;
  ctx.body = { method, querystring, headers, body: String(await buffer(ctx.req)) };
}

async function start(options: Partial<TestClientOptions> = {}) {
  const templates = scratchFolder({ 'page.pug': 'h1= title' });
  const client = await createTestClient({
    controllers: [Site],
    templates,
    middleware: [echo],
    ...options,
  });
  afterFile(() => client.close());
  return client;
}

describe('a response', () => {
  test('has the template and context of its own request', async () => {
    const client = await start();
    const [a, b] = await Promise.all(
      ['a', 'b'].map((title) => client.get('/page', { query: { title } })),
    );
    expect(a).toMatchObject({
      status: 200,
      text: '<h1>a</h1>',
      template: 'page',
      context: { title: 'a' },
    });
    expect(b).toMatchObject({ url: '/page?title=b', context: { title: 'b' } });
    expect(() => a.json()).toThrow('/page?title=a answered 200 with text/html');

    const { template, context } = await client.get('/cookie');
    expect([template, context]).toEqual([undefined, {}]);
  });

  test('has the error behind a 500', async () => {
    const client = await start({ env: 'production' });
    client.app.silent = true;
    expect(await client.get('/fail')).toMatchObject({ status: 500, error: { message: 'Broken' } });
  });
});

describe('a request', () => {
  test('sends a query, a form, JSON or bytes', async () => {
    const client = await start();
    const form = { name: 'Zoë & co', tags: [1, 2], left: undefined };
    const sent = (await client.post('/echo?a=1', { query: { b: ['x y', 2] }, form })).json<any>();
    expect(sent).toMatchObject({
      querystring: 'a=1&b=x+y&b=2',
      body: 'name=Zo%C3%AB+%26+co&tags=1&tags=2',
    });
    expect(sent.headers['content-type']).toMatch('application/x-www-form-urlencoded');
    expect(Object.keys(sent.headers).sort()).toEqual([
      'accept',
      'connection',
      'content-length',
      'content-type',
      'host',
    ]);

    expect((await client.delete('/echo', { json: null })).json()).toMatchObject({
      method: 'DELETE',
      body: 'null',
      headers: { accept: 'application/json', 'content-type': 'application/json' },
    });
    const raw = await client.patch('/echo', {
      body: Buffer.from('a,b'),
      headers: { 'Content-Type': 'text/csv' },
    });
    expect(raw.json()).toMatchObject({ body: 'a,b', headers: { 'content-type': 'text/csv' } });
  });

  test('sends a form with a file as multipart', async () => {
    const client = await start();
    const form = { count: 2, notes: new File(['hello'], 'notes.txt', { type: 'text/plain' }) };
    const { body, headers } = (await client.post('/echo', { form })).json<any>();
    const parsed = await new Response(body, { headers }).formData();
    const file = parsed.get('notes') as File;
    expect([parsed.get('count'), file.name, await file.text()]).toEqual([
      '2',
      'notes.txt',
      'hello',
    ]);
  });

  test('is refused when it is unclear, or not for the app', async () => {
    const client = await start();
    await expect(client.post('/echo', { name: 'Ada' } as any)).rejects.toThrow('{ form: { name');
    await expect(client.post('/echo', { form: {}, json: {} })).rejects.toThrow('only one of');
    await expect(client.get('http://other.invalid/page')).rejects.toThrow('outside the app');
    await client.close();
    await expect(client.get('/page')).rejects.toThrow('is closed');
    await expect(createTestClient((await createApp({ controllers: [] })) as any)).rejects.toThrow(
      'not the app',
    );
  });
});

describe('cookies', () => {
  test('last for their Max-Age, whatever Domain and Secure say', async () => {
    const client = await start();
    const set = 'a=1; Domain=example.com; Secure; Max-Age=60';
    await client.get('/cookie', { query: { set } });
    const received = Date.now();
    const now = jest.spyOn(Date, 'now');
    try {
      now.mockReturnValue(received + 50_000);
      expect((await client.get('/cookie')).text).toBe('a=1');
      now.mockReturnValue(received + 61_000);
      expect(client.cookies).toEqual({});
    } finally {
      now.mockRestore();
    }
  });

  test('are kept, replaced and expired, for one client and their own paths', async () => {
    const client = await start();
    const set = (...cookies: string[]) => client.get('/cookie', { query: { set: cookies } });
    await set('a=1', 'b=x==; Path=/', 'c=3; Path=/cook', 'd=4; path=/cookie');
    expect((await client.get('/cookie')).text).toBe('d=4; a=1; b=x==');
    expect((await client.asGuest().get('/cookie')).text).toBe('');

    await set('a=2', 'b=; Expires=Thu, 01 Jan 1970 00:00:00 GMT', 'd=; Path=/cookie; Max-Age=0');
    expect(client.cookies).toEqual({ a: '2', c: '3' });
  });
});

describe('redirects', () => {
  test.each([
    ['POST', 302, 'GET', ''],
    ['POST', 303, 'GET', ''],
    ['PUT', 302, 'PUT', 'a=1'],
    ['POST', 308, 'POST', 'a=1'],
  ])('%s after a %i goes on as %s', async (first, status, method, body) => {
    const client = await start();
    const query = { to: '/echo', status };
    const response = await client.request(first, '/go', { query, form: { a: 1 }, follow: true });
    expect(response.json()).toMatchObject({ method, body, headers: { cookie: 'went=yes' } });
    expect([response.url, response.redirects.map((each) => each.status)]).toEqual([
      '/echo',
      [status],
    ]);
  });

  test('are followed only on request, within the app, and not for ever', async () => {
    const client = await start();
    expect((await client.get('/go?to=/page')).headers.location).toBe('/page');
    expect((await client.get('/go?to=http://other.invalid/', { follow: true })).status).toBe(302);
    await expect(client.get('/loop', { follow: true })).rejects.toThrow(
      'more than 20 times: /loop',
    );
  });
});

describe('as()', () => {
  const forget = (ctx: any, next: any) => ((ctx.state.user = undefined), next());
  test.each([
    ['the user option', { user: () => undefined }],
    ['middleware', { middleware: [forget] }],
  ])('stands in for a user found by %s', async (_, options) => {
    const client = await start(options);
    const visitors = [client.as({ name: 'Ada' }), client, client.as({ name: 'Bo' })];
    const [ada, guest, bo] = await Promise.all(visitors.map((each) => each.get('/me')));
    expect([ada.json(), guest.status, bo.json()]).toEqual([{ name: 'Ada' }, 401, { name: 'Bo' }]);
  });

  test('leaves other clients to the app, and refuses a missing user', async () => {
    const client = await start({ user: () => ({ name: 'Found' }) });
    expect((await client.get('/me')).json()).toEqual({ name: 'Found' });
    expect(() => client.as(null)).toThrow('asGuest()');
  });
});

describe('replace', () => {
  @injectable()
  class Mailer {
    kind = 'real';
  }

  @singleton()
  class Newsletter {
    disposed = false;
    constructor(readonly mailer: Mailer) {}
    dispose() {
      this.disposed = true;
    }
  }

  @Controller('/')
  class Sender {
    constructor(
      private readonly newsletter: Newsletter,
      @injectAll('plugin') private readonly plugins: string[],
      @inject('site') private readonly site: string,
    ) {}
    @Get() show() {
      return [this.newsletter.mailer.kind, this.plugins, this.site];
    }
  }

  test('reaches into singletons, and changes neither the container nor another client', async () => {
    const own = container.createChildContainer();
    own
      .registerInstance('plugin', 'a')
      .registerInstance('plugin', 'b')
      .registerInstance('site', 's');
    const options = { controllers: [Sender], container: own };
    const faked = await start({
      ...options,
      replace: [
        [Mailer, { kind: 'fake' }],
        ['plugin', 'c'],
      ],
    });
    expect((await faked.get('/')).json()).toEqual(['fake', ['c'], 's']);

    const global = container.resolve(Newsletter);
    expect(global.mailer.kind).toBe('real');
    expect((await (await start(options)).get('/')).json()).toEqual(['real', ['a', 'b'], 's']);
    const later = await start({ ...options, replace: [[Mailer, { kind: 'later' }]] });
    expect((await later.get('/')).json()).toEqual(['later', ['a', 'b'], 's']);

    const built = faked.container.resolve(Newsletter);
    await faked.close();
    expect([built.disposed, global.disposed]).toEqual([true, false]);
  });
});
