import { parse } from 'csv-parse/sync';
import {
  ArchiveIndexView,
  Atomic,
  Controller,
  Describe,
  DetailView,
  Forbidden,
  ListView,
  Model,
  ModelViewSet,
  mountView,
  type RequestView,
} from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { createTestClient, type TestClient } from 'koa-heirloom/testing';
import {
  Column,
  type DataSource,
  Entity,
  In,
  IsNull,
  JoinTable,
  ManyToMany,
  ManyToOne,
  MoreThan,
  Not,
  PrimaryColumn,
  SelectQueryBuilder,
} from 'typeorm';
import { afterFile, scratchFolder } from '../support/cleanup';
import { INSTANT, openDatabase } from '../support/database';
import { refusal } from '../support/serve';

@Entity()
class Author {
  @PrimaryColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('varchar', { default: 'hunter2', select: false }) pin!: string;
}

@Entity()
class Tag {
  @PrimaryColumn('varchar') name!: string;
}

@Entity()
class Book {
  @PrimaryColumn() id!: number;
  @Column('varchar', { length: 400 }) title!: string;
  @Column('varchar')
  @Describe({ label: 'State', choices: { a: 'Available', o: 'On loan' } })
  status!: string;
  @Column('int', { nullable: true }) rank!: number | null;
  @Column('boolean') shown!: boolean;
  @Column({ type: INSTANT }) added!: Date;
  @ManyToOne(() => Author) author!: Author;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];

  get shelfMark() {
    return `B-${this.id}`;
  }
}

const LONG = `Émile, "the" one;\n${'x'.repeat(200)}`;
const [ann, bob, eve] = ['Ann', 'Bob', 'Eve'].map((name, n) => ({ id: n + 1, name }));
const list = { model: Book, template: 'list' } as const;
const controls = {
  where: { shown: true },
  search: ['title', 'tags.name', 'author.name'],
  filters: ['tags', 'author', 'status', 'added'],
  sortable: ['title', 'rank'],
  csv: ['title', 'status', 'rank', 'author', 'tags', 'added', 'shelfMark'],
} as const;

/** What the `where` functions return in the next request. */
let wanted: any;
const where = jest.fn((_view: RequestView) => wanted);

@Controller('/mine')
@Model(Book, { where, fields: ['title'], filters: ['author'], csv: ['id'] })
class Mine extends ModelViewSet<Book> {}

@Controller('/own/:id')
@Model(Book, { where })
class OwnQuery extends DetailView<Book> {
  override getQuery() {
    return dataSource.createQueryBuilder(Book, 'b').where('1 = 0').orWhere('1 = 1');
  }
}

@Model(Book, { relations: ['author', 'tags'], paginateBy: 5 })
class Aliased extends ListView<Book> {
  override getQuery() {
    return super.getQuery().andWhere("tags.name = 'red'").orderBy('author.name', 'DESC');
  }
}

@Model(Book, controls)
class TopTwo extends ListView<Book> {
  override getQuery() {
    return super.getQuery().take(2);
  }
}

@Model(Book, controls)
class Closed extends ListView<Book> {
  override async get() {
    await super.get();
    throw new Forbidden();
  }
}

@Atomic()
class BookAdmin extends ModelAdmin<Book> {
  override getQuery() {
    return super.getQuery().where('book.id <> 5');
  }
}

class AuthorAdmin extends ModelAdmin<Author> {
  override getQuery() {
    return super.getQuery().where("author.name <> 'Bob'");
  }
}

const ORDERS = {
  '1,2,4,3,5': { direction: 'ASC', nulls: 'last' },
  '3,5,1,2,4': { direction: 'ASC', nulls: 'first' },
  '4,2,1,5,3': { direction: 'desc', nulls: 'LAST' },
  '5,3,4,2,1': { direction: 'DESC', nulls: 'first' },
} as const;

let dataSource: DataSource;
let client: TestClient;
const get = (url: string, query?: any) => client.get(url, { query });
const ids = async (url: string, query?: object) =>
  (await get(url, query)).context.objectList.map(({ id }: Book) => id).join();
const rowsOf = async (url: string, query?: object): Promise<string[][]> =>
  parse((await get(url, { ...query, format: 'csv' })).text, { bom: true });
