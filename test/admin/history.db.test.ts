import { field, HttpError, type ModelForm } from 'koa-heirloom';
import { AdminLog, AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import {
  Column,
  type DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { openDatabase } from '../support/database';
import { anyUser, clientOf, eve, type Visitor } from './newsroom';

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

const entries = () => dataSource.manager.find(AdminLog, { order: { id: 'ASC' } });
const empty = (entity: any) => dataSource.createQueryBuilder().delete().from(entity).execute();

async function addEssay(title: string, more: object = {}) {
  expect((await editor.post('/admin/essay/new', { title, saves: 0, ...more })).status).toBe(303);
  return `/admin/essay/${(await dataSource.manager.findOneByOrFail(Essay, { title })).id}`;
}

beforeAll(async () => {
  dataSource = await openDatabase([Topic, Essay, Account, AdminLog]);
  const site = new AdminSite({ access: anyUser })
    .register(Topic)
    .register(Essay, EssayAdmin)
    .register(Account, AccountAdmin);
  const client = await clientOf(dataSource, [site]);
  editor = client.as(eve);
});

beforeEach(async () => {
  for (const entity of [AdminLog, Essay, Topic]) await empty(entity);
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
