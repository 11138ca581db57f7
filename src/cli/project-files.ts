import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { OWN_FOLDER } from './own-package';
import type { ProjectDatabase } from './project-databases';

/** Files that ship under other names: npm omits .gitignore, and no file should look like a test. */
const RENAMED: Readonly<Record<string, string>> = {
  gitignore: '.gitignore',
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
    setup: setupCommands(name, database).join('\n'),
  };
  const files = new Map<string, string>();
  for (const layer of ['base', server ? 'server' : 'sqlite']) {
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

/** What to run once, before the project can start. */
export function setupCommands(name: string, { server }: ProjectDatabase): string[] {
  const names = [databaseName(name), `${databaseName(name)}_test`];
  return ['npm install', ...(server ? names.map((each) => server.create(each)) : [])];
}

/** The suffix also keeps a project called `order` or `mysql` clear of reserved names. */
function databaseName(name: string): string {
  return `${name.replace(/\W/g, '_').slice(0, 50)}_db`;
}
