import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { DataSource } from 'typeorm';
import { differences } from '../../adapters/typeorm/operations/drift/differences';
import { rehearseMigrations } from '../../adapters/typeorm/operations/drift/rehearsal';
import { migrationName } from '../../adapters/typeorm/operations/pending-migrations';
import type { Place } from '../../diagnostics/call-site';
import { Inspection } from '../../diagnostics/inspection';
import { attempt } from '../../language/attempt';
import { classLine, propertyLine } from './source-lines';
import type { StrictReport } from './strict-report';

interface MigrationFile extends Place {
  readonly name: string;
  readonly text: string;
}

/**
 * Reports migrations that the data source does not list, and entities that they do not build.
 * Returns false if the migrations could not be rehearsed.
 */
export async function checkMigrations(
  dataSource: DataSource,
  report: StrictReport,
): Promise<boolean> {
  if (dataSource.options.synchronize) return true;
  const unlisted = unlistedMigrations(dataSource);
  for (const file of unlisted) {
    const problem = `${file.name} is a migration that the data source does not list, so it never runs.`;
    const remedy = `Add it to the data source's "migrations", or delete the file.`;
    report.add(file, { code: 'unlisted-migration', problem, remedy });
  }

  if (dataSource.migrations.length === 0) return true;
  const built = await rehearseMigrations(dataSource);
  if (!built) return false;
  const found = differences(dataSource, built).filter(
    ({ name }) => !unlisted.some(({ text }) => text.split(/\W+/).includes(name)),
  );
  for (const { problem, target, property } of found) {
    const heading = placeOfClass(target);
    const place = heading && property !== undefined ? propertyLine(heading, property) : heading;
    const remedy = `Write a migration, for instance with TypeORM's migration:generate, and list it in "migrations".`;
    report.add(place, { code: 'missing-migration', problem, remedy });
  }
  return true;
}

/** Asking takes a while, and a test suite starts the same app many times. */
const places = new WeakMap<object, Place | undefined>();

function locate(classes: readonly unknown[]): void {
  const unknown = classes.filter((each) => typeof each === 'function' && !places.has(each));
  if (unknown.length === 0) return;
  Inspection.run((inspection) => {
    for (const each of unknown as object[]) places.set(each, inspection.placeOf(each));
  });
}

function placeOfClass(target: unknown): Place | undefined {
  if (typeof target !== 'function') return undefined;
  locate([target]);
  const place = places.get(target);
  return place && classLine(place, target.name);
}

function unlistedMigrations(dataSource: DataSource): MigrationFile[] {
  const { migrations } = dataSource;
  const listed = migrations.flatMap((each) => [migrationName(each), each.constructor.name]);
  return migrationFolders(dataSource)
    .flatMap(migrationsIn)
    .filter(({ name }) => !listed.includes(name));
}

/** Where the listed migrations are, or, while the list is empty, where the first would be. */
function migrationFolders({ options, migrations, entityMetadatas }: DataSource): string[] {
  const given = Object.values<unknown>(options.migrations ?? {});
  // A pattern lists whatever is in the folder.
  if (!options.migrations || given.some((each) => typeof each === 'string')) return [];
  const isEmpty = migrations.length === 0;
  const classes = isEmpty
    ? entityMetadatas.map(({ target }) => target)
    : migrations.map((each) => each.constructor);
  locate(classes);
  const folders = classes
    .flatMap((each) => placeOfClass(each) ?? [])
    .flatMap(({ file }) => {
      const folder = path.dirname(file);
      if (isEmpty) return [path.join(folder, 'migrations'), path.join(folder, '../migrations')];
      return /migration/i.test(path.basename(folder)) || /^\d/.test(path.basename(file))
        ? folder
        : [];
    });
  return [...new Set(folders)];
}

/** TypeORM demands that a migration's name end with a timestamp. */
const MIGRATION_CLASS = /^(?:export (?:default )?|module\.exports = )?class (\w+\d{13})\b/;

function migrationsIn(folder: string): MigrationFile[] {
  const names = attempt(() => readdirSync(folder)) ?? [];
  return names
    .filter((name) => /(?<!\.d|\.test|\.spec)\.[cm]?[jt]s$/.test(name))
    .flatMap((each) => {
      const file = path.join(folder, each);
      const text = attempt(() => readFileSync(file, 'utf8')) ?? '';
      return text.split('\n').flatMap((source, index) => {
        const name = MIGRATION_CLASS.exec(source)?.[1];
        return name === undefined ? [] : { file, line: index + 1, name, text };
      });
    });
}
