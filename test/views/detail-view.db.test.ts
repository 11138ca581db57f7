import {
  Controller,
  DetailView,
  FromUrl,
  Get,
  InjectRepository,
  Model,
  redirect,
  Template,
  TemplateFolder,
} from 'koa-heirloom';
import type { DataSource, Repository } from 'typeorm';
import { refusal, serve } from '../support/serve';
import { Book, BookTag, openLibrary, Publisher } from './library';

let dataSource: DataSource;
beforeAll(async () => ({ dataSource } = await openLibrary()));

const pug = {
  'book/detail': '| #{object.id} #{book.slug}',
  'book-tag/detail': '| #{bookTag.label}',
  special: '| special #{object.id}',
};
const start = (...controllers: any[]) => serve(controllers, { dataSource, pug });

@Controller('/books/:id')
@Model(Book, { where: { inPrint: true } })
class BookDetail extends DetailView<Book> {}

test('finds the row by id, slug or both, and url() spells each from the row', async () => {
  @Controller('/slug/:slug')
  class BySlug extends BookDetail {}
  @Controller('/both/:id/:slug')
  class ByBoth extends BookDetail {}
  @Controller('/tags/:slug')
  @Model(BookTag, { slugField: 'label' })
  class Tag extends DetailView<BookTag> {}
  const { app, request } = await start(BookDetail, BySlug, ByBoth, Tag);

  const book = { id: 5, slug: 'book-5' };
  for (const [view, url] of [
    [BookDetail, '/books/5'],
    [BySlug, '/slug/book-5'],
    [ByBoth, '/both/5/book-5'],
  ] as const) {
    expect([app.url(view, { object: book }), app.url(view, { book })]).toEqual([url, url]);
    await request.get(url).expect(200, '5 book-5');
  }
  await request.get('/tags/b').expect(200, 'b');
  for (const url of ['4', '13', '99', '1.0', 'abc', '99999999999'].map((id) => `/books/${id}`)) {
    await request.get(url).expect(404);
  }
  for (const url of ['/both/5/book-6', '/slug/BOOK-5', '/slug/%00']) {
    await request.get(url).expect(404);
  }
  await request.post('/books/5').expect(405);
});

test('getQuery() narrows, and cannot widen past the key, where or within', async () => {
  @Controller('/:publisher/a/:id')
  @Model(Book, { within: 'publisher' })
  class Narrowed extends BookDetail {
    @(FromUrl('publisher').model(Publisher, 'slug')) publisher!: Publisher;
    override getQuery() {
      return super.getQuery().where('book.shelf = 0').orWhere('book.shelf = 1');
    }
  }
  @Controller('/:publisher/b/:id')
  class FromScratch extends Narrowed {
    @InjectRepository(Book) books!: Repository<Book>;
    override getQuery() {
      return this.books.createQueryBuilder('b').where('b.shelf = 0').orWhere('b.shelf = 1');
    }
  }
  const { request } = await start(Narrowed, FromScratch);
  for (const way of ['a', 'b']) {
    await request.get(`/ace/${way}/6`).expect(200, '6 book-6');
    await request.get(`/ace/${way}/10`).expect(200, '10 book-10');
    for (const id of [2, 3, 12]) await request.get(`/ace/${way}/${id}`).expect(404);
  }
});

test('getObject() wraps the lookup or replaces it, before update() and other actions', async () => {
  @Controller('/wrapped/:id')
  class Wrapped extends BookDetail {
    override async getObject() {
      return Object.assign(await super.getObject(), { slug: 'seen' });
    }
    override update() {
      this.ctx.set('X-Slug', this.object.slug);
    }
    @Get('shelf') shelf() {
      return { shelf: this.object.shelf };
    }
  }
  @Controller('/own')
  @Template('special')
  class Own extends DetailView<any> {
    override getObject() {
      return this.ctx.query.none ? null : { id: 'mine' };
    }
  }
  const { request } = await start(Wrapped, Own);
  await request.get('/wrapped/5').expect(200, '5 seen').expect('X-Slug', 'seen');
  await request.get('/wrapped/5/shelf').expect(200, { shelf: 2 });
  await request.get('/wrapped/4').expect(404);
  await request.get('/own').expect(200, 'special mine');
  await request.get('/own?none=1').expect(404);
});

