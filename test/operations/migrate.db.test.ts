import { readFileSync } from 'node:fs';
import {
  Controller,
  createApp,
  Get,
  migrate,
  type Mistake,
  render,
  servicesOf,
  View,
} from 'koa-heirloom';
import {
  BaseEntity,
  ChildEntity,
  Column,
  DataSource,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { afterFile } from '../support/cleanup';
import { emptyDatabase, isSqlite, statementsDuring } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column() text!: string;
}

function source(options: object) {
  const dataSource = new DataSource(options as any);
  afterFile(() => dataSource.isInitialized && dataSource.destroy());
  return dataSource;
}

const migration = (name: string, ...statements: string[]) =>
  class {
    name = name;
    async up(runner: any) {
      for (const sql of statements) await runner.query(sql);
    }
  };

test('synchronize and migrationsRun also wait for the lock', async () => {
  const options = {
    ...(await emptyDatabase()),
    entities: [Note],
    migrations: [migration('Other1700000000000', 'CREATE TABLE other (id integer)')],
    synchronize: true,
    migrationsRun: true,
  };
  const sources = [source(options), source(options), source(options)];
  const seed = (manager: any) => manager.save(Note, { text: 'first' });
  const results = await Promise.all(sources.map((each) => migrate(each, { seed })));
  expect(results.flatMap(({ migrations }) => migrations)).toEqual(['Other1700000000000']);
  expect(results.filter(({ seeded }) => seeded)).toHaveLength(1);
  expect(await sources[0].manager.count(Note)).toBe(1);
  expect(sources[0].options).toMatchObject({ synchronize: true, migrationsRun: true });
});

test('a failure frees the lock and closes what was opened, and a seed leaves nothing', async () => {
  const options = { ...(await emptyDatabase()), entities: [Note], synchronize: true };
  const broken = source({ ...options, migrations: [migration('Bad1700000000000', 'NOT SQL')] });
  broken.logger.logMigration = () => undefined;
  await expect(migrate(broken)).rejects.toThrow(/syntax/);
  expect(broken.isInitialized).toBe(false);

  const dataSource = source(options);
  const failing = async (manager: any) => {
    await manager.save(Note, { text: 'half' });
    throw new Error('no');
  };
  await expect(migrate(dataSource, { seed: failing })).rejects.toThrow('no');
  await migrate(dataSource, { seed: (manager) => manager.save(Note, { text: 'whole' }) });
  expect(await dataSource.manager.find(Note)).toMatchObject([{ text: 'whole' }]);
});

(isSqlite ? test : test.skip)(
  'rebuilding an SQLite table deletes no rows that refer to it',
  async () => {
    const rebuild = migration(
      'Rebuild1700000000000',
      'CREATE TABLE parent (id integer PRIMARY KEY)',
      'CREATE TABLE child (parent integer REFERENCES parent ON DELETE CASCADE)',
      'INSERT INTO parent VALUES (1)',
      'INSERT INTO child VALUES (1)',
      'CREATE TABLE wider (id integer PRIMARY KEY, name text)',
      'INSERT INTO wider (id) SELECT id FROM parent',
      'DROP TABLE parent',
      'ALTER TABLE wider RENAME TO parent',
    );
    for (const place of [{}, { database: ':memory:' }]) {
      const dataSource = source({ ...(await emptyDatabase()), ...place, migrations: [rebuild] });
      await migrate(dataSource);
      expect(await dataSource.query('SELECT * FROM child')).toEqual([{ parent: 1 }]);
      expect(await dataSource.query('PRAGMA foreign_keys')).toEqual([{ foreign_keys: 1 }]);
    }
  },
);

