import type { EntityManager, TransactionCommitEvent } from 'typeorm';
import { actionApp, fail, ignore, type Writer } from './atomic-app';
import { Note, signal, yieldTurn } from './notes';

const app = actionApp(1);
const late = { text: 'late' };

const ways: [string, (event: TransactionCommitEvent) => Promise<unknown>][] = [
  ['a direct save()', () => app.dataSource.manager.save(Note, { ...late })],
  ['a direct transaction', () => app.dataSource.transaction((inner) => inner.insert(Note, late))],
  ["the event's save()", ({ manager }) => manager.save(Note, { ...late })],
  ["the event's transaction", ({ manager }) => manager.transaction((m) => m.insert(Note, late))],
  [
    "the event's runner",
    async ({ queryRunner }) => {
      await queryRunner.startTransaction();
      await queryRunner.query("INSERT INTO note (text) VALUES ('late')");
      await queryRunner.commitTransaction();
    },
  ],
];

describe.each(['Commit', 'Rollback'])('a subscriber to afterTransaction%s', (end) => {
  const action = async ({ notes }: Writer) => {
    await notes.insert({ text: 'own' });
    if (end === 'Rollback') await fail();
  };
  const expected = end === 'Commit' ? ['late', 'next', 'own'] : ['late', 'next'];

  describe.each(['awaited', 'not awaited', 'after the response'])('%s', (when) => {
    test.each(ways)('commits %s on its own', async (_, write) => {
      const answered = signal();
      let writing: Promise<unknown> | undefined;
      let isFirst = true;
      app.dataSource.subscribers.push({
        [`afterTransaction${end}`](event: TransactionCommitEvent) {
          if (!isFirst) return;
          isFirst = false;
          writing =
            when === 'after the response' ? answered.fired.then(() => write(event)) : write(event);
          return when === 'awaited' ? writing : undefined;
        },
      });
      expect(await app.atomic(action)).toBe(end === 'Commit' ? 200 : 500);
      answered.fire();
      await writing;
      await app.plain(({ notes }) => notes.insert({ text: 'next' }));
      expect(await app.committed()).toEqual(expected);
    });
  });
});

test('what was made inside the transaction works on its own after the commit', async () => {
  let kept!: Writer;
  let managers: EntityManager[] = [];
  await app.atomic(async (view) => {
    kept = view;
    const inner = await view.manager.transaction(async (manager) => manager);
    managers = [view.manager, inner, app.dataSource.createQueryRunner().manager];
  });
  await Promise.allSettled([
    kept.notes.save([{ text: 'twice' }, { text: 'twice' }]),
    ...managers.map((manager, n) => manager.save(Note, { text: `${n}` })),
  ]);
  expect(await app.committed()).toEqual(['0', '1', '2']);
});

test('a write that starts while COMMIT is on its way follows it', async () => {
  let writing: Promise<unknown> | undefined;
  const committing = signal();
  app.dataSource.subscribers.push({
    beforeQuery: ({ query }) => (query === 'COMMIT' ? (committing.fire(), yieldTurn()) : undefined),
  });
  await app.atomic(async ({ notes }) => {
    const { id } = await notes.save({ text: 'own' });
    writing = committing.fired.then(() => notes.save({ id, text: 'changed' }));
  });
  await writing;
  expect(await app.committed()).toEqual(['changed']);
});

test('a subscriber to every query may use the data source', async () => {
  let count = 0;
  app.dataSource.subscribers.push({
    async beforeQuery({ query }) {
      if (/SAVEPOINT|COMMIT$/.test(query)) count += (await app.dataSource.query('SELECT 1')).length;
    },
  });
  const status = await app.atomic(({ manager }) =>
    manager.transaction((m) => m.insert(Note, late)),
  );
  expect([status, count, await app.committed()]).toEqual([200, 3, ['late']]);
});

describe('outside an atomic route', () => {
  test('a runner that is released inside its transaction is rolled back', async () => {
    const runner = app.dataSource.createQueryRunner();
    await runner.startTransaction();
    await runner.manager.insert(Note, { text: 'forgotten' });
    await runner.release();
    await app.plain(({ notes }) => notes.insert({ text: 'next' }));
    expect(await app.committed()).toEqual(['next']);
  });

  test('a save() that a subscriber starts on the committed runner is finished', async () => {
    let writing: Promise<unknown> | undefined;
    app.dataSource.subscribers.push({
      afterTransactionCommit: ({ manager }) => void (writing ??= manager.save(Note, { ...late })),
    });
    await app.plain(({ notes }) => notes.save({ text: 'own' }));
    await writing;
    expect(await app.committed()).toEqual(['late', 'own']);
  });

  test('a subscriber that stops a rollback leaves no transaction open', async () => {
    app.dataSource.subscribers.push({ beforeTransactionRollback: fail });
    await app.dataSource.transaction((inner) => inner.insert(Note, late).then(fail)).catch(ignore);
    expect(await app.committed()).toEqual([]);
  });
});
