import fc from 'fast-check';
import { Controller, FromUrl, Get } from 'koa-heirloom';
import {
  ChildEntity,
  Column,
  type DataSource,
  Entity,
  EntitySchema,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Numbered {
  @PrimaryColumn('int') id!: number;
}

@Entity()
class Big {
  @PrimaryColumn('bigint') id!: string;
  @Column() name!: string;
}

@Entity()
class BelowBig {
  @PrimaryColumn('int') id!: number;
  @ManyToOne(() => Big) big!: Big;
}

@Entity()
class Token {
  @PrimaryGeneratedColumn('uuid') id!: string;
}

class Address {
  @Column() code!: string;
}

@Entity()
class Coded {
  @PrimaryColumn({ name: 'order' }) key!: string;
  @Column(() => Address) address!: Address;
  @Column('date') day!: string;
  @Column({ type: 'simple-enum', enum: ['red', 'blue'] }) colour!: string;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Animal {
  @PrimaryColumn('int') id!: number;
}
@ChildEntity()
class Cat extends Animal {}
@ChildEntity()
class Dog extends Animal {}

const Shelf = new EntitySchema<any>({
  name: 'Shelf',
  columns: { id: { type: Number, primary: true } },
});
const Book = new EntitySchema<any>({
  name: 'Book',
  columns: { id: { type: Number, primary: true }, title: { type: String } },
  relations: { shelf: { type: 'many-to-one', target: 'Shelf' } },
});

const UUID = '0b9f3c1e-5a7d-4e2b-8c6f-1d2e3f4a5b6c';
const ODD = ["o'brien", 'a%_', 'a/b?c#d', ':key', '$1', 'é😀', '007', 'x y'];

let dataSource: DataSource;
beforeAll(async () => {
  const entities = [Numbered, Big, BelowBig, Token, Coded, Animal, Cat, Dog, Shelf, Book];
  dataSource = await openDatabase(entities);
  const { manager } = dataSource;
  await manager.insert(
    Numbered,
    [0, 1, 2, 1000, -1, 2147483647].map((id) => ({ id })),
  );
  await manager.insert(Big, [
    { id: '9007199254740992', name: 'even' },
    { id: '9007199254740993', name: 'odd' },
    { id: '9223372036854775807', name: 'last' },
  ]);
  await manager.insert(BelowBig, { id: 1, big: { id: '9007199254740993' } });
  await manager.insert(Token, { id: UUID });
  const rest = { address: { code: '-' }, day: '2000-01-01', colour: 'blue' };
  await manager.insert(Coded, [
    { key: 'abc', address: { code: 'N1' }, day: '2024-02-29', colour: 'red' },
    ...ODD.map((key) => ({ key, ...rest })),
  ]);
  await manager.save(manager.create(Cat, { id: 1 }));
  await manager.save(manager.create(Dog, { id: 2 }));
  await manager.insert(Shelf, [{ id: 1 }, { id: 2 }]);
  await manager.insert(Book, { id: 1, title: 'Emma', shelf: { id: 1 } });
});

async function lookUp(entity: any, field?: string) {
  @Controller('/:key')
  class Page {
    @(FromUrl('key').model<any>(entity, field)) row: any;
    @Get() show() {
      return { row: this.row, url: (this as any).url(Page, { row: this.row }) };
    }
  }
  const { raw } = await serve([Page], { dataSource });
  const get = (key: string) => raw(`/${encodeURIComponent(key)}`);
  return {
    get,
    async finds(key: string, row: object, canonical = key) {
      const url = `/${encodeURIComponent(canonical)}`;
      expect(JSON.parse((await get(key)).text)).toMatchObject({ row, url });
    },
    async misses(...keys: string[]) {
      for (const key of keys) expect([key, (await get(key)).status]).toEqual([key, 404]);
    },
  };
}

test('an integer key matches only its own spelling', async () => {
  const { finds, misses } = await lookUp(Numbered);
  for (const id of [0, 1, -1, 2147483647]) await finds(String(id), { id });
  await misses('abc', '1abc', '1.5', '1.0', '1e3', '01', '+1', ' 1', '1 ', '0x1', '-0', '١', '1\0');
  await misses('2147483648', '4294967297', '9223372036854775808', '9'.repeat(400), 'NaN', 'null');
});

test('a bigint key is exact past 2^53', async () => {
  const { finds, misses } = await lookUp(Big);
  await finds('9007199254740992', { name: 'even' });
  await finds('9007199254740993', { name: 'odd' });
  await finds('9223372036854775807', { name: 'last' });
  await misses('9007199254740994', '9223372036854775806', '9223372036854775808', '1e3');
});

test('a bigint parent is exact too', async () => {
  @Controller('/:big/:id')
  class Page {
    @(FromUrl('big').model(Big)) big!: Big;
    @(FromUrl('id').model(BelowBig).within('big')) below!: BelowBig;
    @Get() show() {}
  }
  const { request } = await serve([Page], { dataSource });
  await request.get('/9007199254740993/1').expect(204);
  await request.get('/9007199254740992/1').expect(404);
});

test('a uuid key has to be a whole uuid', async () => {
  const { finds, misses } = await lookUp(Token);
  await finds(UUID, { id: UUID });
  await finds(UUID.toUpperCase(), { id: UUID }, UUID);
  await misses(UUID.slice(0, 18), UUID.replaceAll('-', ''), `{${UUID}}`, `${UUID}\n`, '0');
});

test('a text key is exact, and stays text', async () => {
  const { finds, misses } = await lookUp(Coded);
  for (const key of ['abc', ...ODD]) await finds(key, { key });
  await misses('ABC', 'abc ', 'ábc', 'abc\0', 'a%', 'e😀', '7', '0', "' OR ''='", 'x'.repeat(999));
});

test('embedded, date and enum columns can be keys', async () => {
  await (await lookUp(Coded, 'address.code')).finds('N1', { key: 'abc' });
  const days = await lookUp(Coded, 'day');
  await days.finds('2024-02-29', { key: 'abc' });
  await days.misses('2023-02-29', '2024-2-29', '20240229', '0000-01-01', 'today');
  const colours = await lookUp(Coded, 'colour');
  await colours.finds('red', { key: 'abc' });
  await colours.misses('RED', 'green', '1');
});

test('a child entity finds only rows of its own kind', async () => {
  const cats = await lookUp(Cat);
  await cats.finds('1', { id: 1 });
  await cats.misses('2');
  await (await lookUp(Animal)).finds('2', { id: 2 });
});

test('an EntitySchema, or its name, works as a class does', async () => {
  await (await lookUp(Book, 'title')).finds('Emma', { id: 1 });
  await (await lookUp('Book')).finds('1', { title: 'Emma' });

  @Controller('/:shelf/:book')
  class Page {
    @(FromUrl('shelf').model(Shelf)) shelf: any;
    @(FromUrl('book').model(Book).within('shelf').with('shelf')) book: any;
    @Get() show() {
      return this.book;
    }
  }
  const { request } = await serve([Page], { dataSource });
  await request.get('/1/1').expect({ id: 1, title: 'Emma', shelf: { id: 1 } });
  await request.get('/2/1').expect(404);
});

test.each([
  [Numbered, 'id'],
  [Big, 'id'],
  [Token, 'id'],
  [Coded, 'key'],
  [Coded, 'day'],
])('any text for %p.%s is a 404 or the row that has exactly that text', async (entity, field) => {
  const { get } = await lookUp(entity, field);
  const texts = fc.oneof(
    fc.string({ unit: 'binary', minLength: 1 }),
    fc.string({ unit: fc.constantFrom(...'012-.e+ x'), minLength: 1, maxLength: 4 }),
    fc.bigInt({ min: -(2n ** 70n), max: 2n ** 70n }).map(String),
  );
  const property = fc.asyncProperty(texts, async (key) => {
    const { status, text } = await get(key);
    if (status === 200) expect(String(JSON.parse(text).row[field])).toBe(key);
    else expect(status).toBe(404);
  });
  await fc.assert(property, { seed: 5, numRuns: 80 });
});
