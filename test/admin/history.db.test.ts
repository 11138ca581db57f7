import { field, Get, HttpError, type ModelForm, text } from 'koa-heirloom';
import { AdminLog, AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import {
  AfterRecover,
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
} from 'typeorm';
import { driver, openDatabase } from '../support/database';
import { ann, anyUser, clientOf, confirm, eve, listed, type Visitor } from './newsroom';

@Entity()
class Topic {
  @PrimaryColumn('varchar', { length: 20 }) code!: string;
  @Column('varchar') name!: string;
  @Column({ type: Boolean, default: false }) isPrivate!: boolean;
}

@Entity()
class Essay {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') title!: string;
  @Column('text', { nullable: true }) body!: string | null;
  @Column('int', { default: 0 }) saves!: number;
  @ManyToOne(() => Topic, { onDelete: 'SET NULL' }) topic!: Topic | null;
  @ManyToMany(() => Topic) @JoinTable() related!: Topic[];
  @OneToMany(() => Footnote, (footnote) => footnote.essay) footnotes!: any[];
}

/** It is registered on no site. */
@Entity()
class Footnote {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @ManyToOne(() => Essay, (essay) => essay.footnotes, { onDelete: 'CASCADE' }) essay!: Essay;
}

@Entity()
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('varchar', { select: false, default: 'hidden-1' }) note!: string;
  @Column('varchar', { nullable: true }) apiToken!: string | null;
  @Column('varchar', { nullable: true }) answer!: string | null;
  @Column('varchar', { nullable: true }) copy!: string | null;
  @Column('simple-json', { nullable: true }) settings!: object | null;

  toString() {
    return `${this.name} ${this.apiToken?.toUpperCase()} ${this.answer}`;
  }
}

const recovered: string[] = [];

@Entity()
class Memo {
  @PrimaryGeneratedColumn() id!: number;
  // MariaDB has no partial index.
  @Index({ unique: driver !== 'mariadb', where: 'gone IS NULL' })
  @Column('varchar')
  title!: string;
  @DeleteDateColumn() gone!: Date | null;

  @AfterRecover() tell() {
    recovered.push(this.title);
  }
}

class PublicTopics extends ModelAdmin<Topic> {
  override getQuery() {
    return super.getQuery().where({ isPrivate: false });
  }
}

class KeptMemos extends ModelAdmin<Memo> {
  override canDelete({ title }: Memo) {
    return title !== 'Locked';
  }
}

/** Written before the admin had a history. */
class OwnHistory extends ModelAdmin<Essay> {
  @Get('/:key/history') history() {
    return text('Our own');
  }
}

class EssayAdmin extends ModelAdmin<Essay> {
  override async save(form: ModelForm<Essay>) {
    const { id, title } = await form.save();
    if (title === 'Refused') throw new HttpError(409);
    if (title === 'Counted') await this.manager.increment(Essay, { id }, 'saves', 1);
  }
}

class AccountAdmin extends ModelAdmin<Account> {
  override getFormOptions() {
    const extra = { password: field.password({ required: false }) };
    return { extra, overrides: { answer: { widget: 'password' as const } } };
  }

  override async save(form: ModelForm<Account>) {
    if (form.values.password) form.object.copy = `plain:${form.values.password}`;
    await form.save();
  }
}

let dataSource: DataSource;
let editor: Visitor;
let writer: Visitor;
let sendJson: (url: string, json: object) => Promise<{ status: number }>;

const entries = () => dataSource.manager.find(AdminLog, { order: { id: 'ASC' } });
const empty = (entity: any) => dataSource.createQueryBuilder().delete().from(entity).execute();

async function addEssay(title: string, more: object = {}) {
  expect((await editor.post('/admin/essay/new', { title, saves: 0, ...more })).status).toBe(303);
  return `/admin/essay/${(await dataSource.manager.findOneByOrFail(Essay, { title })).id}`;
}

