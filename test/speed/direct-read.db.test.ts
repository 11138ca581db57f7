import { setTimeout as sleep } from 'node:timers/promises';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { Database } from '../../src/adapters/typeorm/database';
import { compileSelect } from '../../src/shortcuts/typeorm/compiled-select';
import { driver, openDatabase } from '../support/database';

@Entity()
class Item {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
}

async function open(options: object = {}) {
  const dataSource = await openDatabase([Item], options);
  await dataSource.manager.insert(Item, { id: 1, name: 'committed' });
  const database = new Database(dataSource);
  await database.open();
  const compiled = compileSelect(
    database,
    dataSource.manager.createQueryBuilder(Item, 'item').orderBy('item.id'),
  )!;
  const names = async (manager = dataSource.manager) =>
    (await compiled.rows(manager)).map(({ name }) => name);
  return { dataSource, compiled, names };
}

/** The query runner that the logger was given with each query of `work`. */
async function loggedRunners(dataSource: DataSource, work: () => Promise<unknown>) {
  const logQuery = jest.spyOn(dataSource.logger, 'logQuery');
  await work();
  const runners = logQuery.mock.calls.map(([, , runner]) => runner);
  logQuery.mockRestore();
  return runners;
}

test('each query is logged once, and only better-sqlite3 goes without a runner', async () => {
  const { dataSource, compiled, names } = await open();
  const runners = await loggedRunners(dataSource, async () => {
    expect(await names()).toEqual(['committed']);
    expect(await compiled.count(dataSource.manager)).toBe(1);
  });
  const runner = driver === 'better-sqlite3' ? undefined : expect.anything();
  expect(runners).toEqual([runner, runner]);
});

test('a data source that times its queries gets a runner', async () => {
  const { dataSource, names } = await open({ maxQueryExecutionTime: 60_000 });
  expect(await loggedRunners(dataSource, names)).toEqual([expect.anything()]);
});

test("it never sees another's open transaction", async () => {
  const { dataSource, compiled, names } = await open();
  const other = dataSource.createQueryRunner();
  await other.startTransaction();
  await other.manager.insert(Item, { id: 2, name: 'rolled back' });
  const reads = Promise.all([names(), compiled.count(dataSource.manager)]);
  expect(await names(other.manager)).toHaveLength(2);
  await other.rollbackTransaction();
  await other.release();
  expect(await reads).toEqual([['committed'], 1]);
});

test('it outlives a connection and a change of schema', async () => {
  const { dataSource, names } = await open();
  await names();
  await dataSource.destroy();
  await dataSource.initialize();
  expect(await names()).toEqual(['committed']);
  await dataSource.query('ALTER TABLE item ADD extra int');
  expect(await names()).toEqual(['committed']);
  await dataSource.query('DROP TABLE item');
  await expect(names()).rejects.toMatchObject({ name: 'QueryFailedError' });
});

test('more pages than it keeps statements for are all right', async () => {
  const { dataSource, compiled } = await open();
  const items = Array.from({ length: 120 }, (_, index) => ({ id: index + 2, name: 'more' }));
  await dataSource.manager.insert(Item, items);
  for (const offset of [...items.keys(), 0]) {
    const rows = await compiled.rows(dataSource.manager, {}, { offset, limit: 1 });
    expect(rows.map(({ id }) => id)).toEqual([offset + 1]);
  }
});

if (driver === 'better-sqlite3') {
  test('it waits for a file that another connection has locked, and lets that one run', async () => {
    const { dataSource, names } = await open();
    const other = await new DataSource(dataSource.options).initialize();
    await other.query('BEGIN EXCLUSIVE');
    await other.query("UPDATE item SET name = 'changed'");
    const reading = names();
    await sleep(30);
    await other.query('COMMIT');
    await other.destroy();
    expect(await reading).toEqual(['changed']);
  });
}
