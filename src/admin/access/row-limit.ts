import type { ObjectLiteral } from 'typeorm';
import { HttpError, type RowQuery } from '../../index';
import { batchesOf, countInSteps, hasMoreThan } from '../../internal';
import type { RowAccess } from './row-access';

/** So few rows are read in one query. */
const FEW = 1000;

/** Refuses work in which the app's own code would have to be given more rows than `rowLimit`. */
export class TooManyRows extends HttpError {
  constructor(message: string) {
    super(422, message);
  }
}

/** For `catch()`: returns a refusal, so that the page can show it, and throws any other error. */
export function ifTooMany(error: unknown): TooManyRows {
  if (error instanceof TooManyRows) return error;
  throw error;
}

/** @param reason who needs the rows, as in `canView() has to check each one` */
export function checkRowLimit(access: RowAccess, count: number, reason: string): void {
  const { rowLimit } = access.config;
  if (count <= rowLimit) return;
  throw new TooManyRows(
    `There are too many ${access.config.pluralName} for this, because ${reason}. ` +
      `The limit is ${rowLimit.toLocaleString('en')}. The option “rowLimit” raises it.`,
  );
}

/** The overridden hook, if any, that makes `hook` answer differently from row to row. */
export function rowHook(
  { admin }: RowAccess,
  hook: 'canView' | 'canChange' | 'canDelete',
): string | undefined {
  if (admin?.isHookOverridden(hook)) return hook;
  return hook === 'canDelete' && admin?.isHookOverridden('canChange') ? 'canChange' : undefined;
}

/** The keys of the rows of `query` that `canView()` refuses. */
export async function refusedRows(
  access: RowAccess,
  hook: string,
  query: RowQuery,
): Promise<ObjectLiteral[]> {
  const { config, table } = access;
  const isFew = !(await hasMoreThan(query.builder, Math.min(FEW, config.rowLimit)));
  const count = isFew ? 0 : await countInSteps(query.builder, config.rowLimit);
  checkRowLimit(access, count, `${hook}() has to check each one`);
  const { builder } = query.load(config.relations);
  const refused: ObjectLiteral[] = [];
  for await (const rows of isFew ? [await builder.cache(false).getMany()] : batchesOf(builder)) {
    for (const row of rows) {
      if (!(await access.canView(row))) refused.push(table.metadata.getEntityIdMap(row) ?? row);
    }
  }
  return refused;
}
