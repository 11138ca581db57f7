import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import {
  Column,
  type DataSource,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { z } from 'zod';
import { isSqlite, openDatabase, statementsDuring } from '../support/database';
import { serve } from '../support/serve';
import { editor } from './editor';
import { inputNamed, optionsIn, submissionOf } from './pages';

@Entity()
class Desk {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @DeleteDateColumn() deletedAt?: Date;
}

@Entity()
class Member {
  @PrimaryColumn({ length: 40 }) email!: string;
  @Column() name!: string;
}

@Entity()
class Story {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) title!: string;
  @Column({ length: 20 }) district!: string;
  @Column('varchar', { nullable: true }) note!: string | null;
  @Column({ default: false }) featured!: boolean;
  @Column(isSqlite ? 'simple-enum' : 'enum', { enum: ['draft', 'live', 'old'], default: 'draft' })
  status!: string;
  @ManyToOne(() => Desk) desk!: Desk | null;
  @Column('int', { nullable: true }) backupId!: number | null;
  @ManyToOne(() => Desk) backup!: Desk | null;
  @ManyToOne(() => Member) editor!: Member | null;
  @ManyToMany(() => Desk) @JoinTable() readers!: Desk[];
}

const fields = 'title district note featured status desk backup editor readers'.split(' ');
let dataSource: DataSource;
let news: Desk;
let sport: Desk;
let closed: Desk;
let spy: Member;

beforeAll(async () => {
  dataSource = await openDatabase([Desk, Member, Story]);
  dataSource.getMetadata(Story).findColumnWithPropertyPath('status')!.enum = ['draft', 'live'];
  const desks = [{ name: 'News' }, { name: 'Sport' }, { name: 'Closed', deletedAt: new Date() }];
  [news, sport, closed] = (await dataSource.manager.save(Desk, desks)) as [Desk, Desk, Desk];
  spy = await dataSource.manager.save(Member, { email: 'spy@example.com', name: 'Mata' });
  await dataSource.manager.save(Member, { email: 'ada@example.com', name: 'Ada' });
});

const start = (options = {}, hooks = {}) =>
  editor(dataSource, Story, { fields, ...options }, hooks);
const withOverrides = (overrides: object) => start({}, { getFormOptions: () => ({ overrides }) });
const create = async (values: Partial<Story> = {}) =>
  (await dataSource.manager.save(Story, { title: 'Old', district: 'Leith', ...values })).id;
const stored = (id: number) =>
  dataSource.manager.findOneOrFail(Story, {
    where: { id },
    relations: { desk: true, editor: true, readers: true },
    withDeleted: true,
  });
const writesIn = (statements: string[]) =>
  statements.filter((sql) => /^(UPDATE|INSERT|DELETE)/.test(sql));

