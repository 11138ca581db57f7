import Koa from 'koa';
import mount from 'koa-mount';
import {
  Chained,
  Controller,
  DetailView,
  FromUrl,
  Get,
  InjectRepository,
  ListView,
  mix,
  Model,
  ModelViewSet,
  mro,
  paginate,
  Template,
  View,
} from 'koa-heirloom';
import { type DataSource, Raw, type Repository } from 'typeorm';
import { scratchFolder } from '../support/cleanup';
import { listen, refusal, serve } from '../support/serve';
import { Book, openLibrary, Publisher } from './library';

let dataSource: DataSource;
let queries: string[];
beforeAll(async () => ({ dataSource, queries } = await openLibrary()));

const pug = {
  'book/list': '= bookList.map((book) => book.id).join()',
  tags: '= objectList.map((book) => `${book.id}:${book.tags.length}`).join()',
  plain: '| #{objectList.join()} #{isPaginated} #{page.startIndex}-#{page.endIndex}',
  links: '!= [page.previousUrl, page.nextUrl].join(" ")',
  nav: 'include /heirloom/pagination\n+pagination(page, { onEachSide: 1, onEnds: 1 })',
  'publisher/detail': '| #{publisher.slug}: #{(bookList || []).map((book) => book.id).join()}',
};
const start = (...controllers: any[]) => serve(controllers, { dataSource, pug });

/** Every page of a list, until the first 404. */
async function pages(request: any, path: string) {
  const all: string[] = [];
  for (let number = 1; ; number++) {
    const { status, text } = await request.get(`${path}?page=${number}`);
    if (status === 404) return all;
    expect(status).toBe(200);
    all.push(text);
  }
}

@Controller('/books')
@Model(Book, { paginateBy: 5 })
class BookList extends ListView<Book> {}

test('the hierarchy is flat', () => {
  expect([mro(ListView), mro(DetailView)]).toEqual([
    [ListView, View],
    [DetailView, View],
  ]);
});

test.each<[any, string]>([
  [{}, '1,2,3,4,5|6,7,8,9,10|11,12'],
  [{ paginateOrphans: 2 }, '1,2,3,4,5|6,7,8,9,10,11,12'],
  [{ orderBy: { shelf: 'ASC' } }, '3,6,9,12,1|4,7,10,2,5|8,11'],
  [{ orderBy: { shelf: 'DESC' } }, '11,8,5,2,10|7,4,1,12,9|6,3'],
  [{ orderBy: { 'publisher.slug': 'ASC' } }, '2,4,6,8,10|12,1,3,5,7|9,11'],
  [{ orderBy: { publisher: { slug: 'ASC' } }, relations: ['tags'] }, '2,4,6,8,10|12,1,3,5,7|9,11'],
  [{ orderBy: { tags: { label: 'ASC' } }, where: { inPrint: true } }, '3,7,11,2,6|10,1,5,9'],
  [{ where: [{ tags: { label: 'b' } }, { tags: { label: 'a' } }] }, '2,3,6,7,10|11'],
  [{ where: { publisher: { slug: 'ace' } }, relations: { publisher: true } }, '2,4,6,8,10|12'],
  [{ where: { shelf: 7 } }, ''],
])('%j pages as %s, by either path', async (options, expected) => {
  @Model(options)
  class Default extends BookList {}
  @Controller('/hooked')
  class Hooked extends Default {
    override getQuery() {
      return super.getQuery();
    }
  }
  const { request } = await start(Default, Hooked);
  expect(await pages(request, '/books')).toEqual(expected.split('|'));
  expect(await pages(request, '/hooked')).toEqual(expected.split('|'));
});

test('a page has all of each row’s relations, in as many queries whatever its size', async () => {
  @Template('tags')
  @Model({ relations: ['tags', 'publisher'], paginateBy: 3 })
  class Small extends BookList {}
  @Controller('/large')
  @Model({ paginateBy: 11 })
  class Large extends Small {}
  const { request } = await start(Small, Large);
  queries.length = 0;
  await request.get('/books?page=2').expect(200, '4:0,5:1,6:2');
  expect(queries.splice(0)).toHaveLength(3);
  await request.get('/large').expect(200, /^1:1,2:2,3:3,4:0,.*,11:3$/);
  expect(queries).toHaveLength(3);
});

