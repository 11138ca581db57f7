import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import type { Mistake } from 'koa-heirloom';
import { driver } from '../support/database';
import { project } from './installed';

// That the project installs, builds and serves is left to `npm run test:package`.

const GIT_URL = 'git+https://example.com/heirloom.git#v1';
const read = (...parts: string[]) => readFileSync(path.join(...parts), 'utf8');
const manifestOf = (...parts: string[]) => JSON.parse(read(...parts, 'package.json'));

test.each([
  ['better-sqlite3', 'better-sqlite3', /^\^1\./, "type: 'better-sqlite3'"],
  ['sqlite3', 'sqlite3', /^\^0\.3\./, "type: 'sqlite'"],
  ['postgres', 'pg', /^\^1\./, "'postgres://localhost:5432/zoes_cafe_db_test'"],
  ['mysql', 'mysql2', /^\^1\./, "'mysql://root@localhost:3306/zoes_cafe_db'"],
])('--db %s depends on its driver, and leaves no blank', async (db, driver, typeorm, source) => {
  const { heirloom, folder } = project();
  const { code, out } = await heirloom('new', 'Zoës Café', '--db', db, '--from', GIT_URL);
  expect([code, out]).toEqual([0, expect.stringContaining("cd 'Zoës Café'\n  npm install")]);

  const made = path.join(folder, 'Zoës Café');
  expect(manifestOf(made)).toMatchObject({
    name: 'zoes-cafe',
    dependencies: {
      'koa-heirloom': GIT_URL,
      typeorm: expect.stringMatching(typeorm),
      [driver]: expect.stringMatching(/^\^\d/),
    },
  });
  expect(read(made, 'src/data-source.ts')).toContain(source);
  expect(read(made, '.gitignore')).toContain('node_modules');
  for (const entry of readdirSync(made, { recursive: true, withFileTypes: true })) {
    if (entry.isFile()) expect(read(entry.parentPath, entry.name)).not.toContain('{{');
  }
});

describe('a new project', () => {
  let files: Record<string, string>;
  let printed: string;
  beforeAll(async () => {
    const { heirloom, folder } = project();
    printed = (await heirloom('new', '.', '--db', driver, '--from', GIT_URL)).out;
    files = Object.fromEntries(
      readdirSync(folder, { recursive: true, encoding: 'utf8' })
        .filter((name) => /^(src|templates|public)\/.*\.|^dev\.env$/.test(name))
        .map((name) => [name, read(folder, name)]),
    );
  });

  /** Runs a script in a project, with no variables but `env`. */
  const runWith = ({ node }: ReturnType<typeof project>, env: object, script: string) =>
    node('-e', `process.env = ${JSON.stringify(env)}; ${script}`);

  test('is three commands away from its admin', () => {
    expect(printed.match(/(?<=^ {2}).+/gm)).toEqual([
      'npm install',
      'npx heirloom create-user you@example.com --superuser',
      'npm run dev',
    ]);
  });

  test('is strict, and its check finds a column that no migration adds', async () => {
    const more = "  @Column('text') tags!: string;\n  @Column('int') rank!: number;\n}";
    const { heirloom, folder } = project({
      ...files,
      'src/note.ts': files['src/note.ts'].replace(/}\s*$/, more),
      'src/migrations/1700000000001-AddTags.ts': `export class AddTags1700000000001 {
        up = (runner) => runner.query('ALTER TABLE note ADD tags text NOT NULL');
      }`,
    });

    const { mistakes } = JSON.parse((await heirloom('check', '--json')).out);

    expect(mistakes.map(({ code, location }: Mistake) => [code, location])).toEqual([
      ['missing-field', 'src/note-views.ts:22'],
      ['missing-migration', 'src/note.ts:9'],
    ]);
    expect(readdirSync(folder)).not.toContain('data');
  });

  test('runs the built migrations, apart from those whose source is gone', async () => {
    const made = project({
      ...files,
      'src/migrations/1700000000002-Renamed.ts': 'export class Renamed1700000000002 {}',
      'dist/migrations/1700000000001-Old.js': 'exports.Old = class Old1700000000001 {};',
    });
    const script = `console.log(require('./dist/all-migrations').migrations.map((m) => m.name) + '')`;
    expect((await runWith(made, {}, script)).out).toBe(
      'CreateTables1700000000000,Renamed1700000000002\n',
    );

    rmSync(path.join(made.folder, 'src'), { recursive: true });
    expect((await runWith(made, {}, script)).out).toContain('CreateTables');
  });

  test('needs a SECRET in production, and refuses the one for development', async () => {
    const made = project(files);
    const [SECRET] = /(?<=^SECRET=).{40,}/m.exec(files['dev.env'])!;
    const load = (env: object) => runWith(made, env, `require('./dist/settings')`);
    const refusal = (text: string) => ({ code: 1, err: expect.stringContaining(text) });

    expect(await load({})).toMatchObject(refusal('SECRET is not set'));
    expect(await load({ SECRET })).toMatchObject(refusal('for development only'));
    expect(await load({ SECRET, NODE_ENV: 'staging' })).toMatchObject(refusal('development only'));
    expect(await load({ SECRET, NODE_ENV: 'development' })).toMatchObject({ code: 0 });
    expect(await load({ NODE_ENV: 'test' })).toMatchObject({ code: 0 });
  });

  test('has the reset pages in production only if it can send mail', async () => {
    const made = project(files);
    const script = `require('koa-heirloom').createApp(require('./dist/app').default)
      .then((app) => (console.log(app.routes().map(({ path }) => path) + ''), app.close()))`;
    const env = { SECRET: 'a secret for tests', DATABASE_FILE: ':memory:' };
    const mail = { SMTP_URL: 'smtp://127.0.0.1:1', SITE_URL: 'https://example.com' };

    const { out } = await runWith(made, env, script);
    expect(out).toContain('/accounts/login');
    expect(out).not.toContain('/accounts/forgot-password');
    expect((await runWith(made, { ...env, ...mail }, script)).out).toContain('/forgot-password');
  });
});