beforeAll(async () => {
  dataSource = await openDatabase([Topic, Essay, Footnote, Account, Memo, AdminLog]);
  const shout = {
    async run(rows: Essay[], { manager }: ModelAdmin<Essay>) {
      await manager.query('UPDATE essay SET title = UPPER(title)');
      rows.length = 0;
    },
  };
  const site = new AdminSite({ access: anyUser })
    .register(Topic)
    .register(
      Essay,
      { actions: { shout }, inlines: { footnotes: { fields: ['name'] } } },
      EssayAdmin,
    )
    .register(Account, AccountAdmin)
    .register(Memo);
  const desk = new AdminSite({ access: anyUser, path: '/desk' })
    .register(Topic, PublicTopics)
    .register(Essay, { columns: ['title'], fields: ['title', 'topic', 'related'] }, OwnHistory)
    .register(Memo, KeptMemos);
  const client = await clientOf(dataSource, [site, desk], { user: () => eve });
  sendJson = (url, json) => client.post(url, { json });
  writer = client.as(ann);
  editor = client.as(eve);
});

beforeEach(async () => {
  for (const entity of [AdminLog, Essay, Topic, Memo]) await empty(entity);
  await dataSource.manager.insert(Topic, [
    { code: 'art', name: 'Art' },
    { code: 'spy', name: 'Spying', isPrivate: true },
  ]);
});

describe('the log', () => {
  test('has who added, changed and deleted what, and when', async () => {
    const start = Date.now();
    const url = await addEssay('Tides', { topic: 'art', related: 'art' });
    await editor.post(`${url}/edit`, { title: 'Counted', saves: 0, topic: 'spy', related: 'spy' });
    await editor.post(`${url}/delete`);

    const [added, changed, deleted, ...rest] = await entries();
    expect([added.kind, changed.kind, deleted.kind, rest]).toEqual(['add', 'change', 'delete', []]);
    expect(added).toMatchObject({ userId: '3', userName: 'Eve', entity: 'essay', label: 'Tides' });
    expect(added.createdAt.getTime()).toBeGreaterThanOrEqual(start);
    expect(changed.changes).toEqual([
      { field: 'title', old: 'Tides', new: 'Counted' },
      { field: 'saves', old: 0, new: 1 },
      { field: 'topic', old: 'art', new: 'spy' },
      {
        field: 'related',
        added: { keys: ['spy'], count: 1 },
        removed: { keys: ['art'], count: 1 },
      },
    ]);
    expect(deleted.changes).toContainEqual({ field: 'title', old: 'Counted', new: null });
  });

  test('has nothing of a save that changed nothing, or that was taken back', async () => {
    const url = await addEssay('Tides');
    await editor.post(`${url}/edit`, { title: 'Tides', saves: 0 });
    expect((await editor.post(`${url}/edit`, { title: 'Refused', saves: 0 })).status).toBe(409);
    expect(await entries()).toHaveLength(1);
  });

  test('has that an action ran, and what it changed by any means', async () => {
    await dataSource.manager.insert(Essay, [{ title: 'quiet' }, { title: 'LOUD' }]);
    await confirm(editor, '/admin/essay/bulk', { action: 'shout', scope: 'all' });
    expect(await entries()).toMatchObject([
      { kind: 'bulk', action: 'Shout', label: '2 essays', rowKey: null },
      { kind: 'change', action: 'Shout', changes: [{ old: 'quiet', new: 'QUIET' }] },
    ]);
  });

  test('has each row that is deleted by the batch, and pages through them', async () => {
    const topics = Array.from({ length: 508 }, (_, n) => ({ code: `t${n}`, name: `Topic ${n}` }));
    await dataSource.manager.insert(Topic, topics);
    await confirm(editor, '/admin/topic/bulk', { action: 'delete', scope: 'all' });
    const all = await entries();
    expect(all.filter(({ kind }) => kind === 'delete')).toHaveLength(510);
    const first = (await editor.get('/admin/topic/-/history')).context;
    const second = (await editor.get(first.olderUrl)).context;
    expect([...first.entries, ...second.entries].map((each: any) => each.row.text)).toEqual(
      all
        .reverse()
        .slice(0, 100)
        .map(({ label }) => label),
    );
    expect((await editor.get('/admin/topic/-/history?before=x')).status).toBe(400);
  });

  test('keeps the part of a long text that changed', async () => {
    const body = 'wave '.repeat(5000);
    const url = await addEssay('Tides', { body: `${body}ebb` });
    await editor.post(`${url}/edit`, { title: 'Tides', saves: 0, body: `${body}flow` });
    expect((await entries())[1].changes).toEqual([
      {
        field: 'body',
        old: expect.stringMatching(/^….{100}ebb$/),
        new: expect.stringMatching(/^….{100}flow$/),
      },
    ]);
  });

  test('never has a hidden column or a password, not even in a label', async () => {
    const form = (n: number) => ({
      name: 'Main',
      apiToken: `hidden-${n}`,
      answer: `hidden-a${n}`,
      settings: JSON.stringify({ smtp: { host: `host${n}`, password: `hidden-j${n}` } }),
    });
    await editor.post('/admin/account/new', form(2));
    await editor.post('/admin/account/1/edit', { ...form(3), password: 'hidden-4' });
    await editor.post('/admin/account/1/edit', form(5));
    await dataSource.manager.update(Account, 1, { copy: '$2b$10$hidden' });
    await editor.post('/admin/account/1/delete');
    const all = await entries();
    expect(all).toHaveLength(4);
    expect(all[1].changes).toContainEqual({ field: 'apiToken', isWithheld: true });
    expect(JSON.stringify(all)).toContain('host3');
    expect(JSON.stringify(all)).not.toMatch(/hidden|note/i);
  });
});

