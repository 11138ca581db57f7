import { Controller, CreateView, ListView, Model } from 'koa-heirloom';
import { AdminSite } from 'koa-heirloom/admin';
import {
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  Not,
  OneToMany,
  PrimaryColumn,
  type SelectQueryBuilder,
  VirtualColumn,
} from 'typeorm';
import { FORM_PAGE, optionsIn } from '../forms/pages';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

const counting = (alias: string) => `SELECT COUNT(*) FROM book b WHERE b.shelf_id = ${alias}.id`;

@Entity()
class Shelf {
  @PrimaryColumn() id!: number;
  @Column() code!: string;
  @VirtualColumn({ type: 'varchar', query: (alias) => `UPPER(${alias}.code)` }) name!: string;
  @VirtualColumn({ type: 'int', query: counting }) bookCount!: number;
  @VirtualColumn({ type: 'int', query: counting, select: false }) unseen!: number;
  @VirtualColumn({
    type: 'date',
    query: (alias) => `SELECT MAX(b.added) FROM book b WHERE b.shelf_id = ${alias}.id`,
  })
  restocked!: string;
  @OneToMany(() => Book, (book) => book.shelf) books!: any[];
}

@Entity()
class Book {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column('date') added!: string;
  @ManyToOne(() => Shelf, (shelf) => shelf.books)
  @JoinColumn({ name: 'shelf_id' })
  shelf!: Shelf;
}

type Query = (builder: SelectQueryBuilder<any>) => unknown;
const most = { orderBy: { bookCount: 'DESC' } };
const joined = { ...most, relations: ['books'] };

/** The entity, its options, a change to the query, and the names on each page. */
const LISTS: [string, any, object, Query | undefined, ...string[]][] = [
  ['a list', Shelf, most, undefined, 'B D A C'],
  ['pages', Shelf, { ...most, paginateBy: 2 }, undefined, 'B D', 'A C'],
  ['pages with a join', Shelf, { ...joined, paginateBy: 3 }, undefined, 'B D A', 'C'],
  ['an unselected column', Shelf, { orderBy: { unseen: 'ASC' } }, undefined, 'C A D B'],
  [
    'a related column',
    Book,
    { orderBy: { shelf: { bookCount: 'ASC' } }, paginateBy: 3 },
    undefined,
    'a1 d1 b1',
    'b2',
  ],
  [
    'a column behind a to-many relation',
    Shelf,
    { orderBy: { 'books.shelf.bookCount': 'DESC' }, where: { id: Not(3) }, paginateBy: 2 },
    undefined,
    'B D',
    'A',
  ],
  ['a new select()', Shelf, most, (all) => all.select(['shelf.id', 'shelf.name']), 'B D A C'],
  ['take() with a join', Shelf, joined, (all) => all.take(1).getMany(), 'B'],
  [
    'the order of getQuery()',
    Shelf,
    { relations: ['books'], paginateBy: 2 },
    (all) => all.orderBy('shelf.bookCount').addOrderBy('shelf.name', 'DESC'),
    'C D',
    'A B',
  ],
];

let request: Awaited<ReturnType<typeof serve>>['request'];

beforeAll(async () => {
  const dataSource = await openDatabase([Shelf, Book]);
  const shelves = [...'abcd'].map((code, n) => ({ id: n + 1, code }));
  const books = ['a1', 'b1', 'b2', 'd1'].map((name, n) => ({
    id: n + 1,
    name,
    added: `202${n}-01-01`,
    shelf: shelves.find(({ code }) => code === name[0]),
  }));
  await dataSource.manager.insert(Shelf, shelves);
  await dataSource.manager.insert(Book, books);

  const lists = LISTS.map(([, entity, options, query], n) => {
    @Controller(`/${n}`, { name: `List${n}` })
    @Model(entity, options)
    class List extends ListView<any> {
      override getTemplate = () => 'names';
      override getObjectList(): any {
        return query ? query(this.getQuery()) : this.getQuery();
      }
    }
    return List;
  });
  @Controller('/new')
  @Model(Book, { fields: ['shelf'], successUrl: '/' })
  class Create extends CreateView<Book> {}
  const site = new AdminSite({ access: () => true })
    .register(Shelf, {
      columns: ['name', 'bookCount', 'books'],
      filters: ['restocked'],
      paginateBy: 3,
      ...(most as any),
    })
    .register(Book, { columns: ['name', 'shelf', 'shelf.bookCount'], filters: ['shelf'] });
  const pug = {
    names: "= objectList.map((row) => row.name).join(' ')",
    'book/form': FORM_PAGE,
    'shelf/list': '',
    'book/list': '',
    'admin/list': "= rows.map((row) => row.cells[0].text).join(' ')",
  };
  ({ request } = await serve([...lists, Create, ...site.controllers], { dataSource, pug }));
});

test.each(LISTS.map(([title, , , , ...pages], n) => [title, n, pages] as const))(
  'a virtual column orders %s',
  async (_, n, pages) => {
    for (const [index, names] of pages.entries()) {
      await request.get(`/${n}?page=${index + 1}`).expect(200, names);
    }
  },
);

test.each([
  ['shelf', 'B D A'],
  ['shelf?page=2', 'C'],
  ['shelf?is.restocked=2022', 'B'],
  ['shelf?sort=bookCount', 'C A D'],
  ['shelf?sort=-name&q=b', 'B'],
  ['book?sort=-shelf.bookCount', 'b2 b1 d1 a1'],
  ['book?sort=-shelf', 'd1 b2 b1 a1'],
])('the admin lists %s', async (path, names) => {
  await request.get(`/admin/${path}`).expect(200, names);
});

test('choices are in the order of a virtual name', async () => {
  expect(optionsIn((await request.get('/new').expect(200)).text)).toEqual([...'ABCD']);
});
