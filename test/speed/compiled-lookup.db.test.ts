import { Atomic, Controller, FromUrl, Get, json, Post as OnPost, View } from 'koa-heirloom';
import { type DataSource, EntityManager } from 'typeorm';
import { Database } from '../../src/adapters/typeorm/database';
import { BaseQuery, type BaseQuerySpec } from '../../src/adapters/typeorm/reading/base-query';
import { RowFinder, UrlKey } from '../../src/adapters/typeorm/reading/find-one';
import { driver, statementsDuring } from '../support/database';
import { serve } from '../support/serve';
import {
  Country,
  expectSame,
  loads,
  Media,
  Money,
  Note,
  observe,
  openWorld,
  Panorama,
  PASSPORT,
  Passport,
  Photo,
  Post,
  PostSlug,
  Tag,
  Verse,
  Video,
  WithRelationId,
  WithVirtualColumn,
  Writer,
} from './world';

type Spec = BaseQuerySpec & { field?: string };

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openWorld();
}, 60_000);

function finder(entity: any, spec: Spec = {}, source = dataSource) {
  const [database, metadata] = [new Database(source), source.getMetadata(entity)];
  const key = new UrlKey(database, metadata, spec.field);
  const lookup = new RowFinder(new BaseQuery(database, metadata, spec), [key]);
  return (key: unknown, parent?: object): Promise<any> =>
    lookup.find({ manager: source.manager, texts: [String(key)], parent });
}

/** What TypeORM's own `find` gives. */
async function find(entity: any, options: object, source = dataSource) {
  return (await source.manager.find(entity, options))[0];
}

const ids = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

test.each<[string, any, Spec]>([
  ['a plain row', Post, {}],
  ['eager and to-many relations', Writer, { relations: ['posts'] }],
])('a lookup for an edit locks as TypeORM would: %s', async (_, entity, spec) => {
  const [database, metadata] = [new Database(dataSource), dataSource.getMetadata(entity)];
  const query = new BaseQuery(database, metadata, spec);
  const lookup = new RowFinder(query, [new UrlKey(database, metadata)]);
  await dataSource.transaction(async (manager) => {
    const request = { manager, texts: ['1'], forUpdate: true };
    const ours = async () => lookup.find(request);
    const typeorms = async () =>
      lookup.find({ ...request, narrowed: async () => query.start(manager) });
    const locksOf = async (work: typeof ours) =>
      (await statementsDuring(dataSource, work)).map((sql) => / FOR .*/.exec(sql)?.[0]);
    expect(await locksOf(ours)).toEqual(await locksOf(typeorms));
    const { result, builtSql } = await expectSame(ours, typeorms);
    expect(result).toBeInstanceOf(entity);
    // MySQL would lock the joined rows too, so there the query builder reads without a lock.
    expect(builtSql).toBe(driver === 'mariadb' && entity === Writer);
  });
});