describe('the history pages', () => {
  const headings = async (visitor: Visitor, url: string) =>
    (await visitor.get(url)).context.entries.map(({ verb, row }: any) => `${verb} ${row.text}`);

  test("are linked from a row's page, and show only what the user can see elsewhere", async () => {
    const url = await addEssay('<b>Tides', { topic: 'art' });
    const form = { title: 'Waves', saves: 4711, topic: 'spy', related: ['art', 'spy'] };
    await editor.post(`${url}/edit`, form);
    const historyOf = async (visitor: Visitor, page: string) =>
      (await visitor.get((await visitor.get(`${page}/edit`)).context.model.historyUrl)).text;

    const whole = await historyOf(editor, url);
    for (const each of ['Eve', '&lt;b&gt;Tides', 'Waves', 'Spying', '4711']) {
      expect(whole).toContain(each);
    }
    const own = url.replace('admin', 'desk');
    const limited = await historyOf(writer, own);
    expect(limited).toMatch(/Not shown[^]*Not available[^]*>Art</);
    expect(limited).not.toMatch(/spy|4711/i);
    expect((await writer.get(`${own}/history`)).text).toBe('Our own');
  });

  test("have the child rows that were saved on a row's page, where the site shows them", async () => {
    const essay = { title: 'Tides', saves: 0 };
    await sendJson('/admin/essay/new', { ...essay, footnotes: [{ name: 'Ibid' }, { name: 'Cf' }] });
    const [ibid, cf] = await dataSource.manager.find(Footnote, { order: { id: 'ASC' } });
    const { id } = await dataSource.manager.findOneByOrFail(Essay, essay);
    const footnotes = [
      { id: ibid.id, name: 'Idem' },
      { id: cf.id, _remove: true },
    ];
    expect((await sendJson(`/admin/essay/${id}/edit`, { ...essay, footnotes })).status).toBe(303);

    const { context, text } = await editor.get(`/admin/essay/-/history/${id}`);
    expect(
      context.entries.map(({ kind, name = 'essay' }: any) => `${kind} ${name}`).sort(),
    ).toEqual(['add essay', 'add footnote', 'add footnote', 'change footnote', 'delete footnote']);
    expect(text).toMatch(/From.*Ibid.*To.*Idem/);
    expect((await writer.get(`/desk/essay/-/history/${id}`)).context.entries).toHaveLength(1);

    await dataSource.manager.update(Footnote, ibid.id, { name: '' });
    expect(await headings(editor, `/admin/essay/-/history/${id}`)).toContain(
      `Changed Footnote ${ibid.id}`,
    );
  });

  test('keep to the rows that the user can see, deleted or not', async () => {
    await editor.post('/admin/topic/spy/edit', { name: 'Spies', isPrivate: 'on' });
    await editor.post('/admin/topic/art/edit', { name: 'Arts' });
    expect(await headings(writer, '/desk/topic/-/history')).toEqual(['Changed Arts']);
    expect((await writer.get('/desk/topic/-/history/spy')).status).toBe(404);

    await editor.post('/admin/topic/spy/delete');
    await writer.post('/desk/topic/art/delete');
    const deletions = '/topic/-/history?only=deletions';
    expect(await headings(editor, `/admin${deletions}`)).toEqual(['Deleted Arts', 'Deleted Spies']);
    expect(await headings(writer, `/desk${deletions}`)).toEqual(['Deleted Arts']);
    expect((await editor.get('/admin/topic/-/history/spy')).context.entries).toHaveLength(2);

    await writer.post('/desk/topic/new', { code: 'spy', name: 'Novels' });
    expect((await writer.get('/desk/topic/-/history/spy')).text).not.toMatch(/Spies|Spying/);
  });
});

