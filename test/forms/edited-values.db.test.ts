import fc from 'fast-check';
import { Column, type DataSource, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { driver, isSqlite, openDatabase } from '../support/database';
import { editor } from './editor';
import { inputNamed } from './pages';

const nullable = true;
const isPostgres = driver === 'postgres';
const testOn = (condition: boolean) => (condition ? test : test.skip);
const json = { to: JSON.stringify, from: JSON.parse };
const hex = (text: string) => Buffer.from(text).toString('hex');
const unhex = (text: string) => Buffer.from(text, 'hex').toString();

@Entity()
class Owner {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
class Thing {
  @PrimaryGeneratedColumn() id!: number;
  @Column(isPostgres ? 'text' : 'simple-array', { array: isPostgres, nullable }) names!: string[];
  @Column(isPostgres ? 'jsonb' : isSqlite ? 'simple-json' : 'json', { nullable }) data!: unknown;
  @Column('text', { nullable, transformer: json }) settings!: { a: number } | null;
  @Column('varchar', {
    nullable,
    transformer: {
      to: (items?: string[]) => items?.join('|'),
      from: (text: string) => text?.split('|'),
    },
  })
  parts!: string[] | undefined;
  @Column('text', {
    nullable,
    transformer: {
      to: (value: unknown) => value && `sealed ${hex(JSON.stringify(value))}`,
      from: (text: string) => text && JSON.parse(unhex(text.split('sealed ')[1]!)),
    },
  })
  sealed!: unknown;
  @Column({ default: () => 'true' }) active!: boolean;
  @Column({ default: () => '(1 < 2)' }) computed!: boolean;
  @Column('int', { nullable, default: () => '7' }) rank!: number | null;
  @Column('varchar', { nullable, default: () => "'it''s'" }) motto!: string | null;
  @Column('varchar', { nullable, unique: true, ...(driver === 'mariadb' && { charset: 'latin1' }) })
  town!: string | null;
}

@Entity()
class Lease {
  @PrimaryGeneratedColumn() id!: number;
  @Column() note!: string;
  @ManyToOne(() => Owner, { nullable: false }) owner!: Owner | null;
}

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openDatabase([Owner, Thing, Lease]);
});

const start = (...fields: string[]) => editor(dataSource, Thing, { fields });
const create = async (values: Partial<Thing> = {}) =>
  (await dataSource.manager.save(Thing, values)).id;
const stored = (id: unknown) => dataSource.manager.findOneByOrFail(Thing, { id: Number(id) });
const setRaw = (id: number, column: string, sql: string) =>
  dataSource.query(`UPDATE thing SET ${column} = ${sql} WHERE id = ${id}`);
const raw = async (id: unknown, column: string) => {
  const text = `CAST(${column} AS ${driver === 'mariadb' ? 'char' : 'text'})`;
  return (await dataSource.query(`SELECT ${text} AS text FROM thing WHERE id = ${id}`))[0].text;
};
const shown = (html: string, name: string) => {
  const area = new RegExp(`<textarea[^>]* name="${name}"[^>]*>\n([^<]*)`).exec(html);
  const text = area?.[1] ?? / value="([^"]*)"/.exec(inputNamed(html, name)!)?.[1] ?? '';
  return text.replaceAll('&quot;', '"');
};

describe('a list', () => {
  testOn(isPostgres)('takes an item with a comma in quotes', async () => {
    const { id } = await (await start('names')).save('new', { names: '"Smith, John", 12" vinyl' });
    expect((await stored(id)).names).toEqual(['Smith, John', '12" vinyl']);
  });

  testOn(!isPostgres)('refuses a comma that its column would split', async () => {
    const { errors } = await (await start('names')).save('new', { names: '"Smith, John"' });
    expect(errors).toEqual({ names: ['No item may hold a comma.'] });
  });

  test('keeps its other items when one is added', async () => {
    const { open, save } = await start('names');
    const unit = fc.constantFrom('a', ' ', '"', '\\', '\n', ...(isPostgres ? [','] : []));
    const lists = fc.array(fc.string({ unit, maxLength: 4 }), { minLength: 2, maxLength: 4 });
    for (const names of fc.sample(lists, { seed: 1, numRuns: 25 })) {
      const id = await create({ names });
      await save(id, { names: `${shown(await open(id), 'names')}, new` });
      expect((await stored(id)).names).toEqual([...names, 'new']);
    }
  });

  testOn(isPostgres)('refuses an edit that would lose a NULL item', async () => {
    const id = await create();
    await setRaw(id, 'names', "'{a,NULL}'");
    const { errors } = await (await start('names')).save(id, { names: 'b, null' });
    expect(errors.names[0]).toContain('holds NULL');
  });
});

