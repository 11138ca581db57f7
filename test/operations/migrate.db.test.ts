import { migrate } from 'koa-heirloom';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { afterFile } from '../support/cleanup';
import { emptyDatabase, isSqlite } from '../support/database';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column() text!: string;
}

function source(options: object) {
  const dataSource = new DataSource(options as any);
  afterFile(() => dataSource.isInitialized && dataSource.destroy());
  return dataSource;
}

const migration = (name: string, ...statements: string[]) =>
  class {
    name = name;
    async up(runner: any) {
      for (const sql of statements) await runner.query(sql);
    }
  };

test('synchronize and migrationsRun also wait for the lock', async () => {
  const options = {
    ...(await emptyDatabase()),
    entities: [Note],
    migrations: [migration('Other1700000000000', 'CREATE TABLE other (id integer)')],
    synchronize: true,
    migrationsRun: true,
  };
  const sources = [source(options), source(options), source(options)];
  const seed = (manager: any) => manager.save(Note, { text: 'first' });
  const results = await Promise.all(sources.map((each) => migrate(each, { seed })));
  expect(results.flatMap(({ migrations }) => migrations)).toEqual(['Other1700000000000']);
  expect(results.filter(({ seeded }) => seeded)).toHaveLength(1);
  expect(await sources[0].manager.count(Note)).toBe(1);
  expect(sources[0].options).toMatchObject({ synchronize: true, migrationsRun: true });
});

test('a failure frees the lock and closes what was opened, and a seed leaves nothing', async () => {
  const options = { ...(await emptyDatabase()), entities: [Note], synchronize: true };
  const broken = source({ ...options, migrations: [migration('Bad1700000000000', 'NOT SQL')] });
  broken.logger.logMigration = () => undefined;
  await expect(migrate(broken)).rejects.toThrow(/syntax/);
  expect(broken.isInitialized).toBe(false);

  const dataSource = source(options);
  const failing = async (manager: any) => {
    await manager.save(Note, { text: 'half' });
    throw new Error('no');
  };
  await expect(migrate(dataSource, { seed: failing })).rejects.toThrow('no');
  await migrate(dataSource, { seed: (manager) => manager.save(Note, { text: 'whole' }) });
  expect(await dataSource.manager.find(Note)).toMatchObject([{ text: 'whole' }]);
});

(isSqlite ? test : test.skip)(
  'rebuilding an SQLite table deletes no rows that refer to it',
  async () => {
    const rebuild = migration(
      'Rebuild1700000000000',
      'CREATE TABLE parent (id integer PRIMARY KEY)',
      'CREATE TABLE child (parent integer REFERENCES parent ON DELETE CASCADE)',
      'INSERT INTO parent VALUES (1)',
      'INSERT INTO child VALUES (1)',
      'CREATE TABLE wider (id integer PRIMARY KEY, name text)',
      'INSERT INTO wider (id) SELECT id FROM parent',
      'DROP TABLE parent',
      'ALTER TABLE wider RENAME TO parent',
    );
    for (const place of [{}, { database: ':memory:' }]) {
      const dataSource = source({ ...(await emptyDatabase()), ...place, migrations: [rebuild] });
      await migrate(dataSource);
      expect(await dataSource.query('SELECT * FROM child')).toEqual([{ parent: 1 }]);
      expect(await dataSource.query('PRAGMA foreign_keys')).toEqual([{ foreign_keys: 1 }]);
    }
  },
);