describe('soft-deleted rows', () => {
  const deleted = (...titles: string[]) =>
    dataSource.manager.save(
      Memo,
      titles.map((title) => ({ title, gone: new Date() })),
    );

  test('have a list of their own, from which one is restored', async () => {
    await dataSource.manager.save(Memo, { title: 'Kept' });
    const { id } = await dataSource.manager.save(Memo, { title: 'Milk' });
    await deleted('Bread');
    await editor.post(`/admin/memo/${id}/delete`);
    const { deletedUrl } = (await editor.get('/admin/memo')).context.model;
    expect(await listed(editor, deletedUrl)).toEqual(['Milk', 'Bread']);
    const [{ url }, ...others] = (await editor.get(`${deletedUrl}&q=milk`)).context.rows;
    expect([(await editor.get(url)).text, others]).toEqual([expect.stringContaining('Milk'), []]);

    const csv = (await editor.get(`${deletedUrl}&format=csv`)).text;
    expect([csv.includes('Bread'), csv.includes('Kept')]).toEqual([true, false]);

    recovered.length = 0;
    expect((await editor.post(url)).status).toBe(303);
    expect([await listed(editor, '/admin/memo'), recovered]).toEqual([['Kept', 'Milk'], ['Milk']]);
    expect((await entries()).map(({ kind }) => kind)).toEqual(['soft-delete', 'restore']);
    expect((await editor.post(url)).status).toBe(404);
    expect((await editor.get('/admin/essay?_deleted=1')).status).toBe(404);
  });

  test('are listed and restored only for a user who may delete them', async () => {
    const [locked] = await deleted('Locked', 'Free');
    expect(await listed(writer, '/desk/memo?_deleted=1')).toEqual(['Free']);
    expect((await writer.post(`/desk/memo/-/restore/${locked.id}`)).status).toBe(404);
    await confirm(writer, '/desk/memo/bulk?_deleted=1', { action: 'restore', scope: 'all' });
    expect(await listed(writer, '/desk/memo')).toEqual(['Free']);
    const purge = await writer.post('/desk/memo/bulk?_deleted=1', { action: 'delete' });
    expect(purge.status).toBe(400);
  });

  (driver === 'mariadb' ? test.skip : test)('stay deleted if one would clash', async () => {
    const [, milk] = await deleted('Bread', 'Milk');
    await dataSource.manager.save(Memo, { title: 'Milk' });
    const form = { action: 'restore', scope: 'all' };
    for (const { status, context } of [
      await editor.post(`/admin/memo/-/restore/${milk.id}`),
      (await confirm(editor, '/admin/memo/bulk?_deleted=1', form)).answer,
    ]) {
      const problem = '“Milk” cannot be restored. Another memo with this title already exists.';
      expect([status, context.problem]).toEqual([409, problem]);
    }
    expect([await dataSource.manager.count(Memo), await entries()]).toEqual([1, []]);
  });
});
