import type { DataSource } from 'typeorm';
import { Database } from '../../src/adapters/typeorm/database';
import type { Builder } from '../../src/adapters/typeorm/sql/conditions';
import { compileSelect } from '../../src/shortcuts/typeorm/compiled-select';
import { expectSame, Media, openWorld, Photo, Post, Tag, Verse, Writer } from './world';

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openWorld();
}, 60_000);

const from = (entity: any): Builder => dataSource.manager.createQueryBuilder(entity, 'row');
const compile = (builder: Builder, names?: string[]) =>
  compileSelect(new Database(dataSource), builder, names);

const WINDOWS = [
  { limit: 2 },
  { offset: 1, limit: 2 },
  { offset: 2, limit: 50 },
  { offset: 50, limit: 2 },
];

describe('rows, pages and counts equal those of the query builder', () => {
  test.each<[string, () => Builder, { repeats?: boolean; values?: Record<string, unknown> }]>([
    ["the entity's own order", () => from(Post), {}],
    [
      'find options',
      () =>
        from(Post).setFindOptions({ where: { live: true, kind: 'news' }, order: { id: 'DESC' } }),
      {},
    ],
    [
      'eager relations',
      () => from(Writer).setFindOptions({ order: { id: 'ASC' }, withDeleted: true }),
      {},
    ],
    [
      'a condition on a to-one relation',
      () =>
        from(Post).setFindOptions({
          where: { writer: { name: 'Cy' } },
          relations: { writer: true },
          order: { id: 'DESC' },
        }),
      {},
    ],
    ['a table hierarchy', () => from(Media).orderBy('row.id'), {}],
    ['part of a table hierarchy', () => from(Photo).setFindOptions({ order: { id: 'ASC' } }), {}],
    [
      'a composite key',
      () =>
        from(Verse)
          .leftJoinAndSelect('row.media', 'media')
          .orderBy('row.postId')
          .addOrderBy('row.number'),
      {},
    ],
    [
      'dates, booleans, and a parameter used twice',
      () =>
        from(Post)
          .where('row.published > :since AND row.live = :live')
          .andWhere('(row.id = :id OR row.id > :id) AND row.id IN (:...fixed)', {
            fixed: [3, 5, 6, 7],
          }),
      { values: { since: new Date(Date.UTC(2024, 0, 2)), live: true, id: 5 } },
    ],
    [
      'a selected to-many join',
      () => from(Post).leftJoinAndSelect('row.tags', 'tag').orderBy('row.id'),
      { repeats: true },
    ],
    [
      'a to-many join that only filters',
      () => from(Post).innerJoin('row.tags', 'tag', 'tag.id < :id').orderBy('row.id'),
      { repeats: true, values: { id: 3 } },
    ],
    [
      'a composite key with repeated rows',
      () =>
        from(Verse)
          .innerJoin('row.post', 'post')
          .innerJoin('post.tags', 'tag')
          .orderBy('row.postId')
          .addOrderBy('row.number'),
      { repeats: true },
    ],
  ])('%s', async (_, make, { repeats = false, values = {} }) => {
    const { manager } = dataSource;
    const compiled = compile(make(), Object.keys(values))!;
    const ordinary = () => make().setParameters(values);

    const all = await expectSame(
      () => compiled.rows(manager, values),
      () => ordinary().getMany(),
    );
    expect(all.builtSql).toBe(false);
    expect(all.result.length).toBeGreaterThan(1);

    const count = await expectSame(
      () => compiled.count(manager, values),
      () => ordinary().getCount(),
    );
    expect(count).toMatchObject({ result: all.result.length, builtSql: repeats });

    for (const window of WINDOWS) {
      const page = await expectSame(
        () => compiled.rows(manager, values, window),
        () => ordinary().skip(window.offset).take(window.limit).getMany(),
      );
      expect(page.builtSql).toBe(repeats);
    }
    expect(await compiled.rows(manager, values, { limit: 0 })).toEqual([]);
  });
});

test.each<[string, (builder: Builder) => Builder]>([
  ['some columns only', (builder) => builder.select(['row.id', 'row.slug'])],
  ['an added expression', (builder) => builder.addSelect('1', 'one')],
  ['a mapped join', (builder) => builder.leftJoinAndMapOne('row.first', 'row.writer', 'writer')],
  ['a join to a table', (builder) => builder.innerJoin(Tag, 'tag', 'tag.id = row.id')],
  ['a second table', (builder) => builder.addFrom(Tag, 'tag')],
  ['relation ids', (builder) => builder.loadAllRelationIds()],
  [
    'relations loaded by separate queries',
    (builder) => builder.setFindOptions({ relationLoadStrategy: 'query' }),
  ],
  ['groups', (builder) => builder.groupBy('row.id')],
  ['DISTINCT', (builder) => builder.distinct()],
  ['its own limit', (builder) => builder.take(3)],
  ['a lock', (builder) => builder.setLock('pessimistic_write')],
  ['a cache', (builder) => builder.cache(true)],
  ['its own transaction', (builder) => builder.useTransaction(true)],
  ['no listeners', (builder) => builder.callListeners(false)],
  ['plain objects', (builder) => builder.setOption('create-pojo')],
])('a select with %s is not compiled', (_, change) => {
  expect(compile(change(from(Post)))).toBeUndefined();
});

test('nothing is compiled for a data source that caches every query', () => {
  const caching = Object.create(dataSource, {
    options: { value: { ...dataSource.options, cache: { alwaysEnabled: true } } },
  });
  expect(compileSelect(new Database(caching), from(Post))).toBeUndefined();
});

test("it runs in the manager's transaction, also where it falls back", async () => {
  const plain = compile(from(Tag))!;
  const repeating = compile(from(Post).leftJoinAndSelect('row.tags', 'tag'))!;
  const runner = dataSource.createQueryRunner();
  await runner.startTransaction();
  try {
    await runner.manager.insert(Tag, { code: '8' });
    await runner.manager.softDelete(Post, 1);
    expect(await plain.count(runner.manager)).toBe(4);
    expect(await plain.rows(runner.manager)).toHaveLength(4);
    expect(await repeating.count(runner.manager)).toBe(7);
  } finally {
    await runner.rollbackTransaction();
    await runner.release();
  }
  expect(await plain.count(dataSource.manager)).toBe(3);
});

test('a query that fails gives its connection back', async () => {
  const broken = compile(from(Tag).where('no_such_column = 1'))!;
  // More than a pool holds.
  for (let tries = 0; tries < 12; tries++) {
    await expect(broken.rows(dataSource.manager)).rejects.toThrow('no_such_column');
    await expect(broken.count(dataSource.manager)).rejects.toThrow('no_such_column');
  }
});

test.each([
  { limit: -1 },
  { limit: 1.5 },
  { limit: 1, offset: 1e21 },
  { limit: '1 OFFSET 1' as any },
])('the window %j never reaches the SQL', async (window) => {
  await expect(compile(from(Tag))!.rows(dataSource.manager, {}, window)).rejects.toThrow(
    'must be whole numbers',
  );
});