describe.each(['data', 'settings'])('a long number in %s', (name) => {
  test('is not rounded by an edit of another key', async () => {
    const id = await create();
    await setRaw(id, name, `'{"n":750727362669608961,"k":1}'`);
    const { open, save } = await start(name);
    const text = shown(await open(id), name);
    const { errors } = await save(id, { [name]: text.replace(/("k": ?)1/, '$12') });
    expect(errors[name][0]).toContain('750727362669608961 has more digits than can be kept');
    expect(await raw(id, name)).toContain('750727362669608961');

    await save(id, { [name]: '{"n":"750727362669608961","k":2}' });
    expect((await stored(id))[name as 'data']).toEqual({ n: '750727362669608961', k: 2 });
  });

  test('is not made null if it overflows a double', async () => {
    const id = await create();
    await setRaw(id, name, `'{"n":1e400,"k":1}'`);
    const { errors } = await (await start(name)).save(id, { [name]: '{"n":null,"k":2}' });
    expect(errors[name][0]).toContain('would become null');
  });

  test('does not stand in the way if it is exact, and is refused if it is typed', async () => {
    const id = await create();
    await setRaw(id, name, `'{"n":1.5000000000000000000,"k":1}'`);
    const { save } = await start(name);
    expect((await save(id, { [name]: '{"n":1.5,"k":2}' })).status).toBe(303);
    expect((await save(id, { [name]: '[750727362669608961]' })).status).toBe(422);
  });
});

describe('a text column with a transformer', () => {
  test('that parses JSON is shown and stored as JSON', async () => {
    const { open, save } = await start('settings');
    const { id } = await save('new', { settings: '{"a": 1}' });
    expect(await raw(id, 'settings')).toBe('{"a":1}');
    expect(shown(await open(id), 'settings')).toBe('{"a":1}');
    expect((await save(id, { settings: '{a: 2' })).errors).toEqual({
      settings: ['This is not valid.'],
    });
    await save(id, { settings: '' });
    expect((await stored(id)).settings).toBeNull();
  });

  test('that splits is shown and stored joined', async () => {
    const { open, save } = await start('parts');
    const { id } = await save('new', { parts: 'a|b' });
    expect(shown(await open(id), 'parts')).toBe('a|b');
    await save(id, { parts: 'a|b|c' });
    expect((await stored(id)).parts).toEqual(['a', 'b', 'c']);
  });

  test('that seals an object is edited as JSON', async () => {
    const { open, save } = await start('sealed');
    const { id } = await save('new', { sealed: '{"a":1}' });
    await save(id, { sealed: shown(await open(id), 'sealed').replace('1', '2') });
    expect((await stored(id)).sealed).toEqual({ a: 2 });
  });
});

test('a default that is written as SQL is shown and stored', async () => {
  const { open, save } = await start('active', 'computed', 'rank', 'motto');
  expect(inputNamed(await open('new'), 'active')).toContain('checked');
  const { id } = await save('new');
  expect(await stored(id)).toMatchObject({ active: true, computed: true, rank: 7, motto: "it's" });
  const other = await save('new', { active: [], computed: 'false' });
  expect(await stored(other.id)).toMatchObject({ active: false, computed: false });
});

test('an empty relation that only the database requires is an error on its field', async () => {
  dataSource.getMetadata(Lease).findColumnWithPropertyPath('owner')!.isNullable = true;
  const owner = await dataSource.manager.save(Owner, {});
  const { save, request } = await editor(dataSource, Lease, { fields: ['note', 'owner'] });
  const required = { owner: ['This field is required.'] };
  expect((await save('new', { note: 'a' })).errors).toEqual(required);
  const { id } = await save('new', { note: 'a', owner: String(owner.id) });
  expect((await save(id, { owner: '' })).errors).toEqual(required);
  await request
    .post(`/${id}`)
    .send('note=b&owner=')
    .expect(422, /field-owner-errors/);
});

testOn(driver === 'mariadb')(
  'text that a unique latin1 column cannot hold is an error on its field',
  async () => {
    const { save } = await start('town');
    const { id } = await save('new', { town: 'Köln' });
    for (const page of ['new', id]) {
      expect((await save(page, { town: 'łódź' })).errors).toEqual({
        town: ['The database cannot store this value.'],
      });
    }
  },
);
