import { Controller, Describe, EntityTable, Json, Model, ModelViewSet } from 'koa-heirloom';
import { AdminSite } from 'koa-heirloom/admin';
import {
  Column,
  DataSource,
  Entity,
  EntitySchema,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { rowLabel } from '../../src/adapters/typeorm/schema/row-label';
import { optionsIn, submissionOf } from '../forms/pages';
import {
  driver,
  emptyDatabase,
  isSqlite,
  openDatabase,
  statementsDuring,
} from '../support/database';
import { serve } from '../support/serve';

const id = { type: 'int', primary: true, generated: true } as const;

@Entity()
class Employees {
  @PrimaryGeneratedColumn() id!: number;
  @Column() password!: string;
  @Column() last_name!: string;
  @Column() first_name!: string;
  @Column() title!: string;
}

class Size {
  @Column({ default: 1 }) height!: number;
}

@Entity()
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @ManyToOne(() => Employees, { nullable: false }) author!: Employees;
  @Column(() => Size) size!: Size;
  @Column({ default: 100 }) pages!: number;

  toString() {
    return `${this.title} by ${this.author.last_name}`;
  }
}

const shelfOf = (copy: Copy) => copy.shelf?.toString() ?? 'no shelf';

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @ManyToOne(() => Shelf) parent!: Shelf | null;

  toString(): string {
    return this.parent ? `${this.parent}/${this.name}` : this.name;
  }
}

@Entity()
class Copy {
  @PrimaryGeneratedColumn() id!: number;
  @Column() state!: string;
  @ManyToOne(() => Book) book!: Book;
  @ManyToOne(() => Shelf) shelf!: Shelf | null;

  toString() {
    return `${this.state === 'kept' ? this.book : 'Lost'} on ${shelfOf(this)}`;
  }
}

@Entity()
class Loan {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Copy) copy!: Copy;
}

/** Each column with a text that it takes, and one that it refuses. */
const SPECIAL: Record<string, [options: object, good: string, bad: string]> =
  driver === 'postgres'
    ? {
        span: [{ type: 'interval' }, '1 year 2 days 3 minutes 4.5 seconds', 'soon'],
        words: [{ type: 'tsvector' }, "'cat':2 'fat':1", "'open"],
        scores: [{ type: 'int', array: true }, '3, -1', '3, 99999999999'],
        flags: [{ type: 'boolean', array: true }, 'true, false', 'maybe'],
        host: [{ type: 'inet' }, '192.0.2.7', '192.0.2.777'],
        during: [{ type: 'daterange' }, '[2025-01-01,2025-02-01)', '[2025-03-01,2025-02-01)'],
        spot: [{ type: 'point' }, '(1.5,2)', '1'],
        opens: [{ type: 'timetz' }, '09:00:00+02', '25:61'],
        bits: [{ type: 'bit', length: 3 }, '010', '012'],
      }
    : {
        released: [{ type: 'year' }, '2006', '1800'],
        bits: [{ type: 'bit' }, '1', '2'],
        spot: [{ type: 'geometry' }, 'POINT(1.5 2)', 'POINT(1'],
        host: [{ type: 'inet6' }, '2001:db8::7', '2001:zz'],
      };

const Special = new EntitySchema<any>({
  name: 'Special',
  columns: {
    id,
    ...Object.fromEntries(Object.entries(SPECIAL).map(([name, [column]]) => [name, column])),
  },
});

@Entity()
class Rota {
  @PrimaryGeneratedColumn() id!: number;
  @Column('date', { array: true }) days!: string[];
  @Column('int', { array: true })
  @Describe({ choices: { 1: 'Early', 2: 'Late' } })
  shifts!: number[];
}

@Controller('/loans')
@Model(Loan, { fields: ['copy'], filters: ['copy'] })
class Loans extends ModelViewSet<Loan> {}

@Controller('/books')
@Model(Book, { fields: ['title', 'author'] })
class Books extends ModelViewSet<Book> {}

@Controller('/copies')
@Model(Copy, { fields: ['state'] })
class Copies extends ModelViewSet<Copy> {}

@Controller('/api/books')
@Model(Book, { fields: ['title'] })
@Json((view: any) => view.object)
class BookApi extends ModelViewSet<Book> {}

let dataSource: DataSource;
let request: Awaited<ReturnType<typeof serve>>['request'];
const page = async (url: string) => (await request.get(url).expect(200)).text;

