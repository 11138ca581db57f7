import { AdminSite } from 'koa-heirloom/admin';
import {
  Column,
  type DataSource,
  Entity,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { driver, openDatabase, statementsDuring } from '../support/database';
import { serve } from '../support/serve';
import { editor } from './editor';
import { inputNamed, submissionOf } from './pages';

@Entity()
class Folder {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
class Memo {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column({ default: '' }) body!: string;
  @ManyToOne(() => Folder) folder!: Folder | null;
  @VersionColumn() version!: number;
}

@Entity()
class Dated {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @UpdateDateColumn() changed!: Date;
  /** TypeORM's own `save()` takes every interval for a changed one. */
  @Column(driver === 'postgres' ? 'interval' : 'varchar', { default: '1 day' }) span!: string;
}

const fields = ['title', 'body'];
const create = async (source: DataSource) => (await source.manager.save(Memo, { title: 'Old' })).id;
const stored = (source: DataSource, id: number) =>
  source.manager.findOneOrFail(Memo, { where: { id }, cache: false });

describe('a save', () => {
  let dataSource: DataSource;
  beforeAll(async () => {
    dataSource = await openDatabase([Folder, Memo, Dated]);
  });

  const verbsOf = async (edits: Record<string, string>, hooks = {}) => {
    const id = await create(dataSource);
    const { open, submit } = await editor(dataSource, Memo, { fields }, hooks);
    const html = await open(id);
    const statements = await statementsDuring(dataSource, () =>
      submit(id, html, edits).expect(303),
    );
    // MariaDB is told the isolation level in a statement of its own.
    const sent = statements.filter((sql) => !sql.startsWith('SET TRANSACTION'));
    if (!driver.includes('sqlite')) expect(sent[1]).toMatch(/FOR (NO KEY )?UPDATE/);
    return { id, verbs: sent.map((sql) => sql.split(' ')[0]!.replace('START', 'BEGIN')) };
  };

  test('is one locked read and one update in a transaction', async () => {
    const { id, verbs } = await verbsOf({ title: 'New' });
    expect(verbs).toEqual(['BEGIN', 'SELECT', 'UPDATE', 'COMMIT']);
    expect(await stored(dataSource, id)).toMatchObject({ title: 'New', version: 2 });
  });

  test('that changes nothing keeps the version', async () => {
    const { id, verbs } = await verbsOf({});
    expect(verbs).toEqual(['BEGIN', 'SELECT', 'COMMIT']);
    expect((await stored(dataSource, id)).version).toBe(1);
  });

  test('sees the version that a hook has written since the lookup', async () => {
    const id = await create(dataSource);
    const update = async () => void (await dataSource.manager.update(Memo, id, { body: 'Hook' }));
    const { request } = await editor(dataSource, Memo, { fields }, { update });
    await request.post(`/${id}`).send({ title: 'New', version: 1 }).expect(409);
  });

  test.each([
    ['a join', (query: any) => query.leftJoinAndSelect('memo.folder', 'folder')],
    ['a grouping', (query: any) => query.groupBy('memo.id')],
    ['DISTINCT', (query: any) => query.distinct(true)],
  ])('works through a getQuery() with %s', async (_, change) => {
    const id = await create(dataSource);
    const getQuery = () => change(dataSource.manager.createQueryBuilder(Memo, 'memo'));
    const { save } = await editor(dataSource, Memo, { fields }, { getQuery });
    expect((await save(id, { title: 'New' })).status).toBe(303);
    expect((await stored(dataSource, id)).title).toBe('New');
  });

  test('tells subscribers what has changed, saves what they set, and dates the row', async () => {
    const old = new Date('2020-01-01T12:00Z');
    const { id } = await dataSource.manager.save(Dated, { title: 'Old' });
    await dataSource.manager.update(Dated, id, { changed: old });
    const heard: unknown[] = [];
    const subscriber = {
      listenTo: () => Dated,
      beforeUpdate: ({ entity }: any) => void (entity.title += '!'),
      afterUpdate: ({ entity, databaseEntity, updatedColumns }: any) =>
        void heard.push([
          databaseEntity.title,
          entity.title,
          entity.changed > old,
          updatedColumns.map((each: any) => each.propertyName),
        ]),
    };
    dataSource.subscribers.push(subscriber);
    const { save } = await editor(dataSource, Dated, { fields: ['title'] });
    await save(id);
    await save(id, { title: 'New' });
    dataSource.subscribers.pop();
    expect(heard).toEqual([['Old', 'New!', true, ['title']]]);
    expect(await dataSource.manager.findOneBy(Dated, { id })).toMatchObject({ title: 'New!' });
  });
});

describe('with every query cached', () => {
  let dataSource: DataSource;
  beforeAll(async () => {
    const cache = { alwaysEnabled: true, duration: 600_000 };
    dataSource = await openDatabase([Folder, Memo], { cache });
  });

  test.each(['/:id', '/admin/memo/:id/edit'])('a stale version at %s is refused', async (page) => {
    const site = new AdminSite({ access: () => true }).register(Memo);
    const { request } = await (page === '/:id'
      ? editor(dataSource, Memo, { fields })
      : serve(site.controllers, { dataSource }));
    const id = await create(dataSource);
    const path = page.replace(':id', String(id));
    const { text } = await request.get(path);
    await request
      .post(path)
      .send(submissionOf(text, { title: 'First' }))
      .expect(303);
    await request
      .post(path)
      .send(submissionOf(text, { title: 'Second' }))
      .expect(409);
    expect(await stored(dataSource, id)).toMatchObject({ title: 'First', version: 2 });
    expect(inputNamed((await request.get(path)).text, 'title')).toContain('value="First"');
  });
});

// SQLite has one writer at a time.
(driver.includes('sqlite') ? test.skip : test)(
  'a save does not wait for a lock on another row, whatever the character set of the key',
  async () => {
    @Entity()
    class Town {
      @PrimaryColumn({ length: 20, charset: driver === 'mariadb' ? 'latin1' : undefined })
      id!: string;
      @Column() name!: string;
    }
    const dataSource = await openDatabase([Town]);
    await dataSource.manager.insert(
      Town,
      ['é1', 'é2'].map((id) => ({ id, name: 'Old' })),
    );
    const site = new AdminSite({ access: () => true }).register(Town);
    const { request } = await serve(site.controllers, { dataSource });
    const path = encodeURI('/admin/town/é2/edit');
    const form = submissionOf((await request.get(path)).text, { name: 'New' });

    await dataSource.transaction(async (other) => {
      await other.update(Town, 'é1', { name: 'Held' });
      await request.post(path).timeout(5000).send(form).expect(303);
    });
    expect(await dataSource.manager.findOneBy(Town, { id: 'é2' })).toMatchObject({ name: 'New' });
  },
);
