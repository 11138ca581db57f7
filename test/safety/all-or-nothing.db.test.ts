import { Atomic, Controller, ModelForm, View } from 'koa-heirloom';
import type { DataSource } from 'typeorm';
import { exchangeOf } from '../../src/routing/plan/view-attachment';
import { driver, isSqlite, openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { Note, textsIn } from './notes';

let dataSource: DataSource;
let sent: string[];
const notes = () => dataSource.getRepository(Note);
const savepoints = () => sent.filter((sql) => sql.includes('SAVEPOINT'));
const isolationLevel = isSqlite ? undefined : 'REPEATABLE READ';

beforeAll(async () => {
  dataSource = await openDatabase([Note], { isolationLevel });
  dataSource.logger.logQuery = (sql) => void sent.push(sql);
});
beforeEach(async () => {
  sent = [];
  await notes().clear();
  await notes().insert({ text: 'old' });
});

async function post(action: (view: View) => Promise<unknown>) {
  @Controller('/')
  class Action extends View {
    @Atomic() post() {
      return action(this);
    }
  }
  const { request, errors } = await serve([Action], { dataSource });
  sent = [];
  const { body } = await request.post('/').send({ text: 'form' });
  expect(errors).toEqual([]);
  return body;
}

const failHalfway = (view: View) =>
  exchangeOf(view)
    .allOrNothing(async (manager) => {
      await manager.insert(Note, { text: 'half' });
      await manager.insert(Note, { text: 'old' });
    })
    .catch(() => undefined);

const lockedRead = () =>
  notes().find({
    where: { text: 'old' },
    lock: isSqlite ? undefined : { mode: 'pessimistic_write' },
  });

test('a form that follows only reads is saved without a savepoint', async () => {
  await post(async (view) => {
    await lockedRead();
    await notes().count();
    const form = new ModelForm(view, Note, { fields: ['text'] });
    if (await form.validate()) await form.save();
  });
  expect([savepoints(), await textsIn(dataSource)]).toEqual([[], ['form', 'old']]);
});

test('a failure without a savepoint is undone, and the request goes on in a transaction', async () => {
  await post(async (view) => {
    await failHalfway(view);
    await failHalfway(view);
    await notes().insert({ text: `saw ${await notes().count()}` });
  });
  expect([savepoints(), await textsIn(dataSource)]).toEqual([[], ['old', 'saw 1']]);
  const opening = sent.slice(
    0,
    sent.findIndex((sql) => sql.startsWith('INSERT')),
  );
  const restart = sent.indexOf('ROLLBACK') + 1;
  expect(sent.slice(restart, restart + 1)).toEqual(isSqlite ? ['BEGIN IMMEDIATE'] : [opening[0]]);
  if (!isSqlite) expect(sent.slice(restart, restart + opening.length)).toEqual(opening);
});

test.each<[string, () => Promise<unknown>]>([
  ['a write', () => notes().update({ text: 'old' }, { text: 'old' })],
  ['raw SQL', () => dataSource.query('SELECT 1')],
  ['an unknown function', () => notes().createQueryBuilder().select('abs(1)', 'n').getRawMany()],
])('after %s it takes a savepoint', async (_, before) => {
  await post((view) => before().then(() => failHalfway(view)));
  expect(savepoints()).not.toEqual([]);
  expect(await textsIn(dataSource)).toEqual(['old']);
});

if (driver === 'postgres') {
  test('a local setting survives the failure', async () => {
    const body = await post(async (view) => {
      await dataSource.query("SELECT set_config('app.tenant', 'a', true)");
      await failHalfway(view);
      return dataSource.query("SELECT current_setting('app.tenant') AS tenant");
    });
    expect(body).toEqual([{ tenant: 'a' }]);
  });
}

test.each<[string, (view: View) => Promise<unknown>]>([
  ['a write', () => notes().insert({ text: 'new' })],
  ['a restart', failHalfway],
  [
    'a savepoint that is rolled back',
    () => dataSource.transaction(() => Promise.reject(new Error('failed'))).catch(String),
  ],
])('a transaction is untouched until %s', async (_, touch) => {
  const body = await post(async (view) => {
    const { transaction } = exchangeOf(view);
    await lockedRead();
    const before = transaction!.isUntouched;
    await touch(view);
    return [before, transaction!.isUntouched];
  });
  expect(body).toEqual([true, false]);
});