const optionsOf = async (url: string, path: string, query?: object) =>
  (await get(url, query)).context.listControls.filters
    .find((each: any) => each.path === path)
    .options.map((each: any) => each.text);

beforeAll(async () => {
  dataSource = await openDatabase([Author, Tag, Book]);
  await dataSource.manager.save(Author, [ann!, bob!, eve!]);
  await dataSource.manager.save(Tag, [{ name: 'red' }, { name: 'blue' }, { name: 'secret' }]);
  const books = [
    ['=1+1', 'o', -5, ann, ['red', 'blue']],
    [LONG, 'a', 2, bob, ['red']],
    ['-2', 'a', null, ann, ['blue']],
    ['Zebra', 'o', 7, bob, []],
    ['Hidden', 'a', null, eve, ['secret']],
  ] as const;
  for (const [n, [title, status, rank, author, tags]] of books.entries()) {
    await dataSource.manager.save(Book, {
      ...{ id: n + 1, title, status, rank, author, shown: n < 4 },
      added: new Date(Date.UTC(2020 + n, 3, 3, 14, 30, 5)),
      tags: tags.map((name) => ({ name })),
    });
  }
  const site = new AdminSite({ access: () => true })
    .register(
      Book,
      {
        columns: ['title', 'status', 'author', 'shelfMark'],
        search: ['tags.name'],
        filters: ['status'],
        orderBy: { rank: { direction: 'ASC', nulls: 'last' } },
      },
      BookAdmin,
    )
    .register(Author, AuthorAdmin)
    .register(Tag, { csv: false });
  const templates = scratchFolder({
    'list.pug': 'p',
    'book/list.pug': 'extends /heirloom/view-set/list',
    'book/detail.pug': 'p',
    'mixins.pug': `include /heirloom/lists\n+listSearch(listControls)\n+listFilters(listControls)\n+sortHeading(listControls, 'title')\n+csvLink(listControls)`,
  });
  const dated = { dateField: 'added' } as const;
  client = await createTestClient({
    dataSource,
    templates,
    now: () => new Date('2020-12-31'),
    controllers: [
      mountView('/books{/page/:page}', ListView, {
        ...list,
        ...controls,
        paginateBy: 3,
        template: 'mixins',
      }),
      mountView('/archive', ArchiveIndexView, { ...list, ...controls, ...dated }),
      mountView('/plain', ListView, { ...list, context: { listControls: 'own' } }),
      ...Object.entries(ORDERS).map(([name, rank]) =>
        mountView(`/order/${name.replaceAll(',', '')}`, ListView, {
          ...list,
          orderBy: { rank },
          sortable: ['rank'],
          paginateBy: 5,
        }),
      ),
      ...[Mine, OwnQuery],
      ...[Aliased, TopTwo, Closed].map((view, n) =>
        mountView(['/aliased', '/top', '/closed'][n]!, view, { template: 'list' }),
      ),
      ...site.controllers,
    ],
    context: (ctx) => (ctx.query.own ? { listControls: 'own' } : {}),
  });
  afterFile(() => client.close());
});

