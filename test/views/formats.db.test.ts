import {
  Chained,
  Context,
  Controller,
  DetailView,
  Download,
  Feed,
  Get,
  Guard,
  json,
  Json,
  ListView,
  mix,
  Model,
  render,
  Template,
  View,
} from 'koa-heirloom';
import type { DataSource } from 'typeorm';
import { refusal, serve } from '../support/serve';
import { Book, openLibrary, Publisher } from './library';

let dataSource: DataSource;
beforeAll(async () => ({ dataSource } = await openLibrary()));

const pug = { 'book/detail': '= book.slug', 'book/list': '= bookList.length', wall: '| wall' };
const now = () => new Date('2024-05-06T07:08:09Z');
const start = (...controllers: any[]) => serve(controllers, { dataSource, pug, now });

@Controller('/books/:id')
@Model(Book)
class BookDetail extends DetailView<Book> {}

@Context({ currency: 'EUR', secret: 'never sent' })
@Json((view: BookDetail, { currency }) => ({ slug: view.object.slug, currency }))
class Negotiated extends BookDetail {}

describe('@Json', () => {
  test('is chosen by Accept or ?format, and sends only what its function gives', async () => {
    const { request } = await start(Negotiated);
    const body = { slug: 'book-2', currency: 'EUR' };
    await request.get('/books/2').accept('json').expect(200, body).expect('Vary', 'Accept');
    await request.get('/books/2?format=json').accept('html').expect(200, body);
    await request.get('/books/2').accept('*/*').expect(200, 'book-2').expect('Vary', 'Accept');
    await request.get('/books/2?format=html').accept('json').expect(200, 'book-2');
    await request.get('/books/2?callback=f').expect(200, 'book-2');
    await request.get('/books/99?format=json').expect('Content-Type', /problem\+json/);
  });

  test('is not there unless it is declared', async () => {
    const { request } = await start(BookDetail);
    await request.get('/books/2?format=json').accept('json').expect(200, 'book-2');
  });

  test('is all that a view or action with no template sends', async () => {
    @Controller('/publishers')
    @Model(Publisher, { paginateBy: 2 })
    @Json(async (view: Publishers) => [view.objectList.map(({ id }) => id), view.page!.nextUrl])
    class Publishers extends ListView<Publisher> {
      @Get('plain') plain() {
        return { as: 'it is' };
      }
      @Get('own') @Json((_, { n }) => [n]) own() {
        return { n: 1, hidden: 2 };
      }
    }
    @Controller('/bare')
    @Json(() => 'bare')
    class Bare extends View {}
    const { request } = await start(Publishers, Bare);
    await request
      .get('/publishers')
      .accept('html')
      .expect(200, [[1, 2], '/publishers?page=2']);
    await request.get('/publishers/plain').expect({ as: 'it is' });
    await request.get('/publishers/own').expect(200, [1]);
    await request.get('/bare').expect(200, '"bare"');
  });

  test('does not get round a guard or link that answers with another page', async () => {
    @Guard(() => render('wall'))
    class Guarded extends Negotiated {}
    @Controller('/chain')
    @Json(() => 'secret')
    class Chain extends View {
      @Chained() @Template('wall') gate() {
        return {};
      }
      @Chained({ from: 'gate' }) @Get() @Template('wall') show() {}
    }
    const { request } = await start(Guarded, Chain);
    await request.get('/books/2?format=json').expect(200, 'wall');
    await request.get('/chain/gate/show?format=json').expect(200, 'wall');
  });

  test('answers JSONP if it is asked to, under a checked name', async () => {
    @Json(() => ['</script>\u2028'], { jsonp: true })
    class Padded extends BookDetail {}
    const { request, raw } = await start(Padded);
    const { text, headers } = await raw('/books/2?callback=app.$show_1');
    expect(text).toBe('/**/ app.$show_1(["\\u003c/script>\\u2028"]);');
    expect(headers['content-type']).toBe('text/javascript; charset=utf-8');
    for (const callback of ['', 'alert(1)//', 'a b', '1a', 'a..b', 'a\n', 'a'.repeat(129)]) {
      await request.get('/books/2').query({ callback }).expect(400);
    }
  });

  test('needs a function', async () => {
    @Json(undefined as any)
    class Wrong extends BookDetail {}
    const { message } = await refusal([Wrong], { dataSource, pug });
    expect(message).toContain('Wrong has a @Json with no function');
  });
});

test('a mixin wraps a DetailView that it has never heard of', async () => {
  class AsJson extends View {
    override async get() {
      await super.get();
      return json({ id: (this as any).object.id });
    }
  }
  @Controller('/p/:slug')
  @Model(Publisher)
  class Mixed extends mix(AsJson, DetailView) {}
  const { request } = await start(Mixed);
  await request.get('/p/ace').expect(200, { id: 2 });
  await request.get('/p/nobody').expect(404);
});

@Controller('/list')
@Model(Book, { where: { shelf: 0, inPrint: true } })
class BookList extends ListView<Book> {}