test.each<[string, (query: any) => any, string]>([
  ['its own bound', (q) => q.orderBy('book.id', 'DESC').skip(1).take(7), '11,10,9,8,7|6,5'],
  [
    'an OR',
    (q) => q.leftJoinAndSelect('book.tags', 't').where('book.id < 5').orWhere('book.id > 9'),
    '1,2,3,4,10|11,12',
  ],
  [
    'an inner join',
    (q) => q.innerJoin('book.tags', 't').orderBy('t.label', 'DESC'),
    '11,10,9,7,6|5,3,2,1',
  ],
  [
    'a selected expression',
    (q) =>
      q.leftJoinAndSelect('book.tags', 't').addSelect('0 - book.shelf', 'depth').orderBy('depth'),
    '2,5,8,11,1|4,7,10,3,6|9,12',
  ],
  [
    'groups',
    (q) =>
      q
        .innerJoin('book.tags', 't')
        .addSelect('COUNT(t.id)', 'n')
        .groupBy('book.id')
        .having('COUNT(t.id) > 1')
        .orderBy('n', 'DESC'),
    '11,7,3,10,6|2',
  ],
])('a query with %s is paged', async (_, narrow, expected) => {
  class Narrowed extends BookList {
    override getQuery() {
      return narrow(super.getQuery());
    }
  }
  const { request } = await start(Narrowed);
  expect(await pages(request, '/books')).toEqual(expected.split('|'));
});

test('a Raw condition is worked out for each request', async () => {
  let least = 11;
  @Model(Book, { where: { id: Raw((id) => `${id} > ${least}`) } })
  class Recent extends BookList {}
  const { request } = await start(Recent);
  await request.get('/books').expect(200, '12');
  least = 10;
  await request.get('/books').expect(200, '11,12');
});

test('a list hangs from a bound parent, and may refuse to be empty', async () => {
  @Controller('/:publisher/books')
  @Model(Book, { within: 'publisher' })
  class OfPublisher extends BookList {
    @(FromUrl('publisher').model(Publisher, 'slug')) publisher!: Publisher;
  }
  @Controller('/:publisher/some')
  @Model({ allowEmpty: false, paginateBy: undefined })
  class Some extends OfPublisher {}
  const { request } = await start(OfPublisher, Some);
  expect(await pages(request, '/ace/books')).toEqual(['2,4,6,8,10', '12']);
  await request.get('/idle/books').expect(200, '');
  await request.get('/nobody/books').expect(404);
  await request.get('/zed/some').expect(200, '1,3,5,7,9,11');
  await request.get('/idle/some').expect(404);
});

test('a detail page has a paged list of its children', async () => {
  @Controller('/a/:slug')
  @Model(Publisher)
  class PublisherDetail extends DetailView<Publisher> {}
  @Model(Book, { within: 'publisher', paginateBy: 4 })
  class Books extends ListView<Book> {
    override getQuery() {
      return super.getQuery().orderBy('book.id', 'DESC');
    }
  }
  class TwoBases extends mix(PublisherDetail, Books) {}
  @Controller('/b/:slug')
  @Model(Book, { within: 'publisher', paginateBy: 4 })
  class OneBase extends mix(PublisherDetail, ListView) {}
  @Controller('/c/:slug')
  @Model(Publisher)
  @Model(Book, { within: 'publisher', paginateBy: 4 })
  class NoBase extends mix(DetailView, ListView) {}

  const { request } = await start(TwoBases, OneBase, NoBase);
  expect(await pages(request, '/a/ace')).toEqual(['ace: 12,10,8,6', 'ace: 4,2']);
  expect(await pages(request, '/b/zed')).toEqual(['zed: 1,3,5,7', 'zed: 9,11']);
  expect(await pages(request, '/c/zed')).toEqual(['zed: 1,3,5,7', 'zed: 9,11']);

  class Narrowed extends PublisherDetail {
    override getQuery() {
      return super.getQuery().where('publisher.id = 1');
    }
  }
  class LateBooks extends Books {
    override async getQuery() {
      return (await super.getQuery()).andWhere('book.id > 6');
    }
  }
  @Controller('/d/:slug')
  class OneHook extends mix(Narrowed, Books) {}
  @Controller('/e/:slug')
  class TwoHooks extends mix(Narrowed, LateBooks) {}
  @Controller('/f/:slug')
  @Template('publisher/detail')
  class OwnHook extends mix(Books, Narrowed) {
    override getQuery() {
      return super.getQuery().andWhere('book.id < 6');
    }
  }
  @Controller('/g/:slug')
  @Model(Book, { within: 'publisher', paginateBy: 4 })
  class Bound extends mix(DetailView, ListView) {
    @(FromUrl('slug').model(Publisher, 'slug')) declare object: Publisher;
  }
  const halves = (await start(OneHook, TwoHooks, OwnHook, Bound)).request;
  expect(await pages(halves, '/d/zed')).toEqual(['zed: 11,9,7,5', 'zed: 3,1']);
  expect(await pages(halves, '/e/zed')).toEqual(['zed: 11,9,7']);
  expect(await pages(halves, '/f/zed')).toEqual(['zed: 5,3,1']);
  expect(await pages(halves, '/g/zed')).toEqual(['zed: 1,3,5,7', 'zed: 9,11']);
  for (const path of ['/d/ace', '/e/ace', '/f/ace']) await halves.get(path).expect(404);

  class Ambiguous extends mix(Narrowed, Books) {
    override getQuery() {
      return super.getQuery().andWhere('book.id < 6');
    }
  }
  const { message } = await refusal([Ambiguous], { dataSource, pug });
  expect(message).toContain('Narrowed.getQuery() would narrow the list');
});