describe('search, filters and sorting', () => {
  it('finds each word in another tag, also beside a filter on tags', async () => {
    expect(await ids('/books', { q: 'red blue' })).toBe('1');
    expect(await ids('/books', { q: 'blue', 'is.tags': 'red' })).toBe('1');
    expect(await ids('/books', { q: 'bob zeb' })).toBe('4');
    expect(await ids('/books', { q: 'secret' })).toBe('');
    const { context } = await get('/admin/book', { q: 'red blue', 'is.tags': 'blue' });
    expect(context.rows.map((row: any) => row.key)).toEqual(['1']);
  });

  it('filters by described choices, dates and missing relations', async () => {
    expect(await ids('/books', { 'is.status': 'o' })).toBe('1,4');
    expect(await ids('/books', { 'is.added': '2021-04' })).toBe('2');
    expect(await ids('/books', { 'no.tags': 1 })).toBe('4');
    expect(await optionsOf('/books', 'status')).toEqual(['All', 'Available', 'On loan']);
  });

  it('refuses what the list does not offer, and leaves the parameters of a plain list alone', async () => {
    for (const query of [{ sort: 'status' }, { 'is.shown': 'false' }, { q: 'x'.repeat(301) }]) {
      expect((await get('/books', query)).status).toBe(400);
    }
    const query = { q: 'zebra', sort: 'x', 'is.x': 1, format: 'csv' };
    expect(await ids('/plain', query)).toBe('1,2,3,4,5');
  });

  it('offers only the related rows that the list refers to', async () => {
    expect(await optionsOf('/books', 'tags')).toEqual(['All', 'blue', 'red', 'None']);
    const asked = await get('/books', { 'is.author': 3, 'find.author': 'e' });
    expect(asked.text).not.toContain('Eve');
    expect(await optionsOf('/archive', 'author')).toEqual(['All', 'Ann', 'None']);
  });

  it('stays within a take(), and within an archive, where no match is not a 404', async () => {
    expect(await ids('/top', { sort: '-rank' })).toBe('2,1');
    expect(await ids('/top', { q: 'zebra' })).toBe('');
    expect(await ids('/archive', { q: 'red' })).toBe('1');
    expect(await ids('/archive', { q: 'zebra' })).toBe('');
    expect(await rowsOf('/archive')).toHaveLength(2);
  });

  it('keeps the parameters between pages, and starts again when they change', async () => {
    const { context, text } = await client.get('/books/page/2?sort=title&x=%22%3E');
    expect(context.page.previousUrl).toBe('/books?sort=title&x=%22%3E');
    expect(text).toContain('aria-sort="ascending"><a href="/books?sort=-title&amp;x=%22%3E"');
    expect(text).toContain('action="/books"><input type="hidden" name="sort" value="title"');
    expect(text).toContain('name="x" value="&quot;&gt;"');
    expect(text).toContain('href="/books?sort=title&amp;x=%22%3E&amp;format=csv"');
  });

  it('leaves an app its own listControls', async () => {
    expect((await client.get('/archive?own=1')).context.listControls).toBe('own');
  });

  it.each(Object.keys(ORDERS))('puts NULL where it is asked for: %s', async (order) => {
    expect(await ids(`/order/${order.replaceAll(',', '')}`)).toBe(order);
  });

  it('keeps NULL in its place when a heading turns the order round', async () => {
    expect(await ids('/order/12435', { sort: '-rank' })).toBe('4,2,1,5,3');
  });

  it('lets getQuery() name a relation, and still loads all of it', async () => {
    const { objectList } = (await client.get('/aliased')).context;
    expect(objectList.map(({ id, tags }: Book) => [id, tags.length])).toEqual([
      [2, 1],
      [1, 2],
    ]);
  });

  it('reports options that cannot work', async () => {
    const { mistakes } = await refusal(
      [
        mountView('/', ListView, {
          ...list,
          search: ['titel' as any],
          filters: ['title'],
          sortable: ['tags'],
          csv: ['author.pin'],
          orderBy: { rank: { nulls: 'middle' as any } },
        }),
      ],
      { dataSource, pug: { list: 'p' } },
    );
    expect(mistakes.map(({ code }) => code).sort()).toEqual([
      'hidden-column',
      'invalid-option',
      'unknown-column',
      'unusable-column',
      'unusable-column',
    ]);
  });
});