test('@Download sends a list as a text file', async () => {
  @Download('books.txt', (view: BookList) => view.objectList.map(({ slug }) => `<${slug}>`))
  class Lines extends BookList {}
  @Controller('/named/:name')
  @Download((view) => view.params.name!, () => 'a,b')
  class Named extends View {}
  @Controller('/page')
  @Template('wall')
  class PageAgain extends Lines {}
  const { request } = await start(Lines, Named, PageAgain);
  await request
    .get('/list')
    .expect(200, '<book-3>\n<book-6>\n<book-9>\n')
    .expect('Content-Type', 'text/plain; charset=utf-8')
    .expect('Content-Disposition', /^attachment; filename="?books.txt"?$/);
  await request
    .get('/named/a%0D%0A%2F%E2%82%AC.csv')
    .expect('Content-Type', 'text/csv; charset=utf-8')
    .expect('Content-Disposition', /filename\*=UTF-8''a___%E2%82%AC.csv$/i);
  for (const [name, ascii, encoded] of [
    ['résumé.csv', 'resume.csv', 'r%C3%A9sum%C3%A9.csv'],
    ['ß "1".csv', '_ \\"1\\".csv', '%C3%9F%20%221%22.csv'],
    ['😀.csv', '_.csv', '%F0%9F%98%80.csv'],
  ]) {
    await request
      .get(`/named/${encodeURIComponent(name)}`)
      .expect(
        'Content-Disposition',
        `attachment; filename="${ascii}"; filename*=UTF-8''${encoded}`,
      );
  }
  await request.get('/page').expect(200, 'wall');
});

test('@Feed sends a list as Atom, in which text stays text', async () => {
  @Feed((view: BookList) => ({
    title: 'Q&A',
    link: '/',
    entries: view.objectList.slice(0, Number(view.ctx.query.n)).map((book) => ({
      title: `]]><b>"${book.id}\0\uD800😀`,
      link: view.url(BookDetail, { book }),
      updated: new Date(Date.UTC(2020, 0, book.id)),
      html: book.id === 3 ? '<p>&amp;</p>' : null,
      author: book.id === 6 ? 'Ada' : null,
    })),
  }))
  class Latest extends BookList {}
  const { raw, origin } = await start(Latest, BookDetail);
  const { text, headers } = await raw('/list?n=2&m');
  expect(headers['content-type']).toBe('application/atom+xml; charset=utf-8');
  expect(text.replaceAll(origin, 'SITE').split('\n')).toEqual([
    '<?xml version="1.0" encoding="utf-8"?>',
    '<feed xmlns="http://www.w3.org/2005/Atom">',
    '<id>SITE/list?n=2&amp;m</id>',
    '<title>Q&amp;A</title>',
    '<updated>2020-01-06T00:00:00.000Z</updated>',
    '<author><name>Q&amp;A</name></author>',
    '<link rel="self" href="SITE/list?n=2&amp;m"/>',
    '<link rel="alternate" href="SITE/"/>',
    '<entry>',
    '<id>SITE/books/3</id>',
    '<title>]]&gt;&lt;b&gt;&quot;3😀</title>',
    '<updated>2020-01-03T00:00:00.000Z</updated>',
    '<link rel="alternate" href="SITE/books/3"/>',
    '<content type="html">&lt;p&gt;&amp;amp;&lt;/p&gt;</content>',
    '</entry>',
    '<entry>',
    '<id>SITE/books/6</id>',
    '<title>]]&gt;&lt;b&gt;&quot;6😀</title>',
    '<updated>2020-01-06T00:00:00.000Z</updated>',
    '<author><name>Ada</name></author>',
    '<link rel="alternate" href="SITE/books/6"/>',
    '</entry>',
    '</feed>',
    '',
  ]);
  expect((await raw('/list?n=0')).text).toContain('<updated>2024-05-06T07:08:09.000Z</updated>');
  expect((await raw('/list?n=0', { headers: { host: 'no host' } })).status).toBe(400);
});

describe('conditional GET', () => {
  test('getEtag() answers 304 before any context is made, for the same form only', async () => {
    let contexts = 0;
    let version = 'one "€"\n';
    class Tagged extends Negotiated {
      getEtag() {
        return `${this.object.id} ${version}`;
      }
      @Context() counted() {
        contexts++;
      }
    }
    const { request } = await start(Tagged);
    const { etag } = (await request.get('/books/2').expect(200)).headers;
    const again = (url = '/books/2') => request.get(url).set('If-None-Match', etag);
    await again().expect(304, '').expect('ETag', etag).expect('Vary', 'Accept');
    await request.head('/books/2').set('If-None-Match', etag).expect(304);
    expect(contexts).toBe(1);
    await again().accept('json').expect(200);
    await again('/books/99').expect(404);
    version = 'two';
    await again().expect(200, 'book-2');
  });

  test('getLastModified() compares to the second, and may give nothing', async () => {
    class Dated extends BookList {
      async getLastModified() {
        return this.ctx.query.never ? null : new Date('2020-01-02T03:04:05.678Z');
      }
    }
    const { request } = await start(Dated);
    const date = 'Thu, 02 Jan 2020 03:04:05 GMT';
    await request.get('/list').expect('Last-Modified', date).expect('Cache-Control', 'no-cache');
    await request.get('/list').set('If-Modified-Since', date).expect(304);
    await request
      .get('/list')
      .set('If-Modified-Since', date.replace(':05', ':04'))
      .expect(200, '3');
    await request.get('/list').set('If-Modified-Since', 'soon').expect(200);
    await request.get('/list?never=1').set('If-Modified-Since', date).expect(200);
  });
});