beforeAll(async () => {
  const special = [isSqlite ? [] : Special, driver === 'postgres' ? Rota : []].flat();
  const entities = [Employees, Book, Shelf, Copy, Loan, ...special];
  dataSource = await openDatabase(entities);
  const { manager } = dataSource;
  const staff = { password: 'hunter2', title: 'Sales Manager' };
  const author = await manager.save(Employees, {
    ...staff,
    first_name: 'Jane',
    last_name: 'Austen',
  });
  await manager.save(Employees, { ...staff, first_name: 'Jane', last_name: 'Porter' });
  const book = await manager.save(Book, { title: 'Emma', author });
  const parent = await manager.save(Shelf, { name: 'Hall' });
  const shelf = await manager.save(Shelf, { name: 'Top', parent });
  await manager.save(Loan, { copy: await manager.save(Copy, { state: 'kept', book, shelf }) });
  const site = new AdminSite({ access: () => true });
  for (const entity of entities) site.register(entity as never);
  const controllers = [Loans, Books, BookApi, Copies, ...site.controllers];
  ({ request } = await serve(controllers, { dataSource, keys: ['k'.repeat(32)] }));
});

describe('default names', () => {
  /** Each table with its text columns, and the label of a row in which each holds its own name. */
  const LABELS = [
    ['Customer', 'FirstName LastName Company Address', 'FirstName LastName'],
    ['staff', 'first_name last_name email username password', 'first_name last_name'],
    ['Suppliers', 'ContactName ContactTitle CompanyName', 'CompanyName'],
    ['Products', 'QuantityPerUnit ProductName', 'ProductName'],
    ['city', 'district city', 'city'],
    ['Territories', 'RegionID TerritoryDescription', 'TerritoryDescription'],
    ['Orders', 'CustomerID ShipName ShipCity', 'Order 7 (ShipName)'],
    ['us_states', 'state_name state_abbr', 'state_name'],
    ['Account', 'passwordHash api_key ResetToken email', 'email'],
    ['AccessToken', 'value token', 'Access token 7'],
    ['Setting', 'key value', 'key'],
    ['order_details', '', 'Order detail 7'],
  ] as const;
  const NOUNS = [
    ['Customers', 'customer', 'customers'],
    ['OrderDetails', 'order detail', 'order details'],
    ['Categories', 'category', 'categories'],
    ['ORDER_STATUSES', 'order status', 'order statuses'],
    ['APIs', 'API', 'APIs'],
    ['People', 'person', 'people'],
    ['Address', 'address', 'addresses'],
    ['Status', 'status', 'statuses'],
    ['News', 'news', 'news'],
    ['Lens', 'lens', 'lenses'],
  ] as const;
  let tables: DataSource;

  beforeAll(async () => {
    const schemaOf = (name: string, texts: string) => {
      const columns = texts
        .split(' ')
        .flatMap((each) => (each ? [[each, { type: 'varchar' }]] : []));
      return new EntitySchema({ name, columns: { id, ...Object.fromEntries(columns) } });
    };
    const entities = [
      ...LABELS.map(([name, texts]) => schemaOf(name, texts)),
      ...NOUNS.filter(([name]) => name !== 'OrderDetails').map(([name]) => schemaOf(name, '')),
      new EntitySchema({ name: 'OrderDetails', tableName: 'lines', columns: { id } }),
    ];
    tables = await new DataSource({ ...(await emptyDatabase()), entities }).initialize();
  });
  afterAll(() => tables.destroy());

  it.each(LABELS)('label a row of %s (%s) as %s', (name, texts, label) => {
    const row = Object.fromEntries(texts.split(' ').map((each) => [each, each]));
    expect(rowLabel(tables.getMetadata(name), { ...row, id: 7 })).toBe(label);
  });

  it.each(NOUNS)('call %s one %s and many %s', (entity, name, pluralName) => {
    expect(EntityTable.of(tables, entity)).toMatchObject({ name, pluralName });
  });

  it.each(['austen', 'Jane Austen'])('let a search for %s find the employee', async (text) => {
    const html = await page(`/admin/employees?q=${text}`);
    expect(html).toContain('>Jane Austen<');
    expect(html).toContain('Add employee<');
    expect(html).not.toMatch(/Porter|hunter2/);
  });
});

