import { Controller, DetailView, ListView, Model, ModelViewSet } from 'koa-heirloom';
import {
  Column,
  type DataSource,
  Entity,
  PrimaryGeneratedColumn,
  SelectQueryBuilder,
} from 'typeorm';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
}

@Controller('/books/:id')
@Model(Book)
class Detail extends DetailView<Book> {}

@Controller('/books')
@Model(Book)
class List extends ListView<Book> {}

@Controller('/set')
@Model(Book, { fields: ['title'] })
class Books extends ModelViewSet<Book> {}

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openDatabase([Book]);
  await dataSource.manager.save(Book, [{ title: 'Emma' }, { title: 'Ulysses' }]);
});
afterEach(() => jest.restoreAllMocks());

const pug = {
  'book/detail': '= book.title',
  'book/list': '= bookList.map((book) => book.title).join()',
  other: '| Other',
};
const start = async (...views: any[]) => (await serve(views, { dataSource, pug })).request;

test.each<[string, any, string[]]>([
  ['/books/1', DetailView, ['getObject', 'getQuery', 'getTemplate']],
  ['/books', ListView, ['getObjectList', 'getQuery', 'getTemplate']],
  ['/set/1', ModelViewSet, ['getObject', 'getQuery', 'getTemplate']],
  ['/set', ModelViewSet, ['getQuery', 'getTemplate']],
])('%s calls its built-in hooks, and still builds no query', async (path, base, hooks) => {
  const request = await start(Detail, List, Books);
  const spies = hooks.map((hook) => jest.spyOn(base.prototype, hook));
  const building = jest.spyOn(dataSource.manager, 'createQueryBuilder');
  await request.get(path).expect(200, /Emma/);
  expect(spies.map(({ mock }) => mock.calls.length)).toEqual(hooks.map(() => 1));
  expect(building).not.toHaveBeenCalled();
});

test('a hook may be a field', async () => {
  class Other extends Detail {
    override getTemplate = () => 'other';
  }
  class Second extends Detail {
    override getObject: any = () => dataSource.manager.findOneBy(Book, { title: 'Ulysses' });
  }
  await (await start(Other)).get('/books/1').expect(200, 'Other');
  await (await start(Second)).get('/books/1').expect(200, 'Ulysses');
});

test.each<[string, (query: SelectQueryBuilder<Book>) => unknown, string]>([
  ['left alone', (query) => query, 'Emma,Ulysses'],
  ['changed in place', (query) => (query.where("book.title = 'Emma'"), query), 'Emma'],
  ['changed below its methods', (query) => ((query.expressionMap.take = 1), query), 'Emma'],
  ['cloned', (query) => query.clone().orderBy('book.id', 'DESC'), 'Ulysses,Emma'],
  ['tested for its class', (query) => query instanceof SelectQueryBuilder && query, 'Emma,Ulysses'],
])('the built-in query may be %s', async (_, change, titles) => {
  class Changed extends List {
    override async getQuery(): Promise<any> {
      return change(await super.getQuery());
    }
  }
  await (await start(Changed)).get('/books').expect(200, titles);
});
