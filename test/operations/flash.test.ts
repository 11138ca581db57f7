import Koa from 'koa';
import { Controller, flash, Get, Json, Post, redirect, Template, View } from 'koa-heirloom';
import mount from 'koa-mount';
import supertest from 'supertest';
import { listen, serve } from '../support/serve';

@Controller('/')
class Notes extends View {
  @Post('say') say() {
    for (const text of [this.ctx.query.text!].flat()) flash(this.ctx, text);
    if (this.ctx.query.fail) throw new Error('rolled back');
    return redirect('/page', 303);
  }
  @Get('page') @Template('page') page() {}
  @Get('bare') @Template('bare') bare() {}
  @Get('broken') @Template('broken') broken() {}
}

@Controller('/now')
@Template('page')
class Now extends View {
  override update() {
    flash(this.ctx, 'Mind', 'warning');
  }
}

@Controller('/cached')
@Template('page')
@Json(() => 'data')
class Cached extends View {
  override update() {
    if (this.ctx.query.say) flash(this.ctx, 'now');
  }
  getEtag() {
    return 1;
  }
  getLastModified() {
    return new Date(0);
  }
}

const pug = {
  page: 'each message in messages\n  p(class=message.level)= message.text',
  bare: '| #{messages.length} waiting',
  broken: 'include page\n= missing.member',
};

async function visit(options: object = { keys: ['a secret for tests'] }) {
  const served = await serve([Notes, Now, Cached], { pug, ...options });
  return { ...served, browser: supertest.agent(served.origin) };
}

test.each([{ keys: ['k'] }, {}])('messages show once, in order, escaped: %j', async (options) => {
  const { browser, request } = await visit(options);
  await browser.post('/say').query({ text: '<b>é;😀' }).expect(303);
  await browser.post('/say?text=two');
  await request.get('/page').expect(200, '');
  await browser
    .get('/page')
    .expect('<p class="success">&lt;b&gt;é;😀</p><p class="success">two</p>')
    .expect('Cache-Control', 'no-store');
  const again = await browser.get('/page').expect(200, '');
  expect(again.headers['set-cookie']).toBeUndefined();
});

test('instances of a mounted app with no keys share messages under the outer keys', async () => {
  const instance = async () => {
    const outer = new Koa({ keys: ['outer'] }).use(mount((await visit({})).app));
    return (await listen(outer)).request;
  };
  const said = await (await instance()).post('/say?text=hi');
  const cookie = [said.headers['set-cookie']].flat().map((line) => line.split(';')[0]);
  await (await instance()).get('/page').set('Cookie', cookie.join('; ')).expect(/hi/);
});

test('messages wait for a page that shows them', async () => {
  const { browser } = await visit();
  await browser.post('/say?text=hi');
  await browser.get('/bare').expect('1 waiting');
  await browser.get('/favicon.ico').expect(404);
  await browser.head('/page').expect(200);
  await browser.get('/broken').expect(500);
  await browser.get('/page').expect(/hi/);
});

test.each([
  ['If-None-Match', 'etag'],
  ['If-Modified-Since', 'last-modified'],
])('a page is no 304 for %s while a message waits, though its JSON is', async (name, validator) => {
  const { browser } = await visit();
  const revalidation = async (url: string) => {
    const { headers } = await browser.get(url);
    return (more = '') => browser.get(url + more).set(name, headers[validator]);
  };
  const [page, data] = [await revalidation('/cached'), await revalidation('/cached?format=json')];
  await browser.post('/say?text=hi');
  await data().expect(304);
  await page().expect(200, /hi/);
  await page().expect(304);
  await page('?say=1').expect(200, /now/);
});

test("the app's own 304 neither hides a message from a browser nor uses it up", async () => {
  const conditional: Koa.Middleware = async (ctx, next) => {
    await next();
    ctx.etag = 'same';
    if (ctx.fresh) ctx.status = 304;
  };
  const { browser } = await visit({ middleware: [conditional] });
  const page = () => browser.get('/page').set('If-None-Match', '"same"');
  await browser.post('/say?text=hi');
  await page().expect(304);
  await page().accept('html').expect(200, /hi/);
  await page().accept('html').expect(304);
});

test('a message for the page at hand needs no cookie', async () => {
  const { request } = await visit();
  const response = await request.get('/now').expect('<p class="warning">Mind</p>');
  expect(response.headers['set-cookie']).toBeUndefined();
});

test('a request that throws leaves no message', async () => {
  const { browser } = await visit();
  await browser.post('/say?text=Saved&fail=1').expect(500);
  await browser.get('/page').expect(200, '');
});

test('what a cookie cannot hold gives way, oldest first', async () => {
  const { browser } = await visit();
  const response = await browser.post('/say').query({ text: ['old', 'x'.repeat(5000)] });
  expect(response.headers['set-cookie'][0].split(';')[0].length).toBeLessThan(4096);
  await browser.get('/page').expect(/^<p class="success">x{2000,}…<\/p>$/);
});

test('a cookie of release 0.1 opens, and only with its signature', async () => {
  const { request } = await visit();
  const cookie =
    'heirloom.flash=W3sibGV2ZWwiOiJpbmZvIiwidGV4dCI6IktlcHQifV0; heirloom.flash.sig=pCW4UL6srNcusT0JICgX0twnzX0';
  await request.get('/page').set('Cookie', cookie).expect('<p class="info">Kept</p>');
  await request.get('/page').set('Cookie', `${cookie}x`).expect(200, '');
});
