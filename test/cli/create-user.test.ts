import { existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { BaseUser, UserGroup } from 'koa-heirloom/auth';
import { Column, DataSource, Entity } from 'typeorm';
import { afterFile } from '../support/cleanup';
import { driver } from '../support/database';
import { project } from './installed';

const type: any = driver === 'sqlite3' ? 'sqlite' : driver;
const SLOW = 120_000;
/** Each process takes a second, and the command's own checks are the same on every stack. */
const onOneStack = driver === 'better-sqlite3' ? test : test.skip;

@Entity()
class User extends BaseUser {
  @Column('varchar') name!: string;
}

const APP = `import { BaseUser, UserGroup } from 'koa-heirloom/auth';
import { Column, DataSource, Entity, type QueryRunner } from 'typeorm';
@Entity() class User extends BaseUser { @Column('varchar') name!: string; }
class Users1700000000000 {
  async up(runner: QueryRunner) {
    const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
    for (const { query } of upQueries) await runner.query(query);
  }
  async down() {}
}
const dataSource: DataSource = new DataSource({
  type: '${type}' as 'better-sqlite3', database: process.env.DATABASE_FILE ?? 'live.sqlite',
  entities: [User, UserGroup], migrations: [Users1700000000000],
});
export default { controllers: [], dataSource };`;

const site = project({ 'src/app.ts': APP, 'dev.env': 'DATABASE_FILE=dev.sqlite' });
const createUser = (args: string, input = 'a long password\n', variables = {}) =>
  site.run([site.command, 'create-user', ...args.split(' ')], input, variables);

async function storedUser(email: string): Promise<User | null> {
  const database = path.join(site.folder, 'dev.sqlite');
  const dataSource = await new DataSource({
    type,
    database,
    entities: [User, UserGroup],
  }).initialize();
  afterFile(() => dataSource.destroy());
  return User.findByEmail(dataSource.manager, email);
}

test(
  'reads dev.env, migrates, and creates a superuser with the first line as password',
  async () => {
    const args = 'Ada@Example.com --superuser --set name=Ada';
    expect(await createUser(args, ' a long password\r\nmore')).toEqual({
      code: 0,
      out: 'Created the superuser ada@example.com.\n',
      err: 'Ran the migration Users1700000000000.\n',
    });
    const user = await storedUser('ada@example.com');
    expect(user).toMatchObject({ name: 'Ada', isStaff: true, isSuperuser: true, isActive: true });
    expect(await user?.checkPassword(' a long password')).toBe(true);
  },
  SLOW,
);

onOneStack(
  'changes a user who exists only with --update, which ends their sessions',
  async () => {
    const before = await storedUser('ada@example.com');
    const { code, err } = await createUser('ADA@example.com');
    expect([code, err]).toEqual([1, expect.stringContaining('already a user ada@example.com')]);
    expect((await createUser('ada@example.com --update', 'another password')).code).toBe(0);
    const after = await storedUser('ada@example.com');
    expect(await after?.checkPassword('another password')).toBe(true);
    expect(after?.sessionStamp).not.toBe(before?.sessionStamp);
  },
  SLOW,
);

onOneStack(
  'says what is wrong with an address, a password or a column',
  async () => {
    expect((await createUser('bo@example')).err).toContain('The domain has no ending');
    const short = await createUser('bo@example.com --set name=Bo', 'short\n');
    expect([short.code, short.err]).toEqual([1, expect.stringContaining('at least 8 characters')]);
    expect(await storedUser('bo@example.com')).toBeNull();
  },
  SLOW,
);

onOneStack(
  'ignores dev.env in production, and lets a real variable win over it',
  async () => {
    const { err } = await createUser('bo@example.com', '', { NODE_ENV: 'production' });
    expect(err).toContain('Add --set name=TEXT.');
    expect(existsSync(path.join(site.folder, 'live.sqlite'))).toBe(true);
    const other = await createUser('bo@example.com --set name=Bo', '', {
      DATABASE_FILE: 'own.sqlite',
    });
    expect(other.err).toContain('Standard input has no password');
    expect(existsSync(path.join(site.folder, 'own.sqlite'))).toBe(true);
  },
  SLOW,
);

onOneStack(
  'first builds a project that has no build',
  async () => {
    const compilerOptions = {
      rootDir: 'src',
      outDir: 'dist',
      types: [],
      lib: ['es5'],
      module: 'node20',
      skipLibCheck: true,
    };
    const fresh = project({
      'src/app.ts': 'export default { controllers: [] };',
      'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
    });
    rmSync(path.join(fresh.folder, 'dist'), { recursive: true });
    const { err } = await fresh.heirloom('create-user', 'ada@example.com');
    expect(err).toMatch(/is being built\.\nThe app has no "dataSource"/);
  },
  SLOW,
);