describe('a where function', () => {
  it.each([
    [{ author: { id: 1 } }, '1,3'],
    [{ author: { id: 2 } }, '2,4'],
    [{ author: Object.assign(new Author(), { id: 3, name: 'Renamed' }) }, '5'],
    [{ id: In([1, 2]), shown: true }, '1,2'],
    [{ id: In([3, 4, 5]), shown: false }, '5'],
    [{ rank: Not(MoreThan(0)) }, '1'],
    [{ rank: IsNull(), added: MoreThan(new Date('2023-01-01')) }, '5'],
    [[{ id: 4 }, { author: { id: undefined } }], '4'],
    [{}, '1,2,3,4,5'],
  ])('gives the rows of %j', async (conditions, expected) => {
    wanted = conditions;
    expect(await ids('/mine')).toBe(expected);
  });

  it.each([
    [undefined],
    [null],
    [[]],
    [{ id: undefined }],
    [{ rank: null }],
    [{ author: undefined }],
    [{ author: {} }],
    [{ author: new Author() }],
    [{ author: { id: undefined } }],
    [{ author: [{ id: null }] }],
    [{ id: Not(undefined) }],
  ])('matches nothing if a value is missing: %j', async (conditions) => {
    wanted = conditions;
    expect(await ids('/mine')).toBe('');
    expect((await client.get('/mine/3')).status).toBe(404);
    expect((await client.get('/own/3')).status).toBe(404);
  });

  it('fails if it gives what TypeORM would skip', async () => {
    const logged = jest.spyOn(console, 'error').mockImplementation();
    for (wanted of [Promise.resolve({ id: 1 }), { author: 1 }, true]) {
      expect((await client.get('/mine')).status).toBe(500);
      expect(logged).toHaveBeenLastCalledWith(expect.stringContaining('"where" function must'));
    }
    logged.mockRestore();
  });

  it('holds on every page, and is called once for each', async () => {
    wanted = { author: { id: 2 } };
    for (const url of ['/mine/1', '/mine/1/edit', '/mine/1/delete', '/own/1']) {
      expect((await client.get(url)).status).toBe(404);
      expect((await client.get(url.replace('1', '2'))).status).toBe(200);
    }
    expect((await client.post('/mine/1/edit', { form: { title: 'Mine' } })).status).toBe(404);
    expect((await client.post('/mine/1/delete')).status).toBe(404);
    expect(await rowsOf('/mine')).toEqual([['ID'], ['2'], ['4']]);
    where.mockClear();
    expect(await optionsOf('/mine', 'author')).toEqual(['All', 'Bob', 'None']);
    expect(where).toHaveBeenCalledTimes(1);
  });

  it('builds no SQL for another value', async () => {
    wanted = { author: { id: 1 }, id: MoreThan(0) };
    await client.get('/mine/1');
    const built = jest.spyOn(SelectQueryBuilder.prototype, 'getQuery');
    wanted = { author: { id: 2 }, id: MoreThan(3) };
    expect((await client.get('/mine/4')).status).toBe(200);
    expect((await client.get('/mine/2')).status).toBe(404);
    expect(built).not.toHaveBeenCalled();
    built.mockRestore();
  });
});

describe('the export', () => {
  it('has every selected row, in order, whole and as text', async () => {
    const { headers, text } = await client.get('/books?format=csv&page=2');
    expect(headers['content-type']).toBe('text/csv; charset=utf-8');
    expect(headers['content-disposition']).toMatch(/^attachment; filename="?books.csv/);
    expect(text).toContain('Title,State,Rank,Author,Tags,Added,Shelf mark\r\n');
    expect(await rowsOf('/books', { 'is.tags': 'red', sort: '-rank' })).toEqual([
      expect.anything(),
      [LONG, 'Available', '2', 'Bob', 'red', '2021-04-03 14:30:05', 'B-2'],
      ["'=1+1", 'On loan', '-5', 'Ann', 'blue, red', '2020-04-03 14:30:05', 'B-1'],
    ]);
    expect((await rowsOf('/books'))[3]!.slice(0, 3)).toEqual(["'-2", 'Available', '']);
    expect(await rowsOf('/books', { q: 'nothing' })).toHaveLength(1);
    expect(await rowsOf('/top')).toHaveLength(3);
  });

  it('is refused wherever the page is', async () => {
    expect((await client.get('/closed?format=csv')).status).toBe(403);
  });

  it('shows in the admin only what its list does', async () => {
    expect(await rowsOf('/admin/book')).toEqual([
      ['Title', 'State', 'Author', 'Shelf mark'],
      ["'=1+1", 'On loan', 'Ann', 'B-1'],
      [LONG, 'Available', 'Not available', 'B-2'],
      ['Zebra', 'On loan', 'Not available', 'B-4'],
      ["'-2", 'Available', 'Ann', 'B-3'],
    ]);
    expect((await rowsOf('/admin/author')).join(' ')).toBe('Name,ID Ann,1 Eve,3');
    expect((await client.get('/admin/tag?format=csv')).status).toBe(404);
  });
});

test('the admin filters by a relation that it does not offer, if its row is visible', async () => {
  const { context } = await client.get('/admin/book?is.author=1');
  expect(context.rows.map((row: any) => row.cells[3].text)).toEqual(['B-1', 'B-3']);
  expect(context.filters[1]).toMatchObject({ chosen: 'Ann', clearUrl: '/admin/book' });
  const hidden = await client.get('/admin/book?is.author=2');
  expect([hidden.context.rows, hidden.text.includes('Bob')]).toEqual([[], false]);
  expect((await client.get('/admin/book?is.shown=true')).status).toBe(400);
});