describe('a compiled lookup gives what TypeORM gives', () => {
  test.each<[string, any, unknown[], Spec, object?]>(
    [
      ['column types and transformers', Post, ids(10), {}],
      ['embedded, eager, hidden and @AfterLoad', Writer, ids(5), {}],
      ['soft-deleted rows and relations', Writer, ids(5), { withDeleted: true }],
      ['a text key', Country, ['no', 'yu', 'xx'], { field: 'code' }],
      ['an embedded key', Writer, ['Oslo'], { field: 'address.city' }, undefined],
      ['a date key', Post, ['2024-01-02', '2023-01-01'], { field: 'day' }],
      ['an enum key', Post, ['essay'], { field: 'kind' }],
      ['a key with a transformer', Tag, ['5', '8'], { field: 'code' }],
      [
        'a to-one relation with its own eager one',
        Post,
        ids(9),
        { relations: ['writer'] },
        { writer: true },
      ],
      [
        'a nested relation',
        Post,
        ids(9),
        { relations: ['writer.country'], withDeleted: true },
        { writer: { country: true } },
      ],
      ['a lazy relation, joined', Post, [1, 2], { relations: ['editor'] }, { editor: true }],
      [
        'both sides of a one-to-one',
        Passport,
        [PASSPORT],
        { relations: ['holder.passport'] },
        { holder: { passport: true } },
      ],
      [
        'the inverse of a one-to-one',
        Writer,
        ids(2),
        { relations: ['passport'] },
        { passport: true },
      ],
      ['a many-to-many relation', Post, ids(4), { relations: ['tags'] }, { tags: true }],
      [
        'nested to-many relations',
        Writer,
        ids(3),
        { relations: ['posts.tags'] },
        { posts: { tags: true } },
      ],
      ['the root of a table hierarchy', Media, ids(5), {}],
      ['the middle of a table hierarchy', Photo, ids(5), {}],
      ['a leaf of a table hierarchy', Panorama, ids(5), {}],
      ['a schema with no class', Note, ids(2), {}],
    ].map((row) => [...row, undefined].slice(0, 5) as any),
  )('%s', async (_, entity, keys, spec, relations) => {
    const lookUp = finder(entity, spec);
    const { field = 'id', withDeleted } = spec;
    let found = 0;
    for (const key of keys) {
      const where = field.split('.').reduceRight((inner, name) => ({ [name]: inner }), key);
      const { result, builtSql } = await expectSame(
        () => lookUp(key),
        () => find(entity, { where, relations, withDeleted }),
      );
      expect(builtSql).toBe(false);
      if (result) found++;
    }
    expect(found).toBeGreaterThan(0);
  });

  test.each<[string, any, Spec, any, (parent: number) => object]>([
    [
      'a many-to-one',
      Post,
      { within: 'writer', withDeleted: true },
      Writer,
      (id) => ({ writer: { id } }),
    ],
    ['a many-to-many', Post, { within: 'tags' }, Tag, (id) => ({ tags: { id } })],
    ['a one-to-many', Writer, { within: 'posts' }, Post, (id) => ({ posts: { id } })],
    [
      'two steps, by part of a key',
      Verse,
      { within: 'post.tags', field: 'number', relations: ['media'] },
      Tag,
      (id) => ({ post: { tags: { id } } }),
    ],
  ])('within %s', async (_, entity, spec, parentEntity, related) => {
    const lookUp = finder(entity, spec);
    const { field = 'id', withDeleted } = spec;
    const relations = spec.relations && { media: true };
    const outcomes = new Set<boolean>();
    for (const parentId of [2, 3]) {
      const parent = (await find(parentEntity, { where: { id: parentId } }))!;
      for (const key of ids(4)) {
        const where = { [field]: key, ...related(parentId) };
        const { result, builtSql } = await expectSame(
          () => lookUp(key, parent),
          () => find(entity, { where, relations, withDeleted }),
        );
        expect(builtSql).toBe(false);
        outcomes.add(result !== undefined);
      }
    }
    expect(outcomes.size).toBe(2);
  });

  test('and the fixtures do exercise those features', async () => {
    const ada = await finder(Writer)(1);
    expect(ada).toMatchObject({
      initial: 'A',
      address: { label: 'in Oslo', position: { north: 59 } },
      country: { aNameLongEnoughThatItsAliasMustBeHashed: 'Norway' },
    });
    expect(ada.password).toBeUndefined();
    expect((await finder(Writer)(3)).country).toBeNull();
    expect(await finder(Writer)(4)).toBeUndefined();
    expect((await finder(Post)(1)).price).toStrictEqual(new Money(100));
    const media = await Promise.all(ids(4).map((id) => finder(Media)(id)));
    expect(media.map((each) => each.constructor)).toEqual([Media, Photo, Panorama, Video]);
  });

  test('a lazy relation loads when it is read', async () => {
    const post = await finder(Post)(1);
    expect(await post.editor).toMatchObject({ name: 'Cy' });
  });

  test('subscribers, even one added later, hear of loads and queries', async () => {
    const lookUp = finder(Post, { relations: ['writer'] });
    dataSource.subscribers.push({
      beforeQuery: () => void loads.push('before'),
      afterQuery: () => void loads.push('after'),
      afterLoad(entity, event) {
        loads.push(`${event!.metadata.name} with ${event!.manager.constructor.name}`);
        entity.seen = true;
      },
    });
    const outcome = await expectSame(
      () => lookUp(4),
      () => find(Post, { where: { id: 4 }, relations: { writer: true } }),
    ).finally(() => dataSource.subscribers.pop());
    expect(outcome.builtSql).toBe(false);
    expect(outcome.result).toMatchObject({ seen: true, writer: { seen: true } });
    expect(outcome.loads.slice(0, 2)).toEqual(['before', 'after']);
  });

  test('with entitySkipConstructor and typename', async () => {
    const other = await openWorld({ entitySkipConstructor: true, typename: '__type' });
    const lookUp = finder(Writer, {}, other);
    const { result, builtSql } = await expectSame(
      () => lookUp(1),
      () => find(Writer, { where: { id: 1 } }, other),
    );
    expect([result.__type, result.fromConstructor, builtSql]).toEqual(['Writer', undefined, false]);
  }, 60_000);

  test('two matches are an error, with or without joins', async () => {
    for (const relations of [[], ['writer'], ['tags']]) {
      await expect(finder(Post, { field: 'kind', relations })('news')).rejects.toThrow(
        'More than one Post',
      );
    }
  });
});

