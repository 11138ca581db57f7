import { Controller, DetailView, json, ListView, Model } from 'koa-heirloom';
import { Between, Brackets, type DataSource, In, IsNull, Not, Raw } from 'typeorm';
import type { Builder } from '../../src/adapters/typeorm/types';
import { driver, isSqlite, statementsDuring } from '../support/database';
import { serve } from '../support/serve';
import { expectSame, Money, observe, openWorld, Post, Verse, Writer } from './world';

type Edit = (query: Builder, n: number) => Builder;

let edit: Edit = (query) => query;
let dataSource: DataSource;
let site: Awaited<ReturnType<typeof serve>>;

/** Reading a property makes the real builder, so `?ordinary` takes the ordinary path. */
function edited(query: any, { n, ordinary }: Record<string, unknown>): any {
  if (ordinary !== undefined) void query.alias;
  return edit(query, Number(n));
}

@Controller('/posts')
@Model(Post, {
  where: () => ({ id: Not(8), day: Not(IsNull()) }),
  relations: ['writer'],
  orderBy: { published: 'DESC' },
  paginateBy: 2,
  paginateOrphans: 1,
})
class Posts extends ListView<Post> {
  override getQuery() {
    return edited(super.getQuery(), this.ctx.query);
  }
  override async get() {
    await super.get();
    return json({ rows: this.objectList, count: this.page?.count });
  }
}

@Controller('/posts/:id')
@Model(Post, { relations: ['writer'] })
class OnePost extends DetailView<Post> {
  override getQuery() {
    return edited(super.getQuery(), this.ctx.query);
  }
  override get() {
    return json(this.object);
  }
}

@Controller('/verses')
@Model(Verse, { relations: ['media'], paginateBy: 1 })
class Verses extends ListView<Verse> {
  override getQuery() {
    return edited(super.getQuery(), this.ctx.query);
  }
  override async get() {
    await super.get();
    return json({ rows: this.objectList, count: this.page?.count });
  }
}

beforeAll(async () => {
  dataSource = await openWorld();
  const pug = { 'post/list': '', 'post/detail': '', 'verse/list': '' };
  site = await serve([Posts, OnePost, Verses], { dataSource, pug });
}, 60_000);

async function answer(url: string) {
  const { status, body } = await site.request.get(url);
  return { status, body };
}

/** Compares both paths with values other than those that the shape was first seen with. */
async function compare(given: Edit, isCompiled: boolean, paths: string[]) {
  edit = given;
  const statuses = [];
  for (const path of paths) {
    await answer(`${path}&n=1`);
    for (const url of [`${path}&n=2`, `${path}&n=3`]) {
      const { builtSql, result } = await expectSame(
        () => answer(url),
        () => answer(`${url}&ordinary`),
      );
      expect(builtSql).toBe(!isCompiled);
      statuses.push(result.status);
    }
  }
  expect(site.errors).toEqual([]);
  expect(statuses).toContain(200);
}

const PATHS = ['/posts?page=1', '/posts?page=2', '/posts?page=last', '/posts/2?'];

test.each<[string, Edit]>([
  ['a parameter', (q, n) => q.andWhere('post.id >= :n', { n })],
  ['a foreign key', (q, n) => q.andWhere({ writer: { id: n } })],
  ['a related row', (q, n) => q.andWhere({ writer: Object.assign(new Writer(), { id: n }) })],
  ['operators', (q, n) => q.where({ id: Not(In([n + 1, 7])), extra: IsNull(), live: false })],
  ['nested operators', (q) => q.andWhere({ published: Not(IsNull()) })],
  ['a range', (q, n) => q.andWhere({ id: Between(n - 1, n + 3) })],
  ['an OR, which stays inside', (q, n) => q.where('post.id = :n', { n }).orWhere('post.id > 5')],
  ['a list', (q, n) => q.andWhere('post.id IN (:...ids)', { ids: [n, n + 1, 8] })],
  [
    'dates and booleans',
    (q, n) =>
      q
        .andWhere('post.published > :since AND post.live = :live', { live: n === 3 })
        .setParameter('since', new Date(Date.UTC(2024, 0, n))),
  ],
  ['a name used twice', (q, n) => q.where('post.id > :n', { n: 6 }).setParameters({ n })],
  ['integer arithmetic', (q, n) => q.andWhere('post.id / :n = 1', { n })],
  ['a fraction', (q, n) => q.andWhere('post.score > :least', { least: n + 0.5 })],
  ["a relation's alias", (q, n) => q.andWhere('writer.name > :name', { name: 'xAAB'[n] })],
  ['an order of its own', (q) => q.orderBy('post.live', 'DESC').withDeleted()],
  ['a join', (q, n) => q.innerJoinAndSelect('post.writer', 'w', 'w.id <= :n', { n })],
])('getQuery() with %s is compiled, and gives what the builder gives', (_, given) =>
  compare(given, true, PATHS),
);

