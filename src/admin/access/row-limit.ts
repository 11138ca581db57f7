import type { ObjectLiteral } from 'typeorm';
import { HttpError } from '../../index';
import { batchesOf, countInSteps } from '../../internal';
import type { EntityAccess } from './admin-request';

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
export function checkRowLimit(access: EntityAccess, count: number, reason: string): void {
  const { rowLimit } = access.config;
  if (count <= rowLimit) return;
  throw new TooManyRows(
    `There are too many ${access.config.pluralName} for this, because ${reason}. ` +
      `The limit is ${rowLimit.toLocaleString('en')}.`,
  );
}

/** The overridden hook, if any, that makes `hook` answer differently from row to row. */
export function rowHook(
  { admin }: EntityAccess,
  hook: 'canView' | 'canChange' | 'canDelete',
): string | undefined {
  if (admin?.isHookOverridden(hook)) return hook;
  return hook === 'canDelete' && admin?.isHookOverridden('canChange') ? 'canChange' : undefined;
}

/** The keys of the rows of `getQuery()` that `canView()` refuses. */
export async function refusedRows(access: EntityAccess, hook: string): Promise<ObjectLiteral[]> {
  const { config, table } = access;
  const query = await access.query();
  const count = await countInSteps(query.builder, config.rowLimit);
  checkRowLimit(access, count, `${hook}() has to check each one`);
  const refused: ObjectLiteral[] = [];
  for await (const rows of batchesOf(query.load(config.relations).builder)) {
    for (const row of rows) {
      if (!(await access.canView(row))) refused.push(table.metadata.getEntityIdMap(row) ?? row);
    }
  }
  return refused;
}

/** `1,200 articles`. An entity with too many rows to check must not keep the overview from showing. */
export async function countText(access: EntityAccess): Promise<string> {
  const query = await access.visible().catch(ifTooMany);
  if (query instanceof TooManyRows) return 'Too many to count';
  return access.counted(await countInSteps(query.builder));
}