describe('a link to a row that the field does not offer', () => {
  const narrow = { editor: { query: (members: any) => members.where("member.name = 'Ada'") } };

  test.each([
    ['a relation', { fields: ['title', 'desk'] }, 'desk'],
    ['a loaded relation', { fields: ['title', 'desk'], relations: ['desk'] }, 'desk'],
    ['a relation beside its key', { fields: ['title', 'backup'] }, 'backup'],
    ['a key column', { fields: ['title', 'backupId'] }, 'backupId'],
  ])('is offered without a name, kept, and can be cleared, in %s', async (_, options, name) => {
    const id = await create({ desk: closed, backup: closed });
    const { open, save, request } = await start(options);
    const html = await open(id);
    expect(optionsIn(html, 'selected')).toEqual(['The current one (not available)']);
    expect(html).not.toContain('Closed');

    await save(id, { title: 'New' });
    for (const value of ['', closed.id]) {
      await request
        .post(`/${id}`)
        .type('form')
        .send({ title: 'New', [name]: value })
        .expect(303);
    }
    expect(await stored(id)).toMatchObject({
      title: 'New',
      desk: { id: closed.id },
      backupId: closed.id,
    });

    await save(id, { [name]: '' });
    expect(await stored(id)).toMatchObject(name === 'desk' ? { desk: null } : { backupId: null });
    expect((await save(id, { [name]: String(closed.id) })).status).toBe(422);
  });

  test.each(['select', 'radio', 'keys'])('shows no key that is a name, as %s', async (widget) => {
    const id = await create({ editor: spy });
    const { open, request } = await withOverrides({ editor: { ...narrow.editor, widget } });
    const refused = await request
      .post(`/${id}`)
      .send(submissionOf(await open(id), { district: '' }));
    expect(refused.status).toBe(422);
    expect((await open(id)) + refused.text).not.toMatch(/spy@|Mata/);
    await request
      .post(`/${id}`)
      .send(submissionOf(refused.text, { district: 'New' }))
      .expect(303);
    expect(await stored(id)).toMatchObject({ district: 'New', editor: spy });
  });

  test('stays among many links, also when keys are typed', async () => {
    const id = await create({ readers: [news, closed] });
    const { open, save } = await withOverrides({ readers: { maxChoices: 1 } });
    expect(inputNamed(await open(id), 'readers')).toContain(`value="${news.id}"`);
    expect((await save(id, { title: 'New' })).status).toBe(303);
    await save(id, { readers: String(sport.id) });
    expect((await stored(id)).readers.map(({ name }) => name).sort()).toEqual(['Closed', 'Sport']);
  });

  test('is kept by the admin, and not named there', async () => {
    class Members extends ModelAdmin<Member> {
      override canView({ name }: Member) {
        return name !== 'Mata';
      }
    }
    const site = new AdminSite({ access: () => true }).register(Story).register(Member, Members);
    const { request } = await serve(site.controllers, { dataSource });
    const id = await create({ desk: closed, editor: spy, readers: [closed] });
    const before = await stored(id);
    const { text } = await request.get(`/admin/story/${id}/edit`).expect(200);
    expect(text).not.toMatch(/spy@|Mata|Closed/);
    await request
      .post(`/admin/story/${id}/edit`)
      .send(submissionOf(text, { title: 'New' }))
      .expect(303);
    expect(await stored(id)).toEqual({ ...before, title: 'New' });
  });
});

test('a key with a space at its end can be chosen', async () => {
  const member = await dataSource.manager.save(Member, { email: 'pad ', name: 'Padded' });
  const id = await create();
  await (await start()).save(id, { editor: 'pad ', desk: ` ${news.id} ` });
  expect(await stored(id)).toMatchObject({ editor: member, desk: { id: news.id } });
});

test('an enum value that is no longer listed is offered to the row that has it, and to no other', async () => {
  const [old, live] = [await create({ status: 'old' }), await create({ status: 'live' })];
  const { open, save } = await start({ fields: ['title', 'status'] });
  expect(optionsIn(await open(old), 'selected')).toEqual(['Old']);
  expect(optionsIn(await open(live))).toEqual(['Draft', 'Live']);
  expect((await save(live, { status: 'old' })).status).toBe(422);
});

describe('what the app asks for holds for an untouched field', () => {
  test.each<[string, object, Partial<Story>, string]>([
    ['required', { district: { required: true } }, { district: '' }, 'required'],
    ['required, on spaces', { district: { required: true } }, { district: ' ' }, 'required'],
    ['required, on a link', { desk: { required: true } }, {}, 'required'],
    ['required, on a box', { featured: { required: true } }, {}, 'ticked'],
    ['a length', { district: { minLength: 6 } }, {}, 'at least 6'],
    ['a function', { district: { validate: (text: string) => `Not ${text}.` } }, {}, 'Not Leith.'],
    ['a schema', { note: { validate: z.email('No email.') } }, { note: 'x' }, 'No email.'],
    [
      'a rule on a link',
      { desk: { validate: ({ name }: Desk) => name } },
      { desk: { id: 1 } as Desk },
      'News',
    ],
  ])('%s', async (_, overrides, values, message) => {
    const { errors } = await (await withOverrides(overrides)).save(await create(values));
    expect(errors).toEqual({ [Object.keys(overrides)[0]!]: [expect.stringContaining(message)] });
  });

  test('but a rule does not run on an empty one', async () => {
    const id = await create({ district: '', note: '' });
    const { save } = await withOverrides({
      district: { validate: z.email() },
      note: { validate: z.email() },
    });
    expect((await save(id, { title: 'New' })).status).toBe(303);
    expect(await stored(id)).toMatchObject({ district: '', note: '' });
  });

  test('an initial value is saved', async () => {
    const id = await create({ desk: news });
    const { save } = await start(
      {},
      {
        getInitial: () => ({ district: 'Suggested', desk: sport, readers: [news] }),
        getFormOptions: () => ({ overrides: { note: { initial: 'Filled in' } } }),
      },
    );
    await save(id);
    expect(await stored(id)).toMatchObject({
      district: 'Suggested',
      note: 'Filled in',
      desk: { name: 'Sport' },
      readers: [{ name: 'News' }],
    });
  });

  test('a hook may change its value, also in place', async () => {
    const id = await create({ readers: [news] });
    const { save } = await start(
      {},
      {
        async formValid(this: any, form: any) {
          form.values.district = form.values.district.toUpperCase();
          form.values.readers.push(sport);
          await form.save();
          return 'Saved';
        },
      },
    );
    await save(id);
    expect(await stored(id)).toMatchObject({ district: 'LEITH', readers: { length: 2 } });
  });
});

