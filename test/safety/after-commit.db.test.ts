import { afterCommit, ModelForm } from 'koa-heirloom';
import type { EntityManager } from 'typeorm';
import { driver } from '../support/database';
import { eventually } from '../support/serve';
import { actionApp, fail, ignore, type Writer } from './atomic-app';
import { Note, signal, yieldTurn } from './notes';

const app = actionApp(1);
let calls: unknown[];
const note = (name: string) => afterCommit(() => calls.push(name));
beforeEach(() => void (calls = []));

type Work = (manager: EntityManager) => Promise<unknown>;

describe.each<[string, (work: Work) => Promise<number>]>([
  ['an atomic route', (work) => app.atomic(({ manager }) => work(manager))],
  ['dataSource.transaction()', (work) => app.plain(() => app.dataSource.transaction(work))],
])('in %s, callbacks', (_, run) => {
  test('run in order after the commit, outside the transaction, before the response', async () => {
    const status = await run(async (manager) => {
      afterCommit(async () => {
        calls.push(await app.committed());
        await app.dataSource.manager.save(Note, { text: 'b' });
      });
      afterCommit(async () => calls.push(await app.committed()));
      await manager.insert(Note, { text: 'a' });
      calls.push('action');
    });
    expect([status, calls]).toEqual([200, ['action', ['a'], ['a', 'b']]]);
  });

  test('do not run after a rollback', async () => {
    expect([await run(() => (note('a'), fail())), calls]).toEqual([500, []]);
  });

  test('do not run when the commit fails', async () => {
    app.dataSource.subscribers.push({ beforeTransactionCommit: fail });
    expect([await run(async () => note('a')), calls]).toEqual([500, []]);
  });

  test('are dropped with their savepoint', async () => {
    await run(async (manager) => {
      note('first');
      await manager.transaction(async () => note('kept'));
      await manager
        .transaction((inner) => inner.transaction(async () => note('dropped')).then(fail))
        .catch(ignore);
      note('last');
    });
    expect(calls).toEqual(['first', 'kept', 'last']);
  });

  test('that fail are reported, and stop nothing', async () => {
    const status = await run(async () => {
      afterCommit(() => JSON.parse('{'));
      afterCommit(fail);
      note('last');
    });
    expect([status, calls, app.errors().length]).toEqual([200, ['last'], 2]);
  });

  if (driver !== 'postgres') return;

  test('do not run when PostgreSQL has given up the transaction', async () => {
    await run((manager) => (note('a'), manager.query('SELECT * FROM missing').catch(ignore)));
    expect(calls).toEqual([]);
  });
});

test('without a transaction a callback runs at once, and its error is reported', async () => {
  const status = await app.plain(() => {
    note('callback');
    calls.push('action');
    afterCommit(fail);
  });
  expect([status, calls]).toEqual([200, ['callback', 'action']]);
  await eventually(() => expect(app.errors()).toEqual(['failed']));
});

test('a response with an error status drops the callbacks', async () => {
  await app.atomic(({ ctx }) => (note('a'), ctx.throw(422)));
  expect(calls).toEqual([]);
});

test("a callback between a runner's start and its rollback is dropped", async () => {
  await app.atomic(async () => {
    await app.withRunner(() => (note('dropped'), fail())).catch(ignore);
    await app.withRunner(async () => note('kept'));
  });
  expect(calls).toEqual(['kept']);
});

test('a callback from beside a failing nested transaction is kept', async () => {
  const begun = signal();
  await app.atomic(({ manager }) =>
    Promise.allSettled([
      manager.transaction(() => (begun.fire(), yieldTurn().then(fail))),
      begun.fired.then(() => note('kept')),
    ]),
  );
  expect(calls).toEqual(['kept']);
});

describe.each(['atomic', 'plain'] as const)('from a subscriber in a route that is %s', (route) => {
  beforeEach(() => {
    app.dataSource.subscribers.push({
      beforeInsert: () => afterCommit(async () => calls.push(await app.committed())),
    });
  });
  const saveForm = async (view: Writer) => {
    const form = new ModelForm(view, Note, { fields: ['text'] });
    if (await form.validate()) await form.save();
  };

  test('a callback waits for the commit of a save()', async () => {
    await app[route](({ notes }) => notes.save({ text: 'a' }));
    expect(calls).toEqual([['a']]);
  });

  test('a callback is dropped with a form that fails', async () => {
    app.dataSource.subscribers.push({ afterInsert: fail });
    expect([await app[route]((view) => saveForm(view).catch(ignore)), calls]).toEqual([200, []]);
  });
});

test('a promise in place of a callback is refused', () => {
  expect(() => afterCommit(Promise.resolve() as any)).toThrow('takes a function');
});
