import { Column, DataSource, Entity, PrimaryColumn, type QueryRunner } from 'typeorm';
import { Transaction } from '../../src/adapters/typeorm/connection/transaction';
import { Database } from '../../src/adapters/typeorm/database';
import { MOST_STATEMENTS } from '../../src/shortcuts/typeorm/kept-statements';
import { runPrepared } from '../../src/shortcuts/typeorm/prepared';
import { afterFile } from '../support/cleanup';
import { driver, openDatabase } from '../support/database';
import { hasPgBouncer, startPgBouncer } from './pgbouncer';

@Entity()
class Item {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
}

const FIND = `SELECT id, name FROM item WHERE id = ${driver === 'postgres' ? '$1' : '?'}`;

async function open() {
  const dataSource = await openDatabase([Item], { poolSize: 1 });
  await dataSource.manager.insert(Item, { id: 1, name: 'one' });
  return dataSource;
}

async function run(dataSource: DataSource, sql: string, ...values: unknown[]) {
  const runner = dataSource.createQueryRunner();
  try {
    return (await runPrepared(runner, sql, values)).records;
  } finally {
    await runner.release();
  }
}

const inTransaction = (dataSource: DataSource, id: unknown) =>
  dataSource.transaction(
    async ({ queryRunner }) => (await runPrepared(queryRunner!, FIND, [id])).records,
  );

/** Runs `work` in a transaction such as an atomic route has. */
async function atomically<T>(dataSource: DataSource, work: (runner: QueryRunner) => Promise<T>) {
  const transaction = new Transaction(new Database(dataSource), () => undefined);
  let result: T | undefined;
  await transaction.run(async () => void (result = await work(transaction.manager.queryRunner!)));
  return result;
}

const namesIn = async (dataSource: DataSource) =>
  (await dataSource.query('SELECT name FROM pg_prepared_statements')).length;

test('statements are right at once, past the limit, after errors and after reconnecting', async () => {
  const dataSource = await open();
  const found = await Promise.all([1, 2, 1].map((id) => run(dataSource, FIND, id)));
  expect(found.map((rows) => rows.length)).toEqual([1, 0, 1]);
  for (let n = 0; n < MOST_STATEMENTS + 20; n++) {
    expect(await run(dataSource, `${FIND} LIMIT ${(n % 110) + 1}`, 1)).toHaveLength(1);
  }
  if (driver === 'postgres') expect(await namesIn(dataSource)).toBe(MOST_STATEMENTS);

  const failures = ['SELECT missing FROM item', "INSERT INTO item VALUES (1, 'again')"];
  await Promise.all(
    [...failures, ...failures].map((sql) =>
      expect(run(dataSource, sql)).rejects.toMatchObject({ name: 'QueryFailedError' }),
    ),
  );
  await dataSource.destroy();
  await dataSource.initialize();
  expect(await run(dataSource, FIND, 1)).toEqual([{ id: 1, name: 'one' }]);
});

if (driver === 'sqlite3') {
  test('sqlite3 prepares a statement once, and reports what each run changed', async () => {
    const dataSource = await open();
    const prepare = jest.spyOn((dataSource.driver as any).databaseConnection, 'prepare');
    const change = (id: number) =>
      runPrepared(dataSource.createQueryRunner(), "UPDATE item SET name = 'x' WHERE id = ?", [id]);
    expect([await change(1), await change(2)].map(({ affected }) => affected)).toEqual([1, 0]);
    expect(prepare).toHaveBeenCalledTimes(1);
  });
}