test('an empty value does not excuse emptying a full one, and JSON can tell null from empty', async () => {
  const id = await create({ note: '' });
  const { save, request } = await start();
  expect((await save(id, { district: '' })).errors).toEqual({
    district: ['This field is required.'],
  });
  await request.post(`/${id}`).send({ district: 'Leith', note: '' }).expect(303);
  expect((await stored(id)).note).toBe('');
  await request.post(`/${id}`).send({ district: 'Leith', note: null }).expect(303);
  expect((await stored(id)).note).toBeNull();
});

test.each([
  ['nothing else', {}, {}],
  ['loaded relations', { relations: ['desk', 'backup', 'readers'] }, {}],
  [
    'fixed values',
    {},
    { getFormOptions: () => ({ fixed: { desk: news, note: null, backup: null } }) },
  ],
])('an unchanged save with %s writes nothing', async (_, options, hooks) => {
  const id = await create({ desk: news, readers: [news, sport] });
  const { save } = await start(options, hooks);
  const statements = await statementsDuring(dataSource, async () => {
    expect((await save(id)).status).toBe(303);
  });
  expect(writesIn(statements)).toEqual([]);
});

describe('two people who have opened one row', () => {
  const edits: Record<string, string | string[]>[] = [
    { title: 'Hers', featured: 'true', desk: '2', readers: ['1', '2'] },
    { district: 'His', note: 'Noted', status: 'live', editor: 'ada@example.com' },
  ];
  const both = {
    title: 'Hers',
    featured: true,
    desk: { name: 'Sport' },
    readers: { length: 2 },
    district: 'His',
    note: 'Noted',
    status: 'live',
    editor: { name: 'Ada' },
  };

  test('keep both edits of different fields', async () => {
    const id = await create({ desk: news });
    const { open, submit } = await start();
    const html = await open(id);
    for (const each of edits) await submit(id, html, each).expect(303);
    expect(await stored(id)).toMatchObject(both);
  });

  test('also if they save at the same moment', async () => {
    const id = await create({ desk: news });
    const { open, submit } = await start();
    const html = await open(id);
    await Promise.all(edits.map((each) => submit(id, html, each).expect(303)));
    expect(await stored(id)).toMatchObject(both);
  });

  test('also if the second has to correct an error, and then sees the other’s edit', async () => {
    const id = await create({ desk: news });
    const { open, submit, request } = await start();
    const html = await open(id);
    await submit(id, html, edits[0]).expect(303);
    const refused = await request
      .post(`/${id}`)
      .send(submissionOf(html, { ...edits[1], district: '' }));
    expect(inputNamed(refused.text, 'title')).toContain('value="Hers"');
    await submit(id, refused.text, { district: 'His' }).expect(303);
    expect(await stored(id)).toMatchObject(both);
  });

  test('but a request with no hidden inputs is compared with the stored row', async () => {
    const id = await create();
    const { open, submit } = await start();
    const html = await open(id);
    await submit(id, html, { title: 'Hers' }).expect(303);
    await submit(id, html, { note: 'His', _shown: [] }).expect(303);
    expect(await stored(id)).toMatchObject({ title: 'Old', note: 'His' });
  });
});
