import { AllowCrossSite, Chained, Controller, Post, Use, View } from 'koa-heirloom';
import helmet from 'koa-helmet';
import { refusal, serve } from '../support/serve';

let reached = 0;

@Controller('/')
@Use((_, next) => (reached++, next()))
class Everything extends View {
  handle() {}
}

const FOREIGN = { 'Sec-Fetch-Site': 'cross-site', Origin: 'https://other.example' };

test.each([
  [undefined, undefined, 204],
  ['same-origin', 'https://as-the-browser-saw-it.example', 204],
  ['none', undefined, 204],
  ['same-site', 'https://blog.app.example', 403],
  ['cross-site', undefined, 403],
  ['cross-site', 'http://app.example', 403],
  ['unheard-of', undefined, 403],
  ['cross-site', 'https://partner.example', 204],
  ['cross-site', 'http://partner.example', 403],
  ['cross-site', 'https://partner.example.other.example', 403],
  [undefined, 'https://partner.example', 204],
  [undefined, 'http://app.example', 204],
  [undefined, 'https://app.example', 204],
  [undefined, 'https://app.example:8443', 403],
  [undefined, 'https://app.example.other.example', 403],
  [undefined, 'https://app.example@other.example', 403],
  [undefined, 'null', 403],
  [undefined, 'not a URL', 403],
])('Sec-Fetch-Site %s with Origin %s gets %i', async (site, origin, status) => {
  const { request } = await serve([Everything], { trustedOrigins: ['https://partner.example'] });
  const headers = { ...(site && { 'Sec-Fetch-Site': site }), ...(origin && { Origin: origin }) };
  await request.post('/').set('Host', 'app.example').set(headers).expect(status);
});

test('only unsafe verbs are refused, and before any middleware of the route', async () => {
  const { request } = await serve([Everything]);
  reached = 0;
  for (const verb of ['post', 'put', 'patch', 'delete'] as const) {
    const { body } = await request[verb]('/').set(FOREIGN).accept('json').expect(403);
    expect(body.detail).toBe('This request was sent by a page of another site.');
  }
  expect(reached).toBe(0);
  for (const verb of ['get', 'head', 'options'] as const) {
    await request[verb]('/').set(FOREIGN).expect(204);
  }
});

test('a hidden origin is refused with its likely cause, which is reported once', async () => {
  const { request, errors } = await serve([Everything], { middleware: [helmet()] });
  await request.get('/').expect('Referrer-Policy', 'no-referrer');
  await request
    .post('/')
    .set({ ...FOREIGN, Origin: 'null' })
    .expect(403, /another site/);
  expect(errors).toEqual([]);
  await request
    .post('/')
    .set('Origin', 'null')
    .expect(403, /Referrer-Policy: no-referrer/);
  await request.post('/').set('Origin', 'null').expect(403);
  expect(errors.map(({ message }) => message)).toEqual([
    expect.stringMatching(/Referrer-Policy: no-referrer.*helmet.*same-origin/),
  ]);
});

test('the host is compared whatever its case, and with or without its default port', async () => {
  const { request } = await serve([Everything]);
  const post = (Host: string, Origin: string) => request.post('/').set({ Host, Origin });
  await post('App.Example:443', 'https://app.example').expect(204);
  await post('[::1]:3000', 'http://[::1]:3000').expect(204);
  await post('app.example:3000', 'http://app.example').expect(403);
  await post('bad host', 'http://app.example').expect(403);
});

test('forwarded headers count only behind a proxy', async () => {
  const forwarded = { 'X-Forwarded-Host': 'app.example', 'X-Forwarded-Proto': 'https' };
  const post = async (proxy: boolean, Origin: string) =>
    (await (await serve([Everything], { proxy })).request.post('/').set({ ...forwarded, Origin }))
      .status;
  expect(await post(false, 'https://app.example')).toBe(403);
  expect(await post(true, 'https://app.example')).toBe(204);
  expect(await post(true, 'http://app.example')).toBe(403);
});

test('@AllowCrossSite() opens its class or action, and nothing chained from them', async () => {
  @Controller('/class')
  @AllowCrossSite()
  class Open {
    @Chained() @Post() hook() {}
  }
  @Controller('/action')
  class Partly extends View {
    @AllowCrossSite() post() {}
    @Post('open') @AllowCrossSite() open() {}
    @Post('closed') closed() {}
    @Chained({ from: [Open, 'hook'] }) @Post() below() {}
  }
  const { request } = await serve([Open, Partly]);
  const paths = ['/class/hook', '/action', '/action/open', '/action/closed', '/class/hook/below'];
  const responses = await Promise.all(paths.map((path) => request.post(path).set(FOREIGN)));
  expect(responses.map(({ status }) => status)).toEqual([204, 204, 204, 403, 403]);
});

test('@AllowCrossSite() on a link stops the start', async () => {
  @Controller('/')
  class Chain {
    @Chained() @AllowCrossSite() root() {}
    @Chained({ from: 'root' }) @Post() leaf() {}
  }
  expect((await refusal([Chain])).message).toContain('Chain.root has @AllowCrossSite()');
});