describe('a toString() that reads relations', () => {
  const LABEL = 'Emma by Austen on Hall/Top';

  it.each([
    ...['/loans', '/loans/1', '/loans/new', '/loans/1/edit'],
    ...['/copies', '/copies/1', '/copies/1/edit', '/copies/1/delete'],
    ...[
      '/admin/loan',
      '/admin/loan/new',
      '/admin/copy',
      '/admin/copy/1/edit',
      '/admin/copy/1/delete',
    ],
  ])('labels the row on %s', async (url) => {
    expect(await page(url)).toContain(LABEL);
  });

  it('labels the option of a filter', async () => {
    expect(await page('/loans')).toMatch(new RegExp(`is.copy=1"[^>]*>${LABEL}<`));
  });

  it('adds no relation to JSON', async () => {
    const { body } = await request.get('/api/books/1').accept('json').expect(200);
    expect(body).toEqual({ id: 1, title: 'Emma', size: { height: 1 }, pages: 100 });
    expect(await page('/api/books/1')).toContain('<h1>Emma</h1>');
  });

  it('lets the row be saved', async () => {
    await request.post('/copies/1/edit').send('state=kept').expect(303);
    await request.post('/loans/1/edit').send('copy=1').expect(303);
    expect(await page('/loans/1')).toContain(LABEL);
  });

  it('costs no query for each row, and gives way to the default if it throws', async () => {
    const before = await statementsDuring(dataSource, () => page('/loans/new'));
    await dataSource.manager.query(
      'INSERT INTO book (title, ' +
        dataSource.driver.escape('authorId') +
        ") VALUES ('Thaddeus', 2)",
    );
    await dataSource.manager.save(Copy, { state: 'kept', book: { id: 2 } });
    expect(await statementsDuring(dataSource, () => page('/loans/new'))).toEqual(before);
    expect(optionsIn(await page('/loans/new'))).toEqual([LABEL, 'Thaddeus by Porter on no shelf']);
    const bare = await dataSource.manager.findOneByOrFail(Book, { id: 1 });
    expect(rowLabel(dataSource.getMetadata(Book), bare)).toBe('Emma');
  });
});

it.each(['/admin/book/new', '/books/1'])(
  "shows fields on %s in the entity's order",
  async (url) => {
    expect(await page(url)).toMatch(/>Title\b.*>Author\b.*>Size height\b.*>Pages\b/s);
  },
);

(isSqlite ? describe.skip : describe)('a column of a type that only this database has', () => {
  const good = Object.fromEntries(Object.entries(SPECIAL).map(([name, [, text]]) => [name, text]));
  const add = (body: object) => request.post('/admin/special/new').type('form').send(body);

  it('is added, shown as it was typed, and left alone by a save', async () => {
    await add(good).expect(303);
    const stored = await dataSource.query('SELECT * FROM special');
    const body = submissionOf(await page('/admin/special/1/edit'));
    expect(Object.fromEntries(new URLSearchParams(body))).toMatchObject(good);
    await request.post('/admin/special/1/edit').send(body).expect(303);
    expect(await dataSource.query('SELECT * FROM special')).toEqual(stored);
  });

  it('refuses bad text on its own input', async () => {
    const bad = Object.fromEntries(
      Object.entries(SPECIAL).map(([name, [, , text]]) => [name, text]),
    );
    const { text } = await add(bad).expect(422);
    for (const name of Object.keys(bad)) expect(text).toContain(`id="field-${name}-errors"`);
  });

  if (driver !== 'postgres') return;

  it('need not be typed if it is a search vector', async () => {
    await add({ ...good, words: '' }).expect(303);
  });

  it('is named by the page if it has no input', async () => {
    const reason = 'there is no input for the type date[]';
    expect((await request.get('/admin/rota/new').accept('html').expect(403)).text).toContain(
      reason,
    );
    await dataSource.query("INSERT INTO rota (days, shifts) VALUES ('{}', '{1}')");
    const html = await page('/admin/rota/1/edit');
    expect(html).toContain(reason);
    await request
      .post('/admin/rota/1/edit')
      .send(submissionOf(html, { shifts: ['1', '2'] }))
      .expect(303);
    expect(await dataSource.query('SELECT shifts FROM rota')).toEqual([{ shifts: [1, 2] }]);
  });
});
