import { ModelForm } from 'koa-heirloom';
import type { EntityManager } from 'typeorm';
import { driver } from '../support/database';
import { actionApp, fail, ignore } from './atomic-app';
import { Note, signal, yieldTurn } from './notes';

const app = actionApp(1);
const write = (text: string) => (manager: EntityManager) => manager.save(Note, { text });
const writeAndFail = (text: string) => (manager: EntityManager) =>
  write(text)(manager).then(yieldTurn).then(fail);
const OVERLAPPED = expect.stringContaining('took writes from outside it along');

describe('work that overlaps', () => {
  test('a plain save outlives the nested transaction that fails beside it', async () => {
    const status = await app.atomic(({ manager }) => {
      const begun = signal();
      return Promise.all([
        app.dataSource
          .transaction((inner) => (begun.fire(), writeAndFail('failed')(inner)))
          .catch(ignore),
        write('at once')(manager),
        begun.fired.then(() => write('meanwhile')(manager)),
      ]);
    });
    expect([status, await app.committed()]).toEqual([200, ['at once', 'meanwhile']]);
  });

  test('runners take turns', async () => {
    const status = await app.atomic(() =>
      Promise.allSettled([writeAndFail('a'), write('b'), writeAndFail('c')].map(app.withRunner)),
    );
    expect([status, await app.committed()]).toEqual([200, ['b']]);
  });

  test('runners that wait for each other both commit', async () => {
    const second = signal();
    const status = await app.atomic(() =>
      Promise.all([
        app.withRunner((inner) => second.fired.then(() => write('a')(inner))),
        app.withRunner((inner) => write('b')(inner).then(second.fire).then(yieldTurn)),
      ]),
    );
    expect([status, await app.committed()]).toEqual([200, ['a', 'b']]);
  });

  test('a callback may wait for a query that was started outside it', async () => {
    const status = await app.atomic(({ manager }) => {
      const begun = signal();
      const outside = begun.fired.then(() => write('outside')(manager));
      return manager.transaction(() => (begun.fire(), outside));
    });
    expect([status, await app.committed()]).toEqual([200, ['outside']]);
  });

  test('the manager of a nested transaction refuses queries after its rollback', async () => {
    await app.atomic(async ({ manager }) => {
      let kept!: EntityManager;
      await manager.transaction((inner) => ((kept = inner), fail())).catch(ignore);
      await expect(write('late')(kept)).rejects.toThrow('was rolled back');
    });
    expect([app.errors(), await app.committed()]).toEqual([[], []]);
  });
});

describe("a plain call that is awaited inside a runner's transaction", () => {
  test('commits with it', async () => {
    const status = await app.atomic(({ manager }) => app.withRunner(() => write('a')(manager)));
    expect([status, await app.committed()]).toEqual([200, ['a']]);
  });

  test('fails the request if its write is rolled back with it', async () => {
    const status = await app.atomic(({ manager }) =>
      app.withRunner(() => writeAndFail('a')(manager)).catch(ignore),
    );
    expect([status, app.errors(), await app.committed()]).toEqual([500, [OVERLAPPED], []]);
  });

  test('does not if it only read, or was rolled back itself', async () => {
    const status = await app.atomic(async ({ manager }) => {
      await app
        .withRunner(() => manager.count(Note).then(() => manager.transaction(writeAndFail('a'))))
        .catch(ignore);
      await write('b')(manager);
    });
    expect([status, await app.committed()]).toEqual([200, ['b']]);
  });

  test("belongs to the runner if a subscriber to the runner's write makes it", async () => {
    app.dataSource.subscribers.push({
      afterInsert: ({ entity }) =>
        entity.text === 'a' ? write('audit')(app.dataSource.manager) : undefined,
    });
    const status = await app.atomic(() => app.withRunner(writeAndFail('a')).catch(ignore));
    expect([status, await app.committed()]).toEqual([200, []]);
  });
});

describe('a runner', () => {
  async function started() {
    const runner = app.dataSource.createQueryRunner();
    await runner.startTransaction();
    await write('open')(runner.manager);
    return runner;
  }

  test('that is never committed fails the request', async () => {
    expect(await app.atomic(started)).toBe(500);
    expect(app.errors()).toEqual([expect.stringContaining('still open')]);
    expect(await app.committed()).toEqual([]);
  });

  test('that is released before its commit is rolled back', async () => {
    const status = await app.atomic(async ({ manager }) => {
      await (await started()).release();
      await write('kept')(manager);
    });
    expect([status, await app.committed()]).toEqual([200, ['kept']]);
  });

  test("cannot commit the request's transaction", async () => {
    const status = await app.atomic(async ({ manager }) => {
      await write('a')(manager);
      await app.dataSource.createQueryRunner().commitTransaction().catch(ignore);
    });
    expect([status, await app.committed()]).toEqual([500, []]);
  });
});

