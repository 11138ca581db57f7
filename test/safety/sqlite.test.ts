import { AsyncLocalStorage } from 'node:async_hooks';
import { Atomic, Controller, createApp, View } from 'koa-heirloom';
import { DataSource, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { afterFile } from '../support/cleanup';
import { driver, emptyDatabase, openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { checkpoint, Note, textsIn, yieldTurn } from './notes';

const patience = (ms: number) => (driver === 'sqlite3' ? { busyTimeout: ms } : { timeout: ms });

async function opened(options: object = {}, entities: any[] = [Note]) {
  const dataSource = await openDatabase(entities, options);
  await createApp({ controllers: [], dataSource });
  return dataSource;
}

function atomic(dataSource: DataSource, action: () => Promise<unknown>) {
  @Controller('/')
  class Action extends View {
    @Atomic() async post() {
      await action();
    }
  }
  return serve([Action], { dataSource });
}

test('a direct call inside dataSource.transaction() joins it', async () => {
  const dataSource = await opened();
  const failing = dataSource.transaction(async () => {
    await dataSource.getRepository(Note).save({ text: 'a' });
    throw new Error(`saw ${(await textsIn(dataSource)).join()}`);
  });
  await expect(failing).rejects.toThrow('saw a');
  expect(await textsIn(dataSource)).toEqual([]);
});

test('a subscriber that uses the data source joins the save that called it', async () => {
  const dataSource = await opened();
  const notes = dataSource.getRepository(Note);
  dataSource.subscribers.push({
    async afterInsert({ entity: { text } }: any) {
      if (text === 'b++') throw new Error('refused');
      if (text.length < 3) await dataSource.transaction(() => notes.save({ text: `${text}+` }));
    },
  });
  await Promise.allSettled([notes.save({ text: 'a' }), notes.save({ text: 'b' })]);
  expect(await textsIn(dataSource)).toEqual(['a', 'a+', 'a++']);
});

test('a query runner has its own transaction, which release() rolls back', async () => {
  const dataSource = await opened();
  const runner = dataSource.createQueryRunner();
  await runner.startTransaction();
  await runner.manager.insert(Note, { text: 'forgotten' });
  const other = dataSource.getRepository(Note).save({ text: 'other' });
  await yieldTurn();
  await runner.release();
  await other;
  expect(await textsIn(dataSource)).toEqual(['other']);
});

test('a query that waits for a transaction that never ends fails, and says why', async () => {
  const dataSource = await opened(patience(20));
  const runner = dataSource.createQueryRunner();
  await runner.startTransaction();
  await expect(dataSource.manager.save(Note, { text: 'a' })).rejects.toMatchObject({
    status: 503,
    message: expect.stringContaining("that query runner's manager"),
  });
  await runner.manager.insert(Note, { text: 'b' });
  await runner.commitTransaction();
  await dataSource.manager.save(Note, { text: 'c' });
  expect(await textsIn(dataSource)).toEqual(['b', 'c']);
});

test('a commit that a deferred constraint refuses is a 500, and the next one works', async () => {
  const dataSource = await opened();
  await dataSource.query('CREATE TABLE tag (id REFERENCES note DEFERRABLE INITIALLY DEFERRED)');
  const { request } = await atomic(dataSource, () =>
    dataSource.query('INSERT INTO tag VALUES (1)'),
  );
  await request.post('/').expect(500);
  await dataSource.manager.save(Note, { id: 1, text: 'a' });
  await request.post('/').expect(204);
  expect(await dataSource.query('SELECT * FROM tag')).toEqual([{ id: 1 }]);
});

test('nothing commits after SQLite has rolled back by itself', async () => {
  const dataSource = await opened();
  const insert = (text: string) =>
    dataSource.query('INSERT OR ROLLBACK INTO note (text) VALUES (?)', [text]);
  const { request, errors } = await atomic(dataSource, async () => {
    await insert('a');
    await insert('a').catch(() => undefined);
    await insert('b');
  });
  await request.post('/').expect(500);
  expect(errors.map(({ cause }) => cause.message)).toEqual([expect.stringContaining('UNIQUE')]);
  await dataSource.manager.save(Note, { text: 'c' });
  expect(await textsIn(dataSource)).toEqual(['c']);
});

test('a read that needs the first connection waits for it', async () => {
  const dataSource = await opened();
  await dataSource.query('CREATE TEMP TABLE scratch AS SELECT 1 AS n');
  const point = checkpoint();
  const held = dataSource.transaction(point.wait);
  await point.reached;
  const read = dataSource.query('SELECT n FROM scratch');
  await textsIn(dataSource);
  point.pass();
  await held;
  expect(await read).toEqual([{ n: 1 }]);
});

test('a lazy relation that was found in a transaction loads after it', async () => {
  @Entity()
  class Pin {
    @PrimaryGeneratedColumn() id!: number;
    @ManyToOne(() => Note, { lazy: true }) note!: Promise<Note>;
  }
  const dataSource = await opened({}, [Note, Pin]);
  await dataSource.query("INSERT INTO note VALUES (1, 'a')");
  await dataSource.query('INSERT INTO pin VALUES (1, 1)');
  let pins: Pin[] = [];
  const { request } = await atomic(
    dataSource,
    async () => (pins = await dataSource.manager.find(Pin)),
  );
  await request.post('/').expect(204);
  expect(await pins[0].note).toEqual({ id: 1, text: 'a' });
});

test('a data source is isolated again after it was closed and reopened', async () => {
  const dataSource = new DataSource({
    ...(await emptyDatabase()),
    entities: [Note],
    synchronize: true,
  });
  for (const expected of [[], ['kept 0']]) {
    const app = await createApp({ controllers: [], dataSource });
    const point = checkpoint();
    const held = dataSource.transaction(async (manager) => {
      await manager.insert(Note, { text: `kept ${expected.length}` });
      await point.wait();
    });
    await point.reached;
    expect(await textsIn(dataSource)).toEqual(expected);
    point.pass();
    await held;
    await app.close();
  }
});

describe('two connections to one file', () => {
  async function pair(options: object = {}) {
    const first = await opened();
    const second = new DataSource({ ...first.options, ...options, synchronize: false } as any);
    const app = await createApp({ controllers: [], dataSource: second });
    afterFile(() => app.close());
    return [first, second];
  }

  test('wait for each other, so that reading and then writing loses nothing', async () => {
    const sources = await pair();
    const apps = await Promise.all(
      sources.map((source) =>
        atomic(source, async () => {
          const count = await source.manager.count(Note);
          await yieldTurn();
          await source.manager.insert(Note, { text: `${count}` });
        }),
      ),
    );
    await Promise.all(
      Array.from({ length: 20 }, (_, n) => apps[n % 2].request.post('/').expect(204)),
    );
    expect(await textsIn(sources[0])).toHaveLength(20);
  }, 60_000);

  test('give up with a 503 after the timeout of the data source', async () => {
    const [first, second] = await pair(patience(20));
    const { request } = await atomic(second, () => second.manager.insert(Note, { text: 'a' }));
    const point = checkpoint();
    const held = first.transaction(point.wait);
    await point.reached;
    await request.post('/').expect(503);
    point.pass();
    await held;
    await request.post('/').expect(204);
  });
});

test('AsyncLocalStorage is on only while a transaction is open', async () => {
  const dataSource = await opened();
  const { request } = await atomic(dataSource, () => dataSource.manager.save(Note, { text: 'a' }));
  // Jest has a storage of its own, so the promises themselves would not tell.
  const run = jest.spyOn(AsyncLocalStorage.prototype, 'run');
  const disable = jest.spyOn(AsyncLocalStorage.prototype, 'disable');
  await dataSource.manager.save(Note, { text: 'b' });
  await textsIn(dataSource);
  expect(run).not.toHaveBeenCalled();
  await request.post('/').expect(204);
  await request.post('/').expect(500);
  expect(run).toHaveBeenCalled();
  expect(disable).toHaveBeenCalledTimes(run.mock.calls.length);
  jest.restoreAllMocks();
});