test.each<[string, Edit]>([
  ['brackets', (q, n) => q.andWhere(new Brackets((b) => b.where('post.id >= :n', { n })))],
  ['a transformer', (q, n) => q.andWhere({ price: new Money(n * 100) })],
  ['raw SQL', (q, n) => q.andWhere({ id: Raw((id) => `${id} > ${n}`) })],
  ['raw SQL in an operator', (q) => q.andWhere({ published: Not(Raw('post.day')) })],
  ['a limit', (q, n) => q.andWhere('post.id > :n', { n }).take(n)],
  ['a to-many join', (q, n) => q.innerJoin('post.tags', 'tag', 'tag.id <= :n', { n })],
])('getQuery() with %s goes through the builder', (_, given) =>
  compare(given, false, ['/posts?page=1']),
);

test('a builder that is used after its calls were noted has them all', async () => {
  edit = (query, n) => {
    const values = { n };
    query.andWhere('post.id = :n', values);
    values.n = 7;
    return query.clone();
  };
  expect((await answer('/posts?n=3')).body).toMatchObject({ count: 1, rows: [{ id: 3 }] });
});

if (isSqlite) {
  test('numbers act as the literals that TypeORM writes on SQLite', async () => {
    const asText: Edit = (q, n) => q.andWhere("post.slug = 'post-' || :n", { n });
    await compare(asText, true, ['/posts/2?']);
    await compare((q, n) => q.andWhere("post.slug = 'post-:n'", { n }), false, ['/posts/2?']);
  });
}

describe('the count of a list', () => {
  const sent = (url: string) => statementsDuring(dataSource, () => answer(url));
  const countIn = (all: string[]) =>
    /COUNT\(\*\).*?(ORDER BY|heirloom_count|$)/.exec(all.join())?.[0];

  test('has no join that cannot change it, and comes with the rows if that saves a trip', async () => {
    edit = (query) => query.innerJoinAndSelect('verse.post', 'post');
    await compare(edit, true, ['/verses?page=1', '/verses?page=3', '/verses?page=4']);
    // A post may be soft-deleted, so that join has to stay until the query takes those too.
    expect(countIn(await sent('/verses'))?.match(/JOIN/g)).toHaveLength(1);
    edit = (query) => query.withDeleted().innerJoinAndSelect('verse.post', 'post');
    const statements = await sent('/verses');
    expect(countIn(statements)).not.toContain('JOIN');
    expect(statements).toHaveLength(driver === 'better-sqlite3' ? 2 : 1);
    await compare(edit, true, ['/verses?page=2']);
  });

  test('keeps a join whose column is named without its alias', () =>
    compare(
      (q) => q.withDeleted().innerJoin('verse.post', 'joined').andWhere("slug = 'post-1'"),
      true,
      ['/verses?page=1'],
    ));

  test('needs no statement when the first page is short or empty', async () => {
    edit = (query, n) => query.andWhere('post.id < :n', { n });
    for (const n of [0, 3]) expect(await sent(`/posts?n=${n}`)).toHaveLength(1);
  });

  test('loads no row that the page does not show', async () => {
    edit = (query) => query;
    const { loads } = await observe(() => answer('/posts'));
    expect(loads).toEqual((await observe(() => answer('/posts?ordinary'))).loads);
  });
});

test('a route compiles only so many shapes, and the rest still work', async () => {
  edit = (query, n) => query.andWhere(`verse.number < ${n}`);
  for (let n = 2; n < 53; n++) await answer(`/verses?n=${n}`);
  const again = await observe(() => answer('/verses?n=52'));
  expect(again).toMatchObject({ builtSql: true, result: { body: { count: 3 } } });
});
