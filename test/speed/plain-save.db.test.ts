import {
  afterCommit,
  Context,
  Controller,
  CreateView,
  FromUrl,
  Model,
  ModelViewSet,
  UpdateView,
} from 'koa-heirloom';
import {
  AfterLoad,
  BeforeUpdate,
  Column,
  type DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  VersionColumn,
} from 'typeorm';
import { BareTransaction } from '../../src/shortcuts/typeorm/bare-transaction';
import { BuiltInHooks } from '../../src/shortcuts/views/own-code';
import { driver, openDatabase, statementsDuring } from '../support/database';
import { serve } from '../support/serve';

afterEach(() => jest.restoreAllMocks());

const pug = { 'book/form': 'pre= JSON.stringify({ form, shelves, room })' };

@Entity()
class Shelf {
  @PrimaryColumn() id!: number;
  @Column() room!: string;
}

@Entity()
class Genre {
  @PrimaryColumn() id!: number;
}

@Entity()
class Book {
  @PrimaryColumn() id!: number;
  @Column({ unique: true }) title!: string;
  @Column({ default: 0 }) pages!: number;
  @VersionColumn() version!: number;
  @ManyToOne(() => Shelf) shelf!: Shelf | null;
  @ManyToMany(() => Genre) @JoinTable() genres!: Genre[];
  get missing() {
    return undefined;
  }
}