describe('an app whose database is behind its entities', () => {
  @Entity()
  class Author extends BaseEntity {
    @PrimaryColumn('int') id!: number;
    @Column('varchar', { length: 20, unique: true }) email!: string;
    @OneToMany(() => Book, (book) => book.author) books!: Book[];
  }
  @Entity()
  class Book {
    @PrimaryColumn('int') id!: number;
    @Column('int', { nullable: true }) pages!: number;
    @ManyToOne(() => Author) @JoinColumn({ name: 'author_id' }) author!: Author;
  }
  const AUTHOR = 'CREATE TABLE author (id integer PRIMARY KEY, email varchar(20) NOT NULL)';
  const UNIQUE = 'CREATE UNIQUE INDEX any_name ON author (email)';
  const BOOK = 'CREATE TABLE book (id integer PRIMARY KEY, author_id integer)';
  const first = migration('First1700000000000', AUTHOR, UNIQUE, BOOK);
  const second = migration('Second1700000000001', 'ALTER TABLE book ADD pages integer');

  @Controller('/')
  class Pages extends View {
    @Get('books') books() {
      return servicesOf(this).manager.find(Book);
    }
    @Get('typo') typo() {
      return servicesOf(this).manager.query('SELECT titel FROM book');
    }
    @Get('insert') insert() {
      return servicesOf(this).manager.insert(Book, { id: 1, pages: 1 });
    }
    @Get('callback') callback() {
      return [new Book()].map((book) => book.author.email);
    }
    @Get('page/:name') page() {
      const lent = Object.assign(new Book(), { author: new Author() });
      return render(this.params.name!, { book: new Book(), lent, orphan: { author: null } });
    }
  }
  const pug = {
    one: 'p= book.author.email',
    many: 'each other in lent.author.books\n  p',
    variable: 'p= author.email',
    assigned: '- const writer = book.author\np= writer.email',
    taken: '- const { id, author } = book\np= author.email',
    mixins: 'mixin name(size, who)\n  p= who.email\nmixin card(person)\n  +name(1, person)',
    passed: 'include mixins\n+card(book.author)',
    none: 'p= orphan.author.email',
  };

  let database: object;
  let warn: jest.SpyInstance;
  beforeAll(async () => {
    database = { ...(await emptyDatabase()), entities: [Author, Book] };
    warn = jest.spyOn(console, 'warn').mockImplementation(() => undefined);
  });
  afterAll(() => warn.mockRestore());

  async function strictFindings(
    migrations: unknown[],
    env?: string,
    entities: unknown[] = [Author, Book],
  ) {
    const dataSource = source({ ...database, entities, migrations });
    const app = await createApp({ controllers: [], dataSource, strict: true, env }).catch((e) => e);
    await app.close?.();
    const lines = readFileSync(__filename, 'utf8').split('\n');
    const mistakes: Mistake[] = app.listen ? [] : app.mistakes;
    return mistakes.map(({ problem, location = '' }) => [
      problem,
      lines[Number(location.split(':')[1]) - 1].trim(),
    ]);
  }

  test('strict mode names the table or column that no migration builds, at its line', async () => {
    expect(await strictFindings([second, first])).toEqual([]);
    expect(await strictFindings([first])).toEqual([
      [
        'Book.pages needs the column "pages" in "book", which no migration adds.',
        expect.stringMatching(/pages!: number;$/),
      ],
    ]);
    expect(await strictFindings([migration('Only1700000000000', AUTHOR, UNIQUE)])).toEqual([
      ['Book needs the table "book", which no migration creates.', 'class Book {'],
    ]);
    expect(await strictFindings([first], 'production')).toEqual([]);
  });

  test('what TypeORM generates is no mistake, for inheritance and embedded columns too', async () => {
    class Address {
      @Column('varchar', { length: 20 }) city!: string;
    }
    @Entity()
    @TableInheritance({ column: { type: 'varchar', name: 'type' } })
    class Venue {
      @PrimaryGeneratedColumn() id!: number;
      @Column(() => Address) address!: Address;
    }
    @ChildEntity()
    class Shop extends Venue {
      @Column('int', { unique: true }) licence!: number;
      @ManyToMany(() => Book) @JoinTable() stock!: Book[];
    }
    const entities = [Author, Book, Venue, Shop];
    const empty = await source({ ...(await emptyDatabase()), entities }).initialize();
    const statements = (await empty.driver.createSchemaBuilder().log()).upQueries.map(
      ({ query }) => query,
    );
    const findings = (some: string[]) =>
      strictFindings([migration('All1700000000000', ...some)], undefined, entities);

    expect(await findings(statements)).toEqual([]);
    const withoutStock = isSqlite
      ? [...statements, 'DROP TABLE venue_stock_book']
      : statements.filter((sql) => !sql.includes('venue_stock_book'));
    expect(await findings(withoutStock)).toEqual([
      [expect.stringMatching(/\.stock needs the table/), expect.stringMatching(/stock!: Book/)],
    ]);
  });

  test('a table that is older than the migrations is not missing', async () => {
    const book =
      'CREATE TABLE book (id integer PRIMARY KEY, pages integer, author_id integer REFERENCES author (id))';
    expect(await strictFindings([migration('Later1700000000000', book)])).toEqual([]);
  });

  (isSqlite ? test : test.skip)('on SQLite it compares the columns too', async () => {
    const book =
      'CREATE TABLE book (id integer PRIMARY KEY, author_id text, pages integer NOT NULL, ' +
      'isbn text NOT NULL, unused text)';
    const found = await strictFindings([migration('Other1700000000000', AUTHOR, book)]);
    expect(found.map(([problem]) => problem)).toEqual([
      'Author.email is unique, but the migrations do not make it so.',
      'Book.pages is nullable, but the migrations make its column NOT NULL.',
      'Book.author has the type integer, but the migrations give its column the type text.',
      'Book has no property for "isbn", a column that the migrations make NOT NULL.',
    ]);
  });

  test('a migration that reaches for the real database is kept from it, and proves nothing', async () => {
    const dataSource = await source({
      ...(await emptyDatabase()),
      migrations: [first],
    }).initialize();
    await dataSource.runMigrations();
    class Seed1700000000002 {
      up = () => Author.insert({ id: 1, email: 'a@example.com' });
    }
    const migrations = [first, Seed1700000000002];
    const real = source({ ...dataSource.options, entities: [Author, Book], migrations });
    await serve([], { dataSource: real, strict: true });
    expect(await Author.count()).toBe(0);
  });

  (isSqlite ? test.skip : test)('a start does not wait for a lock on the migrations', async () => {
    const options = { ...(await emptyDatabase()), migrations: [first] };
    const other = await source(options).initialize();
    await other.runMigrations();
    const dataSource = await source(options).initialize();
    const isPostgres = other.options.type === 'postgres';
    const holder = other.createQueryRunner();
    await holder.query(isPostgres ? 'BEGIN; LOCK migrations' : 'LOCK TABLES migrations WRITE');
    try {
      expect((await createApp({ controllers: [], dataSource })).routes()).toEqual([]);
    } finally {
      await holder.query(isPostgres ? 'COMMIT' : 'UNLOCK TABLES');
      await holder.release();
    }
  });

  test('the start warns without writing, and the development page says what is missing', async () => {
    const dataSource = await source({ ...database, migrations: [first, second] }).initialize();
    warn.mockClear();
    const statements = await statementsDuring(dataSource, () => serve([], { dataSource }));
    expect(statements.filter((sql) => !/^\s*SELECT/.test(sql))).toEqual([]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/First\d+ and Second\d+.*migrate/)]]);

    const { request } = await serve([Pages], { dataSource, pug, env: 'development' });
    const hintAt = async (path: string) => {
      const { text } = await request.get(path).accept('html').expect(500);
      return /class="card hint">(.*?)<\/div>/.exec(text)?.[1].replace(/<.*?>|&quot;/g, '');
    };
    expect(await hintAt('/books')).toMatch(/^The table book is missing.*First\d+ and Second/);

    await migrate(dataSource);
    warn.mockClear();
    await serve([], { dataSource });
    expect(warn).not.toHaveBeenCalled();
    await dataSource.query('ALTER TABLE book DROP COLUMN pages');
    expect(await hintAt('/books')).toMatch(/^The column pages is missing.*Write one/);
    expect(await hintAt('/insert')).toMatch(/^The column pages is missing.*Write one/);
    expect(await hintAt('/typo')).toMatch(/^The column titel is missing.*spelling/);

    expect(await hintAt('/page/one')).toMatch(/Book\.author is not loaded.*\['author'\]/);
    expect(await hintAt('/page/many')).toMatch(/with\('author\.books'\)/);
    expect(await hintAt('/callback')).toMatch(/Book\.author is not loaded/);
    for (const page of ['assigned', 'taken', 'passed']) {
      expect(await hintAt(`/page/${page}`)).toMatch(/^book\.author is undefined.*\['author'\]/);
    }
    expect(await hintAt('/page/variable')).toBeUndefined();
    expect(await hintAt('/page/none')).toBeUndefined();
  });
});
