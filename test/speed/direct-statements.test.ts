import * as current from 'typeorm';
import * as earlier from 'typeorm-0.3';
import { Database } from '../../src/adapters/typeorm/database';
import { markRepeated } from '../../src/shortcuts/typeorm/kept-statements';
import { afterFile } from '../support/cleanup';

describe.each<[string, any]>([
  ["the project's TypeORM", current],
  ['TypeORM 0.3', earlier],
])('a statement gives the same directly and through the runner of %s', (_, typeorm) => {
  /** Runs `sql` in a transaction and commits. Returns all that a caller or a logger can see. */
  async function outcomeOf(sql: string, parameters: unknown[]) {
    const dataSource = new typeorm.DataSource({ type: 'better-sqlite3', database: ':memory:' });
    await new Database(await dataSource.initialize()).open();
    afterFile(() => dataSource.destroy());
    await dataSource.query(
      `CREATE TABLE item (id integer PRIMARY KEY, name text UNIQUE, size int, photo blob,
         parent int REFERENCES item DEFERRABLE INITIALLY DEFERRED)`,
    );
    await dataSource.query(
      `INSERT INTO item VALUES (1, 'a', 9007199254740993, x'00ff', NULL), (2, 'b', 1.5, NULL, 1)`,
    );

    const logged: unknown[] = [];
    const runner = dataSource.createQueryRunner();
    dataSource.logger.logQuery = (...args: unknown[]) => logged.push(args.slice(0, 2));
    dataSource.logger.logQueryError = (...args: unknown[]) => logged.push(args.slice(0, 3).join());
    const getStmt = jest.spyOn(runner, 'getStmt');
    await runner.startTransaction();
    const settled = (work: Promise<object>) =>
      work.then(
        (result) => ({ ...result }),
        (error) => ({ ...error, isOwn: error instanceof typeorm.QueryFailedError, is: `${error}` }),
      );
    const result = await settled(runner.query(sql, parameters, true));
    const commit = await settled(runner.commitTransaction());
    await runner.release();
    const wasDirect = !getStmt.mock.calls.some(([text]) => text === sql);
    const rows = await dataSource.query('SELECT * FROM item');
    return { wasDirect, result, commit, logged, rows };
  }

  test.each<[string, unknown[], object]>([
    ['SELECT * FROM item WHERE id > ?', [0], { records: [{ size: '9007199254740993' }, {}] }],
    ['SELECT name AS "a ""b"" c" FROM item WHERE id = ?', [2], { raw: [{ 'a "b" c': 'b' }] }],
    ['SELECT name FROM item WHERE id = ?', [3], { records: [] }],
    ['UPDATE item SET name = ?, photo = ? WHERE id = 2', ['c', Buffer.from('é')], { affected: 1 }],
    ['UPDATE item SET size = ? RETURNING id', [null], { records: [{ id: 1 }, { id: 2 }] }],
    ['UPDATE item SET name = ?', ['same'], { isOwn: true, code: 'SQLITE_CONSTRAINT_UNIQUE' }],
    ['UPDATE OR ROLLBACK item SET name = ?', ['same'], { isOwn: true }],
    ['UPDATE item SET name = ? WHERE id = ?', ['too few'], { isOwn: true }],
  ])('%s', async (sql, parameters, expected) => {
    const direct = await outcomeOf(sql, markRepeated([...parameters]));
    const ordinary = await outcomeOf(sql, parameters);
    expect(direct.result).toMatchObject(expected);
    expect([direct.wasDirect, ordinary.wasDirect]).toEqual([true, false]);
    expect({ ...direct, wasDirect: false }).toEqual(ordinary);
  });

  test('SQL that cannot be prepared goes through the runner', async () => {
    const sql = 'SELECT nothing_there FROM item';
    expect(await outcomeOf(sql, markRepeated([]))).toEqual(await outcomeOf(sql, []));
  });

  test('a commit that a deferred key refuses fails as a query does, and saves nothing', async () => {
    const { commit, rows } = await outcomeOf('UPDATE item SET parent = ?', markRepeated([7]));
    expect(commit).toMatchObject({
      isOwn: true,
      query: 'COMMIT',
      driverError: { code: 'SQLITE_CONSTRAINT_FOREIGNKEY' },
    });
    expect(rows).toMatchObject([{ parent: null }, { parent: 1 }]);
  });
});
