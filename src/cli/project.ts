import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { OWN_FOLDER, ownManifest } from './own-package';

/** What differs between projects on different databases. */
export interface ProjectDatabase {
  /** The package of the driver. */
  readonly driver: string;
  /** TypeORM's name for it. For a server, also its folder in scaffold/. */
  readonly type: string;
  /** Which of Heirloom's own development dependencies gives the version of TypeORM. */
  readonly typeorm: 'typeorm' | 'typeorm-0.3';
  /** For a database server: its URL up to the database's name, and a command that creates one. */
  readonly server?: { readonly url: string; create(name: string): string };
}

export const DATABASES = {
  'better-sqlite3': { driver: 'better-sqlite3', type: 'better-sqlite3', typeorm: 'typeorm' },
  // TypeORM 1 has no driver for sqlite3.
  sqlite3: { driver: 'sqlite3', type: 'sqlite', typeorm: 'typeorm-0.3' },
  postgres: {
    driver: 'pg',
    type: 'postgres',
    typeorm: 'typeorm',
    server: { url: 'postgres://localhost:5432/', create: (name) => `createdb ${name}` },
  },
  mysql: {
    driver: 'mysql2',
    type: 'mysql',
    typeorm: 'typeorm',
    server: {
      url: 'mysql://root@localhost:3306/',
      create: (name) => `mysql -u root -e 'CREATE DATABASE ${name} CHARSET utf8mb4'`,
    },
  },
} satisfies Record<string, ProjectDatabase>;

/** Files that ship under other names, lest npm omit them or a tool take them for Heirloom's own. */
const RENAMED: Readonly<Record<string, string>> = {
  gitignore: '.gitignore',
  'lint-rules.js': 'eslint.config.js',
  'notes-suite.ts': 'test/notes.test.ts',
  'tsconfig.suite.json': 'test/tsconfig.json',
};

/** Returns a new project's files by path, from scaffold/, with each `{{blank}}` filled in. */
export function projectFiles(name: string, database: ProjectDatabase): Map<string, string> {
  const { type, server } = database;
  const blanks: Record<string, string | undefined> = {
    name,
    type,
    url: server && server.url + databaseName(name),
    secret: randomBytes(32).toString('base64url'),
    setup: setupCommands(name, database).join('\n'),
  };
  const files = new Map<string, string>();
  for (const layer of ['base', server ? type : 'sqlite']) {
    const folder = path.join(OWN_FOLDER, 'scaffold', layer);
    for (const file of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
      if (statSync(path.join(folder, file)).isDirectory()) continue;
      const text = readFileSync(path.join(folder, file), 'utf8');
      const filled = text.replace(/\{\{(\w+)\}\}/g, (blank, key: string) => blanks[key] ?? blank);
      files.set(RENAMED[file] ?? file, filled);
    }
  }
  return files;
}

/** The commands that lead from a new project to a running site with a superuser. */
export function setupCommands(name: string, { server }: ProjectDatabase): string[] {
  const names = [databaseName(name), `${databaseName(name)}_test`];
  return [
    'npm install',
    ...(server ? names.map((each) => server.create(each)) : []),
    'npx heirloom create-user you@example.com --superuser',
    'npm run dev',
  ];
}

/** The suffix also keeps a project called `order` or `mysql` clear of reserved names. */
function databaseName(name: string): string {
  return `${name.replace(/\W/g, '_').slice(0, 50)}_db`;
}

const TYPEORM = 'typeorm -d dist/data-source.js';
const CHECK = 'heirloom check --strict';

/** This version has its binaries in the package, and so needs no compiler. It needs Node.js 22. */
const PREBUILT_DRIVER = { 'better-sqlite3': '^13.2.0' };

/** A new project's package.json. Its versions are those that Heirloom itself is tested with. */
export function projectManifest(name: string, database: ProjectDatabase, source: string): object {
  const tested = ownManifest().devDependencies;
  const versionsOf = (...names: string[]): object =>
    Object.fromEntries(names.map((each) => [each, tested[each]]));
  const isPrebuilt = database.driver in PREBUILT_DRIVER && parseInt(process.versions.node) >= 22;
  return {
    name,
    private: true,
    type: 'commonjs',
    engines: { node: isPrebuilt ? '>=22' : '>=20.19' },
    scripts: {
      dev: 'heirloom dev',
      // A server that gets only dist/ could not tell which migrations have been deleted.
      prebuild: `node -e "fs.rmSync('dist/migrations', { recursive: true, force: true })"`,
      build: 'tsc',
      start: 'node --enable-source-maps dist/main.js',
      check: CHECK,
      lint: 'eslint src test',
      test: `tsc && ${CHECK} && npm run lint && jest`,
      migration: `tsc && ${TYPEORM} migration:run && ${TYPEORM} migration:generate --pretty`,
    },
    dependencies: sorted({
      ...versionsOf(database.driver, 'koa', 'nodemailer', 'reflect-metadata', 'tsyringe'),
      ...(isPrebuilt && PREBUILT_DRIVER),
      'koa-heirloom': source,
      typeorm: tested[database.typeorm]?.replace('npm:typeorm@', ''),
    }),
    devDependencies: sorted({
      ...versionsOf('@types/jest', '@types/node', 'jest', 'ts-jest', 'typescript'),
      ...versionsOf('eslint', 'typescript-eslint'),
    }),
    allowScripts: {
      // Allows Heirloom's `prepare` script. npm identifies a non-registry package by its source.
      [source]: true,
      ...(!database.server && { [database.driver]: !isPrebuilt }),
      '@parcel/watcher': true,
      'unrs-resolver': true,
    },
  };
}

function sorted(versions: object): object {
  return Object.fromEntries(Object.entries(versions).sort(([a], [b]) => (a < b ? -1 : 1)));
}