test.each(['Commit', 'Rollback'])('subscribers hear once of the start and the %s', async (end) => {
  const heard: string[] = [];
  const runners = new Set();
  const names = ['Start', 'Commit', 'Rollback'].flatMap((name) => [
    `beforeTransaction${name}`,
    `afterTransaction${name}`,
  ]);
  for (const name of names) {
    app.dataSource.subscribers.push({
      [name]: ({ queryRunner }: any) => (runners.add(queryRunner), heard.push(name)),
    });
  }
  app.dataSource.subscribers.push({
    afterInsert: ({ queryRunner }) => void runners.add(queryRunner),
  });
  await app.atomic(async (view) => {
    await view.manager.transaction(write('a'));
    await view.manager.transaction(fail).catch(ignore);
    await app.withRunner(write('b'));
    const form = new ModelForm(view, Note, { fields: ['text'] });
    if (await form.validate()) await form.save();
    if (end === 'Rollback') await fail();
  });
  expect(heard).toEqual(names.filter((name) => name.endsWith('Start') || name.endsWith(end)));
  expect(runners.size).toBe(1);
});

test('subscribers get the data of a save()', async () => {
  let data: unknown;
  app.dataSource.subscribers.push({ afterInsert: (event) => void (data = event.queryRunner.data) });
  await app.atomic(({ notes }) => notes.save({ text: 'a' }, { data: { by: 'ada' } }));
  expect(data).toEqual({ by: 'ada' });
});

// SQLite has no streams.
(driver.includes('sqlite') ? describe.skip : describe)('a stream', () => {
  const rows = (manager: EntityManager) => manager.createQueryBuilder(Note, 'n').stream();
  beforeEach(() => {
    const notes = Array.from({ length: 3000 }, (_, n) => ({ text: `${n}`.padEnd(55, '.') }));
    return app.dataSource.manager.insert(Note, notes);
  });

  test.each<[string, (manager: EntityManager, text: string) => Promise<unknown>]>([
    ['a save', (manager, text) => write(text)(manager)],
    ['a nested transaction', (manager, text) => manager.transaction(write(text))],
    [
      'another stream',
      async (manager, text) => (await rows(manager)).toArray().then(() => write(text)(manager)),
    ],
  ])('can be read to its end around %s', async (_, step) => {
    let count = 0;
    const status = await app.atomic(async ({ manager }) => {
      for await (const row of await rows(manager)) {
        if (count++ % 1000 === 0) await step(manager, `copy ${row.n_id}`);
      }
    });
    expect([status, count, (await app.committed()).length]).toEqual([200, 3000, 3003]);
  });

  test('that is left unread, or given up, does not hold up the commit', async () => {
    let unread!: Awaited<ReturnType<typeof rows>>;
    const status = await app.atomic(async ({ manager }) => {
      for await (const row of await rows(manager)) if (row) break;
      await write('a')(manager);
      unread = await rows(manager);
    });
    expect([status, (await unread.toArray()).length]).toEqual([200, 3001]);
  });

  test('that fails is an error for its reader', async () => {
    const status = await app.atomic(async ({ manager }) => {
      await (await manager.queryRunner!.stream('SELECT * FROM missing')).toArray();
    });
    expect([status, app.errors()]).toEqual([500, [expect.stringContaining('missing')]]);
  });
});

test("a subscriber finds what the app has put on a transaction's runner", async () => {
  const actors: unknown[] = [];
  app.dataSource.subscribers.push({
    afterInsert: ({ queryRunner }: any) => void actors.push(queryRunner.actor),
  });
  const as = (actor: string) => (manager: EntityManager) => {
    Object.assign(manager.queryRunner!, { actor });
    return write(actor)(manager);
  };
  await app.atomic(async ({ manager }) => {
    await as('outer')(manager);
    await app.dataSource.transaction(as('inner'));
  });
  app.dataSource.subscribers.pop();
  expect(actors).toEqual(['outer', 'inner']);
});
