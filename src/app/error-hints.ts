import type { DataSource } from 'typeorm';
import { missingObjectOf } from '../adapters/typeorm/dialects/driver-errors';
import { pendingMigrations } from '../adapters/typeorm/operations/pending-migrations';
import type { Relation } from '../adapters/typeorm/types';
import type { ErrorReport } from '../diagnostics/error-report';
import type { Mistake } from '../diagnostics/mistakes';
import { listed } from '../language/words';
import { undefinedIn } from './undefined-values';

/** The likely cause of an error, for the development page. */
export type Hint = Pick<Mistake, 'problem' | 'remedy'>;

/** Explains an error that comes from a missing table or column, or from an unloaded relation. */
export async function hintFor(
  error: unknown,
  report: ErrorReport,
  dataSource: DataSource,
  templateFolders: readonly string[],
): Promise<Hint | undefined> {
  return (await schemaHint(error, dataSource)) ?? relationHint(report, dataSource, templateFolders);
}

/** What to say of migrations that have not run, if there are any. */
export async function pendingNotice(dataSource: DataSource): Promise<string | undefined> {
  const names = await pendingMigrations(dataSource);
  if (names.length === 0) return undefined;
  const [subject, them] = names.length > 1 ? ['migrations', 'them'] : ['migration', 'it'];
  return (
    `The database has not had the pending ${subject} ${listed(names)}. ` +
    `Run ${them} with migrate(dataSource), before createApp().`
  );
}

async function schemaHint(error: unknown, dataSource: DataSource): Promise<Hint | undefined> {
  const missing = missingObjectOf(error);
  if (!missing) return undefined;
  const { kind, name } = missing;
  const isMapped = dataSource.entityMetadatas.some(({ tableName, columns }) =>
    kind === 'table' ? tableName === name : columns.some((each) => each.databaseName === name),
  );
  const remedy = isMapped
    ? 'An entity has it, so a migration is probably missing. Write one, list it in the data ' +
      `source's "migrations", and run it with migrate(dataSource).`
    : `No entity has a ${kind} of that name either. Look at its spelling and quotes in the query.`;
  return {
    problem: `The ${kind} "${name}" is missing from the database.`,
    remedy: (await pendingNotice(dataSource)) ?? remedy,
  };
}

function relationHint(
  report: ErrorReport,
  source: DataSource,
  templateFolders: readonly string[],
): Hint | undefined {
  const relations = source.entityMetadatas.flatMap((entity) => entity.relations);
  for (const written of undefinedIn(report, templateFolders)) {
    const path = relationsAtEnd(written.replace(/[!?]|\[\w+\]/g, '').split('.'), relations);
    const [first] = path;
    if (!first) continue;
    const names = path.map(({ propertyPath }) => propertyPath).join('.');
    const { name } = first.entityMetadata;
    return {
      problem: `${written} is undefined, probably because the relation ${name}.${names} is not loaded.`,
      remedy:
        `Load it with the ${name}: relations: ['${names}'] in @Model, .with('${names}') on a ` +
        'binding, or a join in a query of your own.',
    };
  }
  return undefined;
}

/** The longest run of relations that `names` ends with. The name before them suggests the entity. */
function relationsAtEnd(names: readonly string[], all: readonly Relation[]): Relation[] {
  for (let start = 1; start < names.length; start++) {
    const [holder = '', name, ...rest] = names.slice(start - 1);
    const runs = all
      .filter(({ propertyName }) => propertyName === name)
      .map((first) => follow(first, rest))
      .filter((run) => run.length > rest.length);
    const isNamed = ([first]: Relation[]): boolean =>
      first?.entityMetadata.name.toLowerCase() === holder.toLowerCase();
    const run = runs.find(isNamed) ?? runs[0];
    if (run) return run;
  }
  return [];
}

function follow(relation: Relation, [name = '', ...rest]: readonly string[]): Relation[] {
  const next = relation.inverseEntityMetadata.findRelationWithPropertyPath(name);
  return [relation, ...(next ? follow(next, rest) : [])];
}
