import { Readable } from 'node:stream';
import {
  Controller,
  Delete,
  Forbidden,
  Get,
  HttpError,
  json,
  LoginRequired,
  mountView,
  NotFound,
  Patch,
  Post,
  Put,
  redirect,
  RedirectView,
  render,
  Template,
  text,
  View,
} from 'koa-heirloom';
import { serve } from '../support/serve';

/** Serves `action` at /plain, and at /page under a template. */
function serving(action: (view: View) => unknown, options: Parameters<typeof serve>[1] = {}) {
  @Controller('/')
  class Actions extends View {
    @Get('plain') plain() {
      return action(this);
    }
    @Get('page') @Template('page') page() {
      return action(this);
    }
  }
  const pug = { page: 'p= word', other: 'b= word', ...options.pug };
  return serve([Actions], { ...options, pug });
}

test('a plain object is context under a template, and JSON without one', async () => {
  const { request } = await serving(async () => ({ word: '<hi>' }));
  await request.get('/page').expect(200, '<p>&lt;hi&gt;</p>');
  await request.get('/plain').expect(200, { word: '<hi>' });
});

test('nothing renders the template, or is a 204, and keeps a status that was set', async () => {
  const { request } = await serving(({ ctx }) => {
    if (ctx.query.status) ctx.status = Number(ctx.query.status);
  });
  await request.get('/page').expect(200, '<p></p>');
  await request.get('/plain').expect(204);
  await request.get('/page?status=404').expect(404, '<p></p>');
  await request.get('/plain?status=202').expect(202);
});

test('a list is JSON, and a clear error under a template', async () => {
  const { request, errors } = await serving(() => [1]);
  await request.get('/plain').expect(200, [1]);
  await request.get('/page').expect(500);
  expect(errors[0].message).toMatch('Return { items }');
});

const headers = { 'X-Extra': 'yes' };
const ANSWERS: [string, (view: View) => unknown, number, string, string][] = [
  ['json()', () => json({ a: 1 }), 200, 'application/json', '{"a":1}'],
  ['json(null)', () => json(null, 201), 201, 'application/json', 'null'],
  ['json() of text', () => json('<a>'), 200, 'application/json', '"<a>"'],
  ['text()', () => text('<b>', { status: 418 }), 418, 'text/plain', '<b>'],
  ['empty text()', () => text(''), 200, 'text/plain', ''],
  ['a string', () => '<b>', 200, 'text/plain', '<b>'],
  ['render()', () => render(['no', 'other'], { word: 'w' }, 404), 404, 'text/html', '<b>w</b>'],
  ['a typed text()', () => text('a', { headers: { 'Content-Type': 'text/csv' } }), 200, 'csv', 'a'],
  ['a buffer', () => Buffer.from('<b>'), 200, 'octet-stream', '<b>'],
  ['a stream', () => Readable.from(['a', 'b']), 200, 'octet-stream', 'ab'],
  ['a web stream', () => new Blob(['ab']).stream(), 200, 'octet-stream', 'ab'],
  ['ctx.body', ({ ctx }) => void (ctx.body = { a: 1 }), 200, 'application/json', '{"a":1}'],
  ['a returned ctx.body', ({ ctx }) => (ctx.body = '<p>'), 200, 'text/html', '<p>'],
];

test.each(ANSWERS)('%s is sent, template or not', async (_, action, status, type, body) => {
  const { raw } = await serving(action);
  for (const path of ['/plain', '/page']) {
    expect(await raw(path)).toMatchObject({
      status,
      text: body,
      headers: { 'content-type': expect.stringContaining(type) },
    });
  }
});

test('every reply takes a status and headers, and can be sent again', async () => {
  const options = { status: 303, headers };
  const replies = [
    redirect('/x', options),
    json(1, options),
    text('a', options),
    render('other', {}, options),
  ];
  const { request } = await serving(({ ctx }) => replies[Number(ctx.query.n)]);
  for (const n of [0, 1, 2, 3, 0, 3]) {
    await request.get(`/plain?n=${n}`).expect(303).expect('X-Extra', 'yes');
  }
});

test('a redirect is a 302 whose URL cannot add headers or markup', async () => {
  const { request } = await serving(() => redirect('/é?q=<b>\r\nX-Extra: yes'));
  const response = await request.get('/page').expect(302);
  expect(response.headers.location).toBe('/%C3%A9?q=%3Cb%3E%0D%0AX-Extra:%20yes');
  expect(response.text).not.toContain('<b>');
});