test('get() is still the list when a decorator moves it, or another action calls it', async () => {
  @Controller('/shop')
  class Shop extends View {
    @Chained({ path: ':slug' })
    publisher(@(FromUrl('slug').model(Publisher, 'slug')) publisher: Publisher) {
      this.context.publisher = publisher;
    }
  }
  @Controller('/moved')
  class Moved extends BookList {
    @Chained({ from: [Shop, 'publisher'], path: 'books' })
    @Get()
    override get() {
      return super.get();
    }
    @Get('/plain')
    @Template('tags')
    plain() {
      return this.get();
    }
    override getQuery() {
      const { publisher } = this.context;
      const query = super.getQuery().leftJoinAndSelect('book.tags', 'tag');
      return publisher ? query.andWhere({ publisher: { id: (publisher as Publisher).id } }) : query;
    }
  }
  const { request } = await start(Shop, Moved);
  expect(await pages(request, '/shop/ace/books')).toEqual(['2,4,6,8,10', '12']);
  await request.get('/moved/plain?page=3').expect(200, '11:3,12:0');
});

describe('a plain array', () => {
  @Controller('/n{/page/:page}')
  @Template('plain')
  @Model({ paginateBy: 2 })
  class Numbers extends ListView {
    override async getObjectList() {
      return Array.from({ length: Number(this.ctx.query.to ?? 5) }, (_, index) => index + 1);
    }
  }

  test('is paged by segment or query', async () => {
    const { request } = await start(Numbers);
    await request.get('/n/page/2?page=3').expect(200, '3,4 true 3-4');
    await request.get('/n/page/last').expect(200, '5 true 5-5');
    await request.get('/n?page=9&page=02').expect(200, '3,4 true 3-4');
    await request.get('/n?to=0').expect(200, ' false 0-0');
    for (const page of ['4', '1e0', '0x1', '9'.repeat(400), '%00']) {
      await request.get(`/n?page=${page}`).expect(404);
    }
  });

  test('has links that keep the query and the mount point', async () => {
    @Template('links')
    class BySegment extends Numbers {}
    @Controller('/q')
    class ByQuery extends BySegment {}
    const { app } = await start(BySegment, ByQuery);
    const { request } = await listen(new Koa().use(mount('/in', app)));
    await request.get('/in/n/page/2?a=%26&a=2').expect('/in/n?a=%26&a=2 /in/n/page/3?a=%26&a=2');
    await request.get('/in/q?page=2&a=<').expect('/in/q?a=%3C&page=1 /in/q?a=%3C&page=3');
  });

  test('has a mixin that elides far pages, and is silent about a single one', async () => {
    @Controller('/q')
    @Template('nav')
    class Nav extends Numbers {}
    const { request } = await start(Nav);
    const labels = async (page: number) => {
      const { text } = await request.get(`/q?to=20&page=${page}`);
      expect(text).toContain(`<a href="/q?to=20&amp;page=${page}" aria-current="page">${page}</a>`);
      expect(text.match(/aria-current/g)).toHaveLength(1);
      return text.replace(/(<[^>]+>)+/g, ' ').trim();
    };
    expect(await labels(1)).toBe('1 2 … 10 Next');
    expect(await labels(4)).toBe('Previous 1 2 3 4 5 … 10 Next');
    expect(await labels(5)).toBe('Previous 1 … 4 5 6 … 10 Next');
    expect(await labels(7)).toBe('Previous 1 … 6 7 8 9 10 Next');
    await request.get('/q?to=2').expect(200, '');
  });
});

