import {
  ChildEntity,
  Column,
  type DataSource,
  Entity,
  ManyToOne,
  PrimaryColumn,
  TableInheritance,
  UpdateDateColumn,
  UpdateQueryBuilder,
  VersionColumn,
} from 'typeorm';
import { Database } from '../../src/adapters/typeorm/database';
import { RowWriter } from '../../src/adapters/typeorm/writing/row-writes';
import { updateRow } from '../../src/adapters/typeorm/writing/update-row';
import * as compiled from '../../src/shortcuts/typeorm/compiled-update';
import { INSTANT, isSqlite, openDatabase } from '../support/database';

class Size {
  @Column('int', { nullable: true }) width!: number | null;
}

@Entity()
class Shelf {
  @PrimaryColumn() room!: string;
  @PrimaryColumn() number!: number;
  @Column({ default: '' }) label!: string;
}

@Entity()
class Ware {
  @PrimaryColumn() id!: number;
  @Column('varchar', { name: 'full_name', nullable: true }) name!: string | null;
  @Column({ default: false }) live!: boolean;
  @Column(INSTANT, { nullable: true }) seen!: Date;
  @Column('date', { nullable: true }) day!: string;
  @Column('simple-json', { nullable: true }) extra!: object;
  @Column('simple-array', { nullable: true }) words!: string[];
  @Column('bigint', { nullable: true }) views!: string;
  @Column('double precision', { nullable: true }) weight!: number;
  @Column('varchar', { nullable: true, transformer: { to: (text) => text && +text, from: String } })
  code!: string;
  @Column(() => Size) size!: Size;
  @ManyToOne(() => Shelf) shelf!: Shelf | null;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Page {
  @PrimaryColumn() id!: number;
  @Column({ default: '' }) title!: string;
  @VersionColumn() version!: number;
  @UpdateDateColumn() changed!: Date;
}

@ChildEntity()
class Poem extends Page {}

@Entity()
class Coded {
  @PrimaryColumn('varchar', { transformer: { to: (id) => `#${id}`, from: (id) => id.slice(1) } })
  id!: string;
  @Column({ default: '' }) title!: string;
}

const LONG_AGO = new Date('2001-01-01T00:00:00Z');
const SHELF = { room: 'attic', number: 2 };
let dataSource: DataSource;
let database: Database;

beforeAll(async () => {
  dataSource = await openDatabase([Shelf, Ware, Page, Poem, Coded]);
  const { manager } = dataSource;
  await manager.insert(Shelf, [SHELF, { room: 'attic', number: 1 }]);
  await manager.insert(Ware, [
    { id: 1, name: 'old', shelf: { room: 'attic', number: 1 } },
    { id: 2, name: 'other' },
  ]);
  await manager.insert(Poem, { id: 1, changed: LONG_AGO });
  await manager.insert(Coded, { id: 'a' });
  database = new Database(dataSource);
  await database.open();
}, 60_000);

/** Saves `changes` and rolls back. Gives the row, its table, and whether a builder wrote it. */
async function save(target: any, key: object, changes: object) {
  const entity = dataSource.getMetadata(target);
  const runner = dataSource.createQueryRunner();
  const execute = jest.spyOn(UpdateQueryBuilder.prototype, 'execute');
  await runner.startTransaction();
  try {
    const writer = new RowWriter(database, runner.manager, entity);
    const row = (await writer.lock(key))!;
    await updateRow(writer, { row, changes: new Map(Object.entries(changes)), isRelinked: false });
    const table = await runner.query(`SELECT * FROM ${entity.tableName} ORDER BY 1, 2`);
    if (entity.updateDateColumn) {
      expect(row.changed).not.toEqual(LONG_AGO);
      expect(row.changed).toEqual((await writer.lock(key))!.changed);
      row.changed = table[0].changed = undefined;
    }
    return { outcome: { row, table }, usedBuilder: execute.mock.calls.length > 0 };
  } finally {
    execute.mockRestore();
    await runner.rollbackTransaction();
    await runner.release();
  }
}

/** Saves on both paths, requires the same outcome, and returns whether the first was compiled. */
async function compare(...args: Parameters<typeof save>) {
  const ours = await save(...args);
  const off = jest.spyOn(compiled, 'updateCompiled').mockReturnValue(undefined);
  const typeorms = await save(...args).finally(() => off.mockRestore());
  expect(typeorms.usedBuilder).toBe(true);
  expect(ours.outcome).toEqual(typeorms.outcome);
  return !ours.usedBuilder;
}

test.each<[string, any, object, object, boolean?]>([
  ['text that looks like SQL', Ware, { id: 1 }, { name: "it's :id, $1 or ?" }],
  ['null', Ware, { id: 1 }, { name: null }],
  ['a flag and dates', Ware, { id: 1 }, { live: true, seen: LONG_AGO, day: '2024-02-29' }],
  ['JSON and a list', Ware, { id: 1 }, { extra: { a: [1] }, words: ['a', 'b'] }],
  ['an integer past 2^53', Ware, { id: 1 }, { views: '9007199254740993' }],
  ['an embedded column', Ware, { id: 1 }, { 'size.width': -3 }],
  ['half of a foreign key', Ware, { id: 1 }, { shelf: SHELF }],
  ['an emptied foreign key', Ware, { id: 1 }, { shelf: null }],
  ['a key of two columns', Shelf, SHELF, { label: 'top' }],
  ['a version and an update date', Page, { id: 1 }, { title: 'Ode' }],
  ['a child entity', Poem, { id: 1 }, { title: 'Ode' }],
  ['a fraction', Ware, { id: 1 }, { weight: 0.1 + 0.2 }, !isSqlite],
  ['a number for a text column', Ware, { id: 1 }, { code: '05' }, !isSqlite],
  ['SQL in a function', Ware, { id: 1 }, { name: () => "'raw'" }, false],
  ['a key with a transformer', Coded, { id: 'a' }, { title: 'new' }, false],
])('a compiled update gives what TypeORM gives: %s', async (_, target, key, changes, is = true) => {
  expect(await compare(target, key, changes)).toBe(is);
});

test('a set of columns is built once, until newer sets have pushed it out', async () => {
  const all = Object.entries({ name: 'a', live: true, day: '2024-01-01', views: '1', weight: 1 });
  all.push(['size.width', 1]);
  const saveSet = (bits: number) =>
    save(Ware, { id: 1 }, Object.fromEntries(all.filter((_, n) => bits & (1 << n))));
  await saveSet(1);
  const getQuery = jest.spyOn(UpdateQueryBuilder.prototype, 'getQuery');
  await saveSet(1);
  expect(getQuery).not.toHaveBeenCalled();
  for (let bits = 2; bits < 64; bits++) await saveSet(bits);
  getQuery.mockClear();
  await saveSet(1);
  expect(getQuery).toHaveBeenCalledTimes(1);
  getQuery.mockRestore();
}, 30_000);
