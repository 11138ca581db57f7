import { Controller, DeleteView, Forbidden, Model } from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import {
  Column,
  type DataSource,
  DeleteDateColumn,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { batchesOf, countInSteps } from '../../src/adapters/typeorm/bulk/batches';
import { scratchFolder } from '../support/cleanup';
import { driver, isSqlite, openDatabase, statementsDuring } from '../support/database';
import { anyUser, clientOf, confirm, eve, type Visitor } from './newsroom';

@Entity({ orderBy: { name: 'DESC' } })
class Hall {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @OneToMany(() => Seat, (seat) => seat.hall) seats!: any[];
}

@Entity()
class Seat {
  @PrimaryColumn('int') hallId!: number;
  @PrimaryColumn('simple-enum', { enum: ['stalls', 'circle'] }) level!: string;
  @PrimaryColumn('date') day!: string;
  @ManyToOne(() => Hall, (hall) => hall.seats, { onDelete: 'CASCADE' }) hall!: Hall;
}

@Entity()
class Forum {
  @PrimaryColumn('int') id!: number;
  @ManyToMany(() => Post) @JoinTable({ name: 'pin' }) pinned!: any[];
}

@Entity()
class Post {
  @PrimaryColumn('int') id!: number;
  @Index() @ManyToOne(() => Forum, { onDelete: 'CASCADE' }) forum!: Forum;
  @Index() @ManyToOne(() => Post, { onDelete: 'CASCADE' }) parent!: Post | null;
}

/** It goes with its forum, but holds on to its post. */
@Entity()
class Flag {
  @PrimaryColumn('int') id!: number;
  @ManyToOne(() => Forum, { onDelete: 'CASCADE' }) forum!: Forum | null;
  @ManyToOne(() => Post) post!: Post;
}

@Entity()
class Visit {
  @PrimaryColumn('int') id!: number;
  @Index() @ManyToOne(() => Post, { onDelete: 'SET NULL' }) post!: Post | null;
  @VersionColumn({ default: 1 }) version!: number;
  @DeleteDateColumn() deleted!: Date | null;
}

@Controller('/forums/:id/delete')
@Model(Forum, { successUrl: '/' })
class ForumDelete extends DeleteView<Forum> {}

class PickyPosts extends ModelAdmin<Post> {
  override canView({ id }: Post) {
    return id !== 7;
  }
}

class LockedPosts extends ModelAdmin<Post> {
  override canChange({ id }: Post) {
    return id !== 2099;
  }
}

const ROWS = 2100;
const given: number[][] = [];
const run = (rows: Post[]) => void given.push(rows.map(({ id }) => id));
const actions = { whole: { run }, parts: { run, inBatches: true } };

let dataSource: DataSource;
let editor: Visitor;

beforeAll(async () => {
  dataSource = await openDatabase([Hall, Seat, Forum, Post, Flag, Visit]);
  const site = (path: string, options: object, admin = ModelAdmin<Post>) =>
    new AdminSite({ access: anyUser, path })
      .register(Forum, { fields: ['id'] })
      .register(Visit)
      .register(Post, { actions, columns: ['id'], ...options }, admin);
  const sites = [
    site('/admin', {}),
    site('/low', { rowLimit: 1000 }),
    site('/picky', { rowLimit: 1000 }, PickyPosts),
    site('/locked', {}, LockedPosts),
  ];
  const controllers = [ForumDelete, ...sites.flatMap((each) => each.controllers)];
  const pug = scratchFolder({ 'forum/confirm-delete.pug': '' });
  editor = (await clientOf(dataSource, [], { controllers, templates: pug })).as(eve);
});

describe('walking a query in batches', () => {
  const halls = () => dataSource.createQueryBuilder(Hall, 'hall');

  async function walked(builder: any, size: number, each?: (rows: any[]) => unknown) {
    const batches: any[][] = [];
    for await (const rows of batchesOf(builder, size)) {
      batches.push(rows);
      await each?.(rows);
    }
    return batches;
  }

  beforeAll(async () => {
    for (const name of 'abcde') {
      const { id: hallId } = await dataSource.manager.save(Hall, { name });
      const seats = ['stalls', 'circle'].flatMap((level) =>
        ['2025-01-02', '2025-01-01'].map((day) => ({ hallId, level, day })),
      );
      await dataSource.manager.insert(Seat, seats);
    }
  });

  it('gives each row of a composite key once', async () => {
    const batches = await walked(dataSource.createQueryBuilder(Seat, 'seat'), 3);
    expect(batches.map((rows) => rows.length)).toEqual([3, 3, 3, 3, 3, 3, 2]);
    expect(new Set(batches.flat().map((row) => JSON.stringify(row))).size).toBe(20);
  });

  it('keeps joined rows whole, and an OR inside the range', async () => {
    const builder = halls()
      .innerJoinAndSelect('hall.seats', 'seat')
      .where("hall.name = 'a'")
      .orWhere("hall.name > 'b'");
    const batches = await walked(builder, 2);
    expect(batches.map((rows) => rows.map((row) => row.name + row.seats.length))).toEqual([
      ['a4', 'c4'],
      ['d4', 'e4'],
    ]);
    expect(await countInSteps(builder)).toBe(4);
  });

  it("keeps to the query's own take()", async () => {
    expect((await walked(halls().take(2), 1)).flat().map((row) => row.name)).toEqual(['e', 'd']);
  });

  it('ends although each batch adds rows', async () => {
    const copy = () => dataSource.manager.insert(Hall, [{ name: 'x' }, { name: 'y' }]);
    expect((await walked(halls(), 2, copy)).flat().map((row) => row.name)).toEqual([...'abcde']);
  });
});

const sql = (text: string) =>
  dataSource.query(driver === 'mariadb' ? text.replaceAll('"', '`') : text);
const values = (count: number, row: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => `(${row(n + 1)})`).join();
const summaries = (groups: any[]) => groups.map(({ summary }) => summary);
const contents = () =>
  Promise.all(
    ['forum', 'post', 'flag', 'visit', 'pin'].map((table) =>
      sql(`SELECT * FROM ${table} ORDER BY 1`),
    ),
  );

/** Forum 1 has the first 2,100 posts. Forum 2 has a reply to one of them, and a post of its own. */
async function fill() {
  for (const table of ['flag', 'visit', 'pin', 'post', 'forum']) await sql(`DELETE FROM ${table}`);
  await sql('INSERT INTO forum (id) VALUES (1), (2)');
  const posts = values(ROWS, (n) => `${n}, 1, ${n === ROWS ? 1 : 'NULL'}`);
  const others = `(3001, 2, ${ROWS}), (3002, 2, NULL)`;
  await sql(`INSERT INTO post (id, "forumId", "parentId") VALUES ${posts}, ${others}`);
  await sql(`INSERT INTO visit (id, "postId") VALUES ${values(ROWS, (n) => `${n}, ${n}`)}`);
  await sql('INSERT INTO pin ("forumId", "postId") VALUES (1, 3002), (2, 5), (2, 3002)');
  given.length = 0;
}

describe('a row with thousands of children', () => {
  beforeEach(fill);

  test('has a delete page that counts each once, and loads only those that it names', async () => {
    let loaded = 0;
    dataSource.subscribers.push({ afterLoad: () => void loaded++ });
    const { consequences } = (await editor.get('/admin/forum/1/delete')).context;
    dataSource.subscribers.pop();
    expect(consequences.deleted).toMatchObject([{ summary: '2,101 posts', more: 2091 }]);
    expect(summaries(consequences.unlinked).sort()).toEqual(['1 forum', '1 post', '2,100 visits']);
    expect(loaded).toBeLessThan(100);
  });

  test.each(['/admin/forum/1/delete', '/forums/1/delete'])(
    'is deleted by %s just as the database would do it',
    async (url) => {
      // Only SQLite lets the flag and its post go in one cascade.
      const flag = () =>
        isSqlite && sql('INSERT INTO flag (id, "forumId", "postId") VALUES (1, 1, 9)');
      await flag();
      await sql('DELETE FROM forum WHERE id = 1');
      const expected = await contents();
      await fill();
      await flag();
      const statements = await statementsDuring(dataSource, async () =>
        expect((await editor.post(url)).status).toBe(303),
      );
      expect(await contents()).toEqual(expected);
      const early = statements.filter((each) => each.startsWith('DELETE FROM "post"'));
      expect(early.length > 1).toBe(isSqlite);
    },
  );

  test('keeps them all if one is held', async () => {
    await sql(`INSERT INTO flag (id, "postId") VALUES (1, ${ROWS - 1})`);
    const before = await contents();
    expect((await editor.post('/forums/1/delete')).status).toBe(409);
    expect(await contents()).toEqual(before);
  });

  (isSqlite ? test : test.skip)('keeps them if the database would not cascade', async () => {
    await sql('PRAGMA foreign_keys = OFF');
    await editor.post('/forums/1/delete').finally(() => sql('PRAGMA foreign_keys = ON'));
    expect(await dataSource.manager.count(Post)).toBe(ROWS + 2);
  });

  test('has a hook asked about every child, up to the limit', async () => {
    const { forbidden } = (await editor.get('/locked/forum/1/delete')).context.consequences;
    expect(forbidden).toMatchObject([{ summary: '1 post', links: [{ text: 'Post 2099' }] }]);
    const { text } = await editor.get('/picky/forum/1/delete');
    expect(text).toContain('because canView() has to check each one. The limit is 1,000.');
    expect(text).not.toContain('Yes, delete');
    expect((await editor.post('/picky/forum/1/delete')).status).toBe(422);
    expect((await editor.post('/low/forum/1/delete')).status).toBe(303);
  });
});

describe('thousands of selected rows', () => {
  const all = (action: string) => ({ action, scope: 'all' });
  beforeEach(fill);

  test("go to an action all at once and in the list's order, up to the limit", async () => {
    await confirm(editor, '/admin/post/bulk?sort=-id', all('whole'));
    const ids = Array.from({ length: ROWS }, (_, n) => ROWS - n);
    expect(given).toEqual([[3002, 3001, ...ids]]);
    const { status, text } = await editor.post('/low/post/bulk', all('whole'));
    expect([status, text]).toEqual([422, expect.stringContaining('takes them all at once')]);
  });

  test('go in batches to an action that takes them so, past the limit', async () => {
    await confirm(editor, '/low/post/bulk', all('parts'));
    expect(given.map((ids) => ids.length)).toEqual([500, 500, 500, 500, 102]);
    expect(new Set(given.flat()).size).toBe(ROWS + 2);

    given.length = 0;
    const { question } = await confirm(editor, '/locked/post/bulk', all('parts'));
    expect([question.context.skipped, given.flat().length]).toEqual(['1 post', ROWS + 1]);
  });

  test('are asked about again if one has taken the place of another', async () => {
    const swap = () => sql('UPDATE post SET id = 2500 WHERE id = 3001');
    const { answer } = await confirm(editor, '/admin/post/bulk', all('parts'), swap);
    expect([answer.status, given]).toEqual([409, []]);
  });

  test('are deleted by the batch, unless a listener waits for each', async () => {
    dataSource.subscribers.push({ listenTo: () => Post, afterRemove() {} });
    const refused = await editor.post('/low/post/bulk', all('delete'));
    dataSource.subscribers.pop();
    expect([refused.status, refused.text]).toEqual([422, expect.stringContaining('listener')]);

    const { answer } = await confirm(editor, '/low/post/bulk', all('delete'));
    expect(answer.queries.length).toBeLessThan(500);
    expect((await contents()).map((rows) => rows.length)).toEqual([2, 0, 0, ROWS, 0]);
  });

  test('are soft-deleted and restored by the batch', async () => {
    await confirm(editor, '/admin/visit/bulk', all('delete'));
    expect(await dataSource.manager.count(Visit)).toBe(0);
    await confirm(editor, '/admin/visit/bulk?_deleted=1', all('restore'));
    expect(await dataSource.manager.countBy(Visit, { version: 3 })).toBe(ROWS);
  });

  test('are not listed through canView() past the limit, and the overview still shows', async () => {
    const { status, text } = await editor.get('/picky/post');
    expect([status, text]).toEqual([422, expect.stringContaining('canView()')]);
    expect((await editor.get('/picky')).text).toContain('Too many to count');
    const { referrers } = (await editor.get('/picky/forum/1/edit')).context;
    expect(referrers).toContainEqual(expect.objectContaining({ title: 'Posts', count: undefined }));
    expect((await editor.get('/picky/post/8/delete')).status).toBe(200);
  });
});

(isSqlite ? test : test.skip).each([
  ['commits', 303],
  ['rolls back', 403],
])('a large action that %s leaves WAL checkpoints as they were', async (_, status) => {
  const source = await openDatabase([Hall, Seat, Forum, Post, Flag, Visit], { enableWAL: true });
  await source.query(`PRAGMA wal_autocheckpoint = 777`);
  await source.query(
    `WITH RECURSIVE each (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM each WHERE n < 600)
     INSERT INTO visit (id) SELECT n FROM each`,
  );
  const wipe = {
    async run(_rows: Visit[], { manager }: ModelAdmin<Visit>) {
      await manager.query('DELETE FROM visit');
      if (status === 403) throw new Forbidden();
    },
  };
  const site = new AdminSite({ access: anyUser }).register(Visit, { actions: { wipe } });
  const user = (await clientOf(source, [], { controllers: site.controllers })).as(eve);
  const { answer } = await confirm(user, '/admin/visit/bulk', { action: 'wipe', scope: 'all' });
  expect(answer.status).toBe(status);
  expect(await source.manager.count(Visit)).toBe(status === 403 ? 600 : 0);
  expect(await source.query('PRAGMA wal_autocheckpoint')).toEqual([{ wal_autocheckpoint: 777 }]);
});
