import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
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

test('a new project is strict, and its check finds a migration that is forgotten or not listed', async () => {
  const made = project();
  await made.heirloom('new', '.', '--db', driver, '--from', GIT_URL);
  const files = Object.fromEntries(
    readdirSync(made.folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => /^(src|templates)\/.*\./.test(name))
      .map((name) => [name, read(made.folder, name)]),
  );
  const more = "  @Column('text') tags!: string;\n  @Column('int') rank!: number;\n}";
  const { heirloom, folder } = project({
    ...files,
    'src/note.ts': files['src/note.ts'].replace(/}\s*$/, more),
    'src/migrations/1700000000001-AddTags.ts': `// Adds tags.\nexport class AddTags1700000000001 {}`,
  });

  const { mistakes } = JSON.parse((await heirloom('check', '--json')).out);

  expect(mistakes.map(({ code, location }: Mistake) => [code, location])).toEqual([
    ['missing-field', 'src/note-views.ts:13'],
    ['unlisted-migration', 'src/migrations/1700000000001-AddTags.ts:2'],
    ['missing-migration', 'src/note.ts:9'],
  ]);
  expect(readdirSync(folder)).not.toContain('data');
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