if (driver === 'postgres') {
  test("a named statement gives pg's own rows, with the app's type parsers", async () => {
    const dataSource = await open();
    const sql =
      "SELECT ARRAY[id, 2] AS list, '\\x00ff'::bytea AS bytes, '{\"a\": 1}'::jsonb AS \"it's\", " +
      "NULL AS nothing, '2024-01-02'::date AS day, 1.5::numeric AS size FROM item WHERE id = $1";
    for (let runs = 0; runs < 2; runs++) {
      expect(await run(dataSource, sql, 1)).toEqual(await dataSource.query(sql, [1]));
    }
    const runner = dataSource.createQueryRunner();
    const NUMERIC = 1700;
    (await runner.connect()).setTypeParser(NUMERIC, (text: string) => BigInt(text));
    await runner.release();
    await expect(run(dataSource, sql, 1)).rejects.toThrow('1.5');
    expect(await run(dataSource, FIND, 1)).toHaveLength(1);
  });

  test.each([
    ['ALTER TABLE item ALTER name TYPE text', 1],
    ['ALTER TABLE item ALTER id TYPE text', '1'],
    ['ALTER TABLE item ALTER id TYPE bigint', '1'],
    ['DEALLOCATE ALL', 1],
  ])('a named statement outlives %s, in a transaction too', async (change, id) => {
    const dataSource = await open();
    await run(dataSource, FIND, 1);
    expect(await namesIn(dataSource)).toBe(1);
    await dataSource.query(change);
    expect(await inTransaction(dataSource, 1)).toEqual([{ id, name: 'one' }]);
    for (let runs = 0; runs < 2; runs++)
      expect(await run(dataSource, FIND, 1)).toEqual([{ id, name: 'one' }]);
    expect(await namesIn(dataSource)).toBe(1);
  });

  describe('the BEGIN of an atomic route', () => {
    const RENAME = 'UPDATE item SET name = name || $1';
    const find = async (runner: QueryRunner) => (await runPrepared(runner, FIND, [1])).records;
    const stored = async (dataSource: DataSource) => (await run(dataSource, FIND, 1))[0].name;

    async function openWire() {
      const dataSource = await open();
      await run(dataSource, FIND, 1);
      const runner = dataSource.createQueryRunner();
      const { connection } = await runner.connect();
      await runner.release();
      return { dataSource, connection };
    }

    test('shares a round trip with a compiled statement', async () => {
      const { dataSource, connection } = await openWire();
      const statuses: string[] = [];
      connection.on('readyForQuery', ({ status }: { status: string }) => statuses.push(status));
      expect(await atomically(dataSource, find)).toEqual([{ id: 1, name: 'one' }]);
      expect(statuses).toEqual(['T', 'I']);
    });

    test.each([
      ['ALTER TABLE item ALTER name TYPE text', 'compiled'],
      ['ALTER TABLE item ALTER id TYPE text', 'compiled'],
      ['DEALLOCATE ALL', 'compiled'],
      ['SELECT 1', 'compiled'],
      ['SELECT 1', 'plain'],
      ['SELECT 1', 'late'],
    ])('after %s, comes before a %s statement and those behind it', async (change, first) => {
      const { dataSource } = await openWire();
      await dataSource.query(change);
      let seen: unknown;
      const failing = atomically(dataSource, async (runner) => {
        if (first === 'late') await new Promise(setImmediate);
        await Promise.all([
          first === 'plain' ? runner.query('SELECT 1') : find(runner),
          runPrepared(runner, RENAME, ['a']),
        ]);
        await runner.query(RENAME, ['b']);
        seen = (await find(runner))[0].name;
        throw new Error('Undo it.');
      });
      await expect(failing).rejects.toThrow('Undo it.');
      expect([seen, await stored(dataSource)]).toEqual(['oneab', 'one']);
    });

    test.each(['SELECT missing FROM item', "INSERT INTO item VALUES (1, 'again')"])(
      'is aborted by %s, although the route catches the error',
      async (sql) => {
        const { dataSource } = await openWire();
        const caught = atomically(dataSource, (runner) =>
          runPrepared(runner, sql, []).catch(String),
        );
        await expect(caught).rejects.toThrow('gave up the transaction');
        expect(await stored(dataSource)).toBe('one');
      },
    );

    test.each(['parse', 'query'])('lets nothing commit if it fails in %s', async (method) => {
      const { dataSource, connection } = await openWire();
      const send = connection[method].bind(connection);
      const text = "DO 'BEGIN RAISE query_canceled; END'";
      jest
        .spyOn(connection, method)
        .mockImplementationOnce(() => send(method === 'parse' ? { text } : text));
      const caught = atomically(dataSource, async (runner) => {
        if (method === 'parse') await find(runner).catch(String);
        await runner.query(RENAME, ['a']).catch(String);
      });
      await expect(caught).rejects.toThrow();
      expect(await stored(dataSource)).toBe('one');
    });
  });

  (hasPgBouncer ? test : test.skip)('they work behind PgBouncer in transaction mode', async () => {
    const direct = await open();
    const url = await startPgBouncer((direct.options as any).url);
    const pooled = await new DataSource({ type: 'postgres', url, poolSize: 6 }).initialize();
    afterFile(() => pooled.destroy());
    const reads = Array.from({ length: 60 }, (_, n) =>
      n % 3 ? run(pooled, FIND, 1) : inTransaction(pooled, 1),
    );
    expect(await Promise.all(reads)).toEqual(reads.map(() => [{ id: 1, name: 'one' }]));
    expect(await Promise.all(reads.slice(0, 6).map(() => namesIn(pooled)))).toEqual(
      Array(6).fill(0),
    );
  });
}