describe('a save gives the same with and without the bare transaction', () => {
  let dataSource: DataSource;
  let site: Awaited<ReturnType<typeof serve>>;
  const fields = ['title', 'pages', 'shelf', 'genres'] as const;

  @Controller('/edit/:id')
  @Model(Book, { fields, successUrl: '/books/:id?title=:title' })
  class Edit extends UpdateView<Book> {
    // The page of a refused form may write, and that is rolled back.
    @Context() async shelves() {
      await dataSource.manager.insert(Shelf, { id: 9, room: 'cellar' });
      return { shelves: await dataSource.manager.count(Shelf) };
    }
  }

  @Controller('/grouped/:id')
  @Model(Book, { fieldsets: { Text: ['title', 'pages'] }, successUrl: '/' })
  class Grouped extends UpdateView<Book> {}

  @Controller('/shelves/:shelfId/books/:id')
  @Model(Book, { within: 'shelf', fields: ['title'], successUrl: 'Books.detail' })
  class Nested extends UpdateView<Book> {
    @(FromUrl('shelfId').model(Shelf)) shelf!: Shelf;
  }

  @Controller('/failing/:id')
  @Model(Book, { fields: ['title'], successUrl: '/books/:missing' })
  class Failing extends UpdateView<Book> {}

  @Controller('/new')
  @Model(Book, { fields: ['id', ...fields], successUrl: '/books/:id' })
  class Add extends CreateView<Book> {}

  @Controller('/books')
  @Model(Book, { fields: ['title', 'pages'] })
  class Books extends ModelViewSet<Book> {}

  @Controller('/genres')
  @Model(Genre, { fields: ['id'] })
  class Genres extends ModelViewSet<Genre> {}

  beforeAll(async () => {
    dataSource = await openDatabase([Shelf, Genre, Book]);
    await dataSource.manager.insert(Shelf, [
      { id: 1, room: 'attic' },
      { id: 2, room: 'hall' },
    ]);
    site = await serve([Edit, Grouped, Nested, Failing, Add, Books, Genres], { dataSource, pug });
  }, 60_000);

  async function reset() {
    const { manager } = dataSource;
    for (const each of [Book, Genre])
      await manager.createQueryBuilder().delete().from(each).execute();
    await manager.insert(Genre, [{ id: 1 }, { id: 2 }]);
    await manager.save(Book, [
      { id: 1, title: 'One', pages: 10, shelf: { id: 1 }, genres: [{ id: 1 }] },
      { id: 2, title: 'Two', pages: 20 },
    ]);
  }

  const stored = async () => ({
    shelves: await dataSource.manager.count(Shelf),
    genres: await dataSource.manager.count(Genre),
    books: await dataSource.manager.find(Book, {
      relations: { shelf: true, genres: true },
      order: { id: 'ASC', genres: { id: 'ASC' } },
    }),
  });

  async function outcomeOf(path: string, body: string | object, headers: object) {
    await reset();
    site.errors.length = 0;
    let response: any;
    const sql = await statementsDuring(dataSource, async () => {
      const request = site.request.post(path).set({ Accept: 'text/html', ...headers });
      response = await request.send(body);
    });
    const errors = site.errors.map(String);
    // The page of an error has the request's id and the stack.
    const { status, text, headers: sent } = response;
    const answer = status === 500 ? { status } : { status, text, headers: { ...sent, date: 0 } };
    return { answer, errors, stored: await stored(), sql };
  }

  const JSON_CLIENT = { Accept: 'application/json' };
  test.each<[string, number, string, string | object, object?]>([
    ['an edit', 303, '/edit/1', 'title=A+%26+B&pages=11&shelf=1&genres=1'],
    ['an edit of nothing', 303, '/edit/1', 'title=One&pages=10&shelf=1&genres=1'],
    ['an edit of relations', 303, '/edit/1', 'title=One&pages=10&shelf=2&genres=2'],
    ['an edit in JSON', 303, '/edit/1', { title: 'New', pages: 1, genres: [1, 2] }, JSON_CLIENT],
    ['an invalid form', 422, '/edit/1', 'title=&pages=many'],
    ['an invalid form in JSON', 422, '/edit/1', { title: '', pages: 1 }, JSON_CLIENT],
    ['a choice that is gone', 422, '/edit/1', 'title=New&pages=1&shelf=7'],
    ['a duplicate', 422, '/edit/1', 'title=Two&pages=1'],
    ['a stale version', 409, '/edit/1', 'title=New&pages=1&version=0'],
    ['a request to validate', 200, '/edit/1', 'title=New&pages=1&_validate=1'],
    ['a missing row', 404, '/edit/3', 'title=New&pages=1'],
    ['fieldsets', 303, '/grouped/1', 'title=New&pages=1'],
    ['invalid fieldsets', 422, '/grouped/1', 'title=&pages=1'],
    ['a row within its parent', 303, '/shelves/1/books/1', 'title=New'],
    ['a row outside its parent', 404, '/shelves/2/books/1', 'title=New'],
    ['an error after the write', 500, '/failing/1', 'title=New'],
    ['a new row', 303, '/new', 'id=3&title=Three&pages=3&shelf=2&genres=1&genres=2'],
    ['a new row with a key that is taken', 422, '/new', 'id=2&title=Three&pages=3'],
    ['an edit in a view set', 303, '/books/2/edit', 'title=New&pages=1'],
    ['an invalid edit in a view set', 422, '/books/2/edit', 'title=One&pages=1'],
    ['a new row in a view set', 303, '/genres/new', 'id=3'],
  ])('%s', async (_, status, path, body, headers = {}) => {
    const bare = jest.spyOn(BareTransaction.prototype, 'run');
    const before = (await reset(), await stored());
    const fast = await outcomeOf(path, body, headers);
    jest.spyOn(BuiltInHooks.prototype, 'areUsedBy').mockReturnValue(false);
    const ordinary = await outcomeOf(path, body, headers);

    expect(bare).toHaveBeenCalledTimes(1);
    expect(fast.answer.status).toBe(status);
    expect({ ...fast, sql: 0 }).toEqual({ ...ordinary, sql: 0 });
    // The page of a refused form has a transaction of its own.
    if (status === 303) expect(fast.sql).toEqual(ordinary.sql);
    else expect(fast.stored).toEqual(before);
  });

  test('a write that the database refuses leaves none of the others', async () => {
    const { tableName } =
      dataSource.getMetadata(Book).manyToManyRelations[0]!.junctionEntityMetadata!;
    await reset();
    const before = await stored();
    const bare = jest.spyOn(BareTransaction.prototype, 'run');
    const column = driver === 'mariadb' ? 'genreId' : '"genreId"';
    await dataSource.query(`CREATE UNIQUE INDEX one_book_each ON ${tableName} (${column})`);
    const { status } = await site.request.post('/edit/2').send('title=New&pages=1&genres=1');
    expect(status).toBeGreaterThanOrEqual(400);
    expect(bare).toHaveBeenCalledTimes(1);
    expect(await stored()).toEqual(before);
  });

  test('of twenty edits of one version at once, one is saved', async () => {
    await reset();
    const edits = Array.from({ length: 20 }, (_, n) =>
      site.request.post('/grouped/2').send(`title=Edit+${n}&pages=1&version=1`),
    );
    const statuses = (await Promise.all(edits)).map(({ status }) => status);
    expect(statuses.toSorted()).toEqual([303, ...Array(19).fill(409)]);
    expect((await stored()).books[1]).toMatchObject({
      title: `Edit ${statuses.indexOf(303)}`,
      version: 2,
    });
  });
});