describe("TypeORM's ordinary path answers for", () => {
  test.each<[string, any, object]>([
    ['@RelationId', WithRelationId, { tagKey: 2 }],
    ['@VirtualColumn', WithVirtualColumn, { twice: expect.anything() }],
    ['a view', PostSlug, { slug: 'post-1' }],
  ])('%s', async (_, entity, expected) => {
    const lookUp = finder(entity, { field: 'id' });
    const { result, builtSql } = await expectSame(
      () => lookUp(1),
      () => find(entity, { where: { id: 1 } }),
    );
    expect(builtSql).toBe(true);
    expect(result).toMatchObject(expected);
  });
});

test('a view column with no type is refused with a remedy that works on a view', () => {
  expect(() => finder(PostSlug, { field: 'slug' })).toThrow("such as @Column('int')");
});

describe('in a request', () => {
  @Controller('/writers/:writerId/posts/:id')
  class PostPage extends View {
    @(FromUrl('writerId').model(Writer)) writer!: Writer;
    @(FromUrl('id').model(Post).within('writer').with('tags')) entry!: Post;
    @Get() show() {
      return { writer: this.writer.name, slug: this.entry.slug };
    }
  }

  @Controller('/live/:id')
  class LivePost {
    @Get() show(
      @(FromUrl('id')
        .model(Post)
        .query((builder) => builder.where({ live: true })))
      post: Post,
    ) {
      return { slug: post.slug };
    }
  }

  @Controller('/notes/:id')
  @Atomic()
  class Notes extends View {
    constructor(private readonly manager: EntityManager) {
      super();
    }
    override async update() {
      await this.manager.insert(Note, { id: 50, text: 'not committed' });
    }
    @OnPost() refuse(@(FromUrl('id').model(Note)) note: { text: string }) {
      return json({ text: note.text }, { status: 409 });
    }
  }

  let request: Awaited<ReturnType<typeof serve>>['request'];
  beforeAll(async () => {
    ({ request } = await serve([PostPage, LivePost, Notes], { dataSource }));
  });

  test('bindings build no SQL, and the logger sees their queries', async () => {
    const logQuery = jest.spyOn(dataSource.logger, 'logQuery');
    const { builtSql } = await observe(async () => {
      await request.get('/writers/2/posts/1').expect(200, { writer: 'Bo', slug: 'post-1' });
    });
    expect(builtSql).toBe(false);
    expect(logQuery.mock.calls.map(([, parameters]) => parameters)).toEqual([[2], [1, 2]]);
    logQuery.mockRestore();
  });

  test('rows are not cached', async () => {
    await request.get('/writers/3/posts/2').expect(200, { writer: 'Cy', slug: 'post-2' });
    await dataSource.manager.update(Post, 2, { slug: 'renamed' });
    await request.get('/writers/3/posts/2').expect(200, { writer: 'Cy', slug: 'renamed' });
  });

  test('a binding with .query() uses a query builder', async () => {
    const { builtSql } = await observe(async () => {
      await request.get('/live/1').expect(200, { slug: 'post-1' });
      await request.get('/live/2').expect(404);
    });
    expect(builtSql).toBe(true);
  });

  test("a compiled lookup sees the request's transaction", async () => {
    const { builtSql } = await observe(async () => {
      await request.post('/notes/50').expect(409, { text: 'not committed' });
    });
    expect(builtSql).toBe(false);
    expect(await finder(Note)(50)).toBeUndefined();
  });
});