test('@FromUrl on object moves, refines or replaces the lookup', async () => {
  @Controller('/moved/:key')
  class Moved extends BookDetail {
    @(FromUrl('key')
      .alias('first', () => 1)
      .check((book) => book.id !== 2)
      .orElse(() => redirect('/')))
    declare object: Book;
  }
  @Controller('/swapped/:key')
  class Swapped extends Moved {
    override async getObject() {
      return Object.assign(new Book(), { id: (await super.getObject()).id + 1, slug: 'next' });
    }
  }
  @Controller('/:slug/own/:name')
  @Template((view: Own) => (view.object.tags.length > 0 ? 'special' : 'book/detail'))
  class Own extends DetailView<Book> {
    @(FromUrl('slug').model(Publisher, 'slug')) publisher!: Publisher;
    @(FromUrl('name').model(Book, 'slug').within('publisher').with('tags').withDeleted())
    declare object: Book;
  }
  const { app, request } = await start(Moved, Swapped, Own);
  expect(app.url(Moved, { object: { id: 3 } })).toBe('/moved/3');
  await request.get('/moved/first').expect(200, '1 book-1');
  await request.get('/moved/2').expect(403);
  await request.get('/moved/4').expect(302);
  await request.get('/swapped/5').expect(200, '6 next');
  await request.get('/swapped/1').expect(403);
  await request.get('/swapped/4').expect(302);
  await request.get('/zed/own/book-13').expect(200, 'special 13');
  await request.get('/ace/own/book-4').expect(200, '4 book-4');
  await request.get('/ace/own/book-13').expect(404);
});

test('a parameter that another binding uses is not the object’s key', async () => {
  @Controller('/:slug/books/:id')
  @Model(Book, { within: 'publisher' })
  class Nested extends DetailView<Book> {
    @(FromUrl('slug').model(Publisher, 'slug')) publisher!: Publisher;
  }
  const { request } = await start(Nested);
  await request.get('/zed/books/3').expect(200, '3 book-3');
  await request.get('/ace/books/3').expect(404);
});

test('the row may name its template, and getTemplate() has the last word', async () => {
  @Controller('/field/:id')
  @Model({ templateField: 'layout' })
  class ByField extends BookDetail {}
  @Controller('/hook/:id')
  @Template('book/detail')
  class ByHook extends BookDetail {
    override getTemplate() {
      return this.object.id === 2 ? 'special' : super.getTemplate();
    }
  }
  const { request } = await start(ByField, ByHook);
  await request.get('/field/1').expect(200, 'special 1');
  for (const id of [2, 3, 5]) await request.get(`/field/${id}`).expect(200, `${id} book-${id}`);
  await request.get('/hook/2').expect(200, 'special 2');
  await request.get('/hook/1').expect(200, '1 book-1');
});

test('a @TemplateFolder comes before the entity’s folder', async () => {
  @TemplateFolder('shop')
  class InShop extends BookDetail {}
  const own = { ...pug, 'shop/detail': '| shop' };
  await (await serve([InShop], { dataSource, pug: own })).request.get('/books/1').expect('shop');
  const other = { ...pug, 'shop/list': '| shop' };
  await (
    await serve([InShop], { dataSource, pug: other })
  ).request
    .get('/books/1')
    .expect('1 book-1');
});

test('two rows with one slug are an error', async () => {
  @Controller('/:slug')
  @Model(Book, { slugField: 'shelf' })
  class Ambiguous extends DetailView<Book> {}
  const { request, errors } = await start(Ambiguous);
  await request.get('/1').expect(500);
  expect(errors[0].message).toContain('More than one Book has the shelf');
});

test.each<[string, any, string]>([
  ['/:id', { slugFeild: 'slug' }, 'Did you mean "slugField"?'],
  ['/:id', { slugField: 'slugg' }, 'names the column "slugg"'],
  ['/:id', { relations: ['tag'] }, 'names the relation "tag"'],
  ['/:id', { orderBy: { publisher: { nam: 'ASC' } } }, '"nam", which Publisher does not have'],
  ['/:id', { orderBy: { slug: 'up' } }, 'in no known direction'],
  ['/:id', { where: { colour: 'red' } }, 'colour'],
  ['/:id', { where: { slug: undefined } }, '"slug" is undefined'],
  ['/:id', { paginateBy: 0 }, 'a whole number from 1 up'],
  ['/:id', { within: 'publisher' }, 'binds no Publisher'],
  ['/:pk', {}, 'has no :id or :slug'],
])('%s with %j stops the start', async (path, options, message) => {
  @Controller(path)
  @Model(Book, options)
  class Wrong extends DetailView<Book> {}
  const { mistakes, message: all } = await refusal([Wrong], { dataSource, pug });
  expect(all).toContain(message);
  expect(mistakes).toMatchObject([{ problem: expect.stringMatching(/^Wrong /) }]);
});

test('a missing model or default template stops the start', async () => {
  @Controller('/a/:id')
  class NoModel extends DetailView {}
  @Controller('/b/:id')
  @Model(Publisher)
  class NoTemplate extends DetailView {}
  const { mistakes } = await refusal([NoModel, NoTemplate], { dataSource, pug });
  expect(mistakes.map(({ code }) => code)).toEqual(['missing-model', 'missing-template']);
  expect(mistakes[1].problem).toContain('"publisher/detail"');
});

test('get() may have a decorator, and the row a second property', async () => {
  @Controller('/named/:id')
  class Named extends BookDetail {
    @(FromUrl('id').model(Book)) book!: Book;
    @Get()
    override get() {
      return super.get();
    }
  }
  const { request } = await start(Named);
  await request.get('/named/5').expect(200, '5 book-5');
  await request.get('/named/4').expect(404);
});