describe("the app's own code gets the ordinary transaction", () => {
  let dataSource: DataSource;
  let committed: number[];

  /** Notes, once the save has committed, that the code which called this ran inside it. */
  const join = () => void afterCommit(() => void committed.push(statements.mock.calls.length));
  let statements: jest.SpyInstance;

  async function expectToJoin(view: any, entities: any[], options: object = {}) {
    dataSource = await openDatabase(entities, options);
    await dataSource.manager.insert(entities[0], { id: 1, room: 'attic' });
    const { request } = await serve([view], { dataSource, pug: { 'shelf/form': 'p' } });
    committed = [];
    statements = jest.spyOn(dataSource.logger, 'logQuery');
    await request.post('/1').send('room=hall').expect(303);
    expect(statements.mock.calls[committed[0]! - 1]?.[0]).toBe('COMMIT');
  }

  @Controller('/:id')
  @Model(Shelf, { fields: ['room'], successUrl: '/' })
  class Edit extends UpdateView<Shelf> {}

  test.each([
    'post',
    'update',
    'getQuery',
    'getObject',
    'getForm',
    'getFormOptions',
    'getInitial',
    'formValid',
    'getSuccessUrl',
  ])('in an overridden %s()', async (name) => {
    @Controller('/:id')
    class Overriding extends Edit {}
    (Overriding.prototype as any)[name] = function (...args: unknown[]) {
      join();
      return (Edit.prototype as any)[name]?.apply(this, args);
    };
    await expectToJoin(Overriding, [Shelf]);
  });

  test('in a hook that is a field', async () => {
    @Controller('/:id')
    class Field extends Edit {
      override getSuccessUrl = () => (join(), '/');
    }
    await expectToJoin(Field, [Shelf]);
  });

  test('in a function for successUrl', async () => {
    @Controller('/:id')
    @Model({ successUrl: () => (join(), '/') })
    class Computed extends Edit {}
    await expectToJoin(Computed, [Shelf]);
  });

  test("in a binding's check", async () => {
    @Controller('/:id')
    class Checked extends Edit {
      @(FromUrl('id')
        .model(Shelf)
        .check(() => (join(), true)))
      declare object: Shelf;
    }
    await expectToJoin(Checked, [Shelf]);
  });

  test.each([BeforeUpdate, AfterLoad])('in a listener: %p', async (Listener) => {
    @Entity('shelf')
    class Listening {
      @PrimaryColumn() id!: number;
      @Column() room!: string;
      @Listener() listen() {
        join();
      }
    }
    @Controller('/:id')
    @Model(Listening, { fields: ['room'], successUrl: '/' })
    class Heard extends UpdateView {
      override getTemplate() {
        return 'shelf/form';
      }
    }
    await expectToJoin(Heard, [Listening]);
  });

  test('in a subscriber that is added after the start', async () => {
    dataSource = await openDatabase([Shelf]);
    await dataSource.manager.insert(Shelf, { id: 1, room: 'attic' });
    const { request } = await serve([Edit], { dataSource, pug: { 'shelf/form': 'p' } });
    const afterTransactionCommit = jest.fn();
    dataSource.subscribers.push({ afterTransactionCommit });
    await request.post('/1').send('room=hall').expect(303);
    expect(afterTransactionCommit).toHaveBeenCalledTimes(1);
  });

  test('in a lazy relation that the page of a refused form reads', async () => {
    @Entity('book')
    class Lazy {
      @PrimaryColumn() id!: number;
      @Column() title!: string;
      @ManyToOne(() => Shelf, { lazy: true }) shelf!: Promise<Shelf>;
    }
    @Controller('/:id')
    @Model(Lazy, { fields: ['title'], successUrl: '/' })
    class Reading extends UpdateView<Lazy> {
      @Context() async room() {
        return { room: (await this.object.shelf).room };
      }
    }
    dataSource = await openDatabase([Shelf, Lazy]);
    await dataSource.manager.insert(Shelf, { id: 1, room: 'attic' });
    await dataSource.manager.insert(Lazy, { id: 1, title: 'One', shelf: { id: 1 } as any });
    const { request } = await serve([Reading], { dataSource, pug: { 'lazy/form': 'p= room' } });
    await request.post('/1').send('title=').expect(422, '<p>attic</p>');
  });
});
