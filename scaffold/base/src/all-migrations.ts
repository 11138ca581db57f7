import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';

const folder = path.join(__dirname, 'migrations');
const sources = path.join(__dirname, '../src/migrations');

/** The compiler leaves the output of a deleted or renamed migration in dist/, and it must not run. */
function isCurrent(file: string): boolean {
  return !existsSync(sources) || existsSync(path.join(sources, file.replace(/js$/, 'ts')));
}

/** Every class in the folder `migrations`. TypeORM runs them in the order of their timestamps. */
export const migrations = readdirSync(folder)
  .filter((file) => /(?<!\.d)\.[jt]s$/.test(file) && isCurrent(file))
  .flatMap((file) => Object.values<new () => object>(module.require(path.join(folder, file))));
