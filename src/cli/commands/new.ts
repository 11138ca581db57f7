import { existsSync, lstatSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { CommandError, type CommandResult, FAILED } from '../output';
import { packSelf } from '../own-package';
import { DATABASES, projectFiles, projectManifest, setupCommands } from '../project';

export interface NewFlags {
  readonly db: keyof typeof DATABASES;
  readonly from?: string;
}

export function newCommand(dir: string, { db, from }: NewFlags): CommandResult {
  if (dir === '')
    throw new CommandError('The name of the folder is empty.\n  For this one, write ".".');
  const name = packageName(path.basename(path.resolve(dir)));
  const database = DATABASES[db];
  const files = new Map<string, string | Buffer>(projectFiles(name, database));

  let source = from === undefined ? undefined : dependencyOn(from);
  if (source === undefined) {
    const tarball = packSelf();
    files.set(`vendor/${tarball.name}`, tarball.content);
    source = `file:vendor/${tarball.name}`;
  }
  const manifest = projectManifest(name, database, source);
  files.set('package.json', `${JSON.stringify(manifest, null, 2)}\n`);
  writeNew(dir, files);

  const enter = path.resolve(dir) === process.cwd() ? [] : [`cd ${forShell(dir)}`];
  const next = [...enter, ...setupCommands(name, database)];
  const steps = [`Created ${name}. To run it:\n`, ...next].join('\n  ');
  return { stdout: `${steps}\n\nThen log in at http://localhost:3000/admin`, exitCode: 0 };
}

function packageName(folder: string): string {
  const words = folder
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return words?.join('-') ?? 'app';
}

/** Turns `--from` into a dependency specifier. A path is relative to the working directory. */
function dependencyOn(from: string): string {
  // A URL, `github:owner/repo` or `git@host:repo`, but not a drive letter.
  if (/^(?!file:)[\w+.@-]{2,}:/.test(from)) return from;
  const file = path.resolve(from.replace(/^file:(\/\/)?/, ''));
  if (!existsSync(file)) {
    throw new CommandError(
      `There is no ${file}.\n  Give --from a tarball from npm pack, or a git URL.`,
    );
  }
  if (statSync(file).isFile()) return `file:${file}`;
  // npm would link to the folder, and the app would then load two copies of each peer dependency.
  throw new CommandError(
    `${file} is a folder.\n  Run npm pack there and name the tarball, or write git+file://${file}.`,
  );
}

/** Writes all of `files`, or none if anything is in the way of one. */
function writeNew(dir: string, files: ReadonlyMap<string, string | Buffer>): void {
  const obstacles = new Set([...files.keys()].flatMap((file) => obstacle(path.join(dir, file))));
  if (obstacles.size > 0) {
    const heading = 'Nothing was written, because these exist already:';
    throw new CommandError([heading, ...obstacles].join('\n  '), FAILED);
  }
  for (const [file, content] of files) {
    try {
      mkdirSync(path.dirname(path.join(dir, file)), { recursive: true });
      writeFileSync(path.join(dir, file), content, { flag: 'wx' });
    } catch (error) {
      throw new CommandError(`Cannot write ${file}: ${(error as Error).message}`, FAILED);
    }
  }
}

/** Returns what blocks writing `file`: anything at that path, or a file in place of a folder. */
function obstacle(file: string): string[] {
  let folder = path.dirname(file);
  while (!existsSync(folder) && folder !== path.dirname(folder)) folder = path.dirname(folder);
  if (!statSync(folder).isDirectory()) return [folder];
  return lstatSync(file, { throwIfNoEntry: false }) ? [file] : [];
}

function forShell(word: string): string {
  return /^[\w./\\:-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