test('--from takes a tarball from the working directory, and no folder or missing file', async () => {
  const { heirloom, folder } = project({ 'a.tgz': '' });
  expect(await heirloom('new', 'app', '--from', 'b.tgz')).toMatchObject({
    code: 2,
    err: expect.stringContaining('b.tgz'),
  });
  expect(await heirloom('new', 'app', '--from', '.')).toMatchObject({
    code: 2,
    err: expect.stringContaining('is a folder'),
  });
  expect(readdirSync(folder)).toEqual(['a.tgz']);

  await heirloom('new', 'app', '--from', 'a.tgz');
  expect(manifestOf(folder, 'app').dependencies['koa-heirloom']).toBe(`file:${folder}/a.tgz`);
});

test('without --from, the project gets a tarball of the running copy', async () => {
  const { heirloom, folder } = project({ 'notes.txt': 'mine' });
  expect((await heirloom('new', '.')).code).toBe(0);
  const tarball = manifestOf(folder).dependencies['koa-heirloom'].replace('file:', '');
  const listing = execFileSync('tar', ['-tf', tarball], { cwd: folder, encoding: 'utf8' });
  expect(listing).toContain('package/dist/index.js');
  expect(read(folder, 'notes.txt')).toBe('mine');
});

test('writes nothing when a file or a link is in the way, and names them all', async () => {
  const { heirloom, folder } = project({ 'app/README.md': 'mine', 'app/src': 'a file' });
  symlinkSync('nowhere', path.join(folder, 'app/package.json'));

  const { code, err } = await heirloom('new', 'app', '--from', GIT_URL);

  expect(code).toBe(1);
  expect(
    err
      .split('\n  ')
      .slice(1)
      .map((line) => line.trim())
      .sort(),
  ).toEqual(['app/README.md', 'app/package.json', 'app/src']);
  expect(readdirSync(path.join(folder, 'app')).sort()).toEqual([
    'README.md',
    'package.json',
    'src',
  ]);
  expect(read(folder, 'app/README.md')).toBe('mine');
});

test.each([
  ['20.19.0', /^\^12\./, true, '>=20.19'],
  ['22.0.0', /^\^13\./, false, '>=22'],
])('on Node.js %s, better-sqlite3 is %s', async (version, range, isBuilt, engine) => {
  const { node, command, folder } = project({
    'version.js': `Object.defineProperty(process.versions, 'node', { value: '${version}' });`,
  });
  await node('--require', './version.js', command, 'new', 'site', '--from', GIT_URL);
  expect(manifestOf(folder, 'site')).toMatchObject({
    engines: { node: engine },
    dependencies: { 'better-sqlite3': expect.stringMatching(range) },
    allowScripts: { 'better-sqlite3': isBuilt },
  });
});