test('a redirect is a 303 after the verbs that a browser would repeat', async () => {
  @Controller('/')
  class Moves extends View {
    @Get('plain') @Post('plain') @Put('plain') @Patch('plain') @Delete('plain') plain() {
      return redirect('/list');
    }
    @Delete('chosen') chosen() {
      return redirect('/list', 302);
    }
    @Delete('private') @LoginRequired() hidden() {}
  }
  const { raw } = await serve([Moves], { loginUrl: '/login' });
  const statuses = (path: string, ...methods: string[]) =>
    Promise.all(methods.map(async (method) => (await raw(path, { method })).status));
  expect(await statuses('/plain', 'GET', 'HEAD', 'POST')).toEqual([302, 302, 302]);
  expect(await statuses('/plain', 'PUT', 'PATCH', 'DELETE')).toEqual([303, 303, 303]);
  expect(await statuses('/private', 'DELETE')).toEqual([303]);
  expect(await statuses('/chosen', 'DELETE')).toEqual([302]);
});

test.each([false, true])('a RedirectView forwards a write (permanent: %s)', async (permanent) => {
  @Controller('/new')
  class Target extends View {
    @Put() @Patch() @Delete() write() {
      return [this.ctx.method, this.ctx.request.body];
    }
  }
  const old = mountView('/old', RedirectView, { to: '/new', permanent });
  const { origin } = await serve([Target, old]);
  for (const method of ['PUT', 'PATCH', 'DELETE']) {
    const response = await fetch(`${origin}/old`, { method, body: new URLSearchParams('a=1') });
    expect(await response.text()).toBe(`["${method}",{"a":"1"}]`);
  }
});

test('every 401 has a challenge, which the app may choose', async () => {
  const own = { headers: { 'WWW-Authenticate': 'Bearer' } };
  const answers: [(view: View) => unknown, string][] = [
    [({ ctx }) => ctx.throw(401), 'Session'],
    [({ ctx }) => void (ctx.status = 401), 'Session'],
    [() => json({}, 401), 'Session'],
    [() => json({}, { status: 401, ...own }), 'Bearer'],
    [() => Promise.reject(new HttpError(401, 'No.', own)), 'Bearer'],
  ];
  const { request } = await serving((view) => answers[Number(view.ctx.query.n)][0](view));
  for (const [n, [, challenge]] of answers.entries()) {
    await request.get(`/plain?n=${n}`).expect(401).expect('WWW-Authenticate', challenge);
  }
});

describe('errors', () => {
  const raise = (error: unknown) => () => Promise.reject(error);

  test.each<[number, (view: View) => unknown]>([
    [404, raise(new NotFound('<why>'))],
    [403, raise(new Forbidden('<why>'))],
    [409, raise(new HttpError(409, '<why>'))],
    [419, raise(new HttpError(419, '<why>'))],
    [499, ({ ctx }) => ctx.throw(499, '<why>')],
    [400, ({ ctx }) => ctx.throw(400, '<why>')],
  ])('a %i is a page or problem+json, by Accept', async (status, action) => {
    const { request, errors } = await serving(action);
    const page = await request.get('/plain').accept('text/html').expect(status);
    expect(page.type).toBe('text/html');
    expect(page.text).toContain('&lt;why&gt;');
    const problem = await request.get('/plain').accept('application/json').expect(status);
    expect(problem.type).toBe('application/problem+json');
    expect(problem.body).toMatchObject({ status, detail: '<why>' });
    expect(problem.headers.vary).toContain('Accept');
    expect(errors).toEqual([]);
  });

  test('pages can be replaced, also for URLs that no route has', async () => {
    const { request } = await serving(raise(new NotFound()), {
      context: { site: 'Site' },
      pug: { 'errors/404': '| #{site}: #{status} #{url("Actions.page")}' },
    });
    await request.get('/plain').expect(404, 'Site: 404 /page');
    await request.get('/nowhere').expect(404, 'Site: 404 /page');
  });

  test.each([new Error('secret'), 'secret', new HttpError(500, 'secret')])(
    'in production, %p is reported and reveals nothing',
    async (error) => {
      const { request, errors } = await serving(raise(error), { env: 'production' });
      for (const type of ['text/html', 'application/json']) {
        const response = await request.get('/plain').accept(type).expect(500);
        expect(response.text).not.toMatch(/secret|replies\.test/);
      }
      expect(errors.map(({ message }) => message.includes('secret'))).toEqual([true, true]);
    },
  );

  test('a page that fails still gives the status', async () => {
    const { request, errors } = await serving(raise(new NotFound()), {
      pug: { 'errors/404': '= no.such.thing' },
    });
    await request.get('/plain').expect(404, 'Not Found');
    expect(errors).toHaveLength(1);
  });
});