test('paginate() pages any builder in any controller, and leaves the builder as it was', async () => {
  @Controller('/own')
  class Own {
    @InjectRepository(Book) books!: Repository<Book>;
    @Get() async list() {
      const query = this.books.createQueryBuilder('b').orderBy('b.shelf');
      const page = await paginate(this, query, { paginateBy: 5, parameter: 'p' });
      const ids = page.objectList.map(({ id }) => id);
      return { ids, page, back: page.previousUrl, all: (await query.getMany()).length };
    }
    @Get('zero') zero() {
      return paginate(this, [1], { paginateBy: 0 });
    }
  }
  const { request, errors } = await start(Own);
  await request.get('/own?p=last').expect({
    ids: [8, 11],
    back: '/own?p=2',
    all: 12,
    page: {
      number: 3,
      numPages: 3,
      count: 12,
      perPage: 5,
      hasNext: false,
      hasPrevious: true,
      startIndex: 11,
      endIndex: 12,
    },
  });
  await request.get('/own/zero').expect(500);
  expect(errors[0].message).toContain('"paginateBy" from 1 up');
});

describe('the size of a page', () => {
  const sizing = { pageKwarg: 'p', pageSizeQueryParam: 'size', maxPageSize: 8 };
  const shown =
    '!= [page ? page.perPage : "all", objectList.length, page && page.nextUrl].join(" ")';

  @Controller('/sized')
  @Model(sizing)
  class Sized extends BookList {}
  @Controller('/path{/:p}')
  @Model({ relations: ['tags'] })
  class InPath extends Sized {}
  @Controller('/set', { params: { id: /\d+/ } })
  @Model(Book, { ...sizing, paginateBy: 5, fields: ['slug'] })
  class Books extends ModelViewSet<Book> {}
  @Controller('/hook')
  @Model(Book, { relations: ['tags'] })
  class Hooked extends ListView<Book> {
    override async getPaginateBy() {
      return this.ctx.query.n === undefined ? null : Number(this.ctx.query.n);
    }
  }
  @Controller('/hand')
  @Template('book/list')
  class ByHand extends View {
    override async get() {
      const options = { paginateBy: 2, parameter: 'p', pageSizeQueryParam: 'size' };
      const page = await paginate(this, Array(300).fill(0), options);
      return { page, objectList: page.objectList };
    }
  }
  let request: Awaited<ReturnType<typeof serve>>['request'];
  beforeAll(async () => {
    const controllers = [BookList, Sized, InPath, Books, Hooked, ByHand];
    ({ request } = await serve(controllers, { dataSource, pug: { 'book/list': shown } }));
  });

  test.each([
    ['/books?size=2', '5 5 /books?size=2&page=2'],
    ['/sized?page=3', '5 5 /sized?page=3&p=2'],
    ['/sized?p=2&size=3&q=x', '3 3 /sized?size=3&q=x&p=3'],
    ['/sized?size=1000&p=last', '8 4 '],
    [`/sized?size=${'9'.repeat(400)}&p=2`, '8 4 '],
    ...['0', '-1', '2.5', '1e1', 'x', ''].map((size) => [`/sized?size=${size}&p=3`, '5 2 ']),
    ['/path/2?size=4', '4 4 /path/3?size=4'],
    ['/set?size=9', '8 8 /set?size=9&p=2'],
    ['/hook', 'all 12 '],
    ['/hook?n=7', '7 7 /hook?n=7&page=2'],
    ['/hook?n=5000', '100 12 '],
    ['/hook?n=x', '100 12 '],
    ['/hand?size=200', '100 100 /hand?size=200&p=2'],
  ])('case %#', async (url, expected) => {
    await request.get(url).expect(200, expected);
  });

  test("a view set's params are those of its actions", async () => {
    await request.get('/set/1/edit').expect(200);
    await request.put('/set/1').expect(405);
    await request.put('/set/one').expect(404);
  });

  test("cannot share the number's parameter", async () => {
    @Model({ pageSizeQueryParam: 'page' })
    class Clash extends BookList {}
    expect((await refusal([Clash], { dataSource, pug })).message).toContain('different names');
  });
});

test('a mixin changes the engine of a default template', async () => {
  @Template({ engine: { extension: '.txt', compile: () => (context) => `${context.isPaginated}` } })
  class AsText extends View {}
  class Text extends mix(AsText, BookList) {}
  const templates = scratchFolder({ 'book/list.txt': '', 'book/list.pug': 'include broken' });
  const { request } = await serve([Text], { dataSource, templates });
  await request.get('/books').expect(200, 'true');
});
