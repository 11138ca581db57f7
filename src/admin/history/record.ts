import type { ObjectLiteral } from 'typeorm';
import type { EntityProperty, ModelForm } from '../../index';
import { inChunks, letOthersRun } from '../../language/turns';
import type { RowAccess } from '../access/row-access';
import type { AdminLog } from '../entities/admin-log';
import { changesBetween } from './changes';
import { type Entry, hasHistory, loggedEntity, loggedKey, writeEntries } from './log';
import { Secrets } from './secrets';
import { type Snapshot, snapshotsOf } from './snapshot';

/** What is about to be done to some rows. */
export interface Occasion {
  /** The form that is being saved. With no rows, it adds one. */
  readonly form?: ModelForm;
  /** The label of the bulk action that is running. */
  readonly action?: string;
  /** Leaves out many-to-many links, of which a row that is deleted may have any number. */
  readonly skipsLinks?: boolean;
}

const BATCH_SIZE = 500;
/** The form of the page's own row, which is the parent of any other row that the request saves. */
const pageForms = new WeakMap<RowAccess['request'], ModelForm>();

/**
 * Runs `work`, and writes to the history what it did to `rows`. Every write of the admin goes
 * through here. An app without the log entity only runs `work`.
 */
export async function recorded<T>(
  access: RowAccess,
  rows: readonly ObjectLiteral[],
  occasion: Occasion,
  work: () => T,
): Promise<Awaited<T>> {
  const { request, table } = access;
  if (!hasHistory(request)) return await work();
  const { form, action } = occasion;
  if (form && access.admin === request.view && !pageForms.has(request)) {
    pageForms.set(request, form);
  }
  const secrets = await Secrets.of(access, rows[0], form);
  const properties = recordedProperties(access, occasion);
  const read = (some: readonly ObjectLiteral[]): Promise<Map<string, Snapshot>> =>
    snapshotsOf(access, some, properties, secrets);

  // TypeORM's remove() takes the key off a row.
  const keysOf = (some: readonly ObjectLiteral[]): ObjectLiteral[] =>
    some.map((row) => table.metadata.getEntityIdMap(row)).filter((key) => key !== undefined);
  const batches: [keys: ObjectLiteral[], before: Map<string, Snapshot>][] = [];
  for await (const some of inChunks(keysOf(rows), BATCH_SIZE)) {
    batches.push([some, await read(some)]);
  }
  const result = await work();
  if (form && rows.length === 0) batches.push([keysOf([form.object]), new Map<string, never>()]);

  for (const [keys, before] of batches) {
    await letOthersRun();
    const after = await read(keys);
    const entries = [...new Set([...before.keys(), ...after.keys()])].flatMap((rowKey): Entry[] => {
      const [old, now] = [before.get(rowKey), after.get(rowKey)];
      const kind = kindOf(old, now);
      const changes = changesBetween(old, now);
      // A new password may have gone to a hidden column, which is never read.
      if (kind === 'change' && changes.length + secrets.typed.length === 0) return [];
      const { label } = (now ?? old) as Snapshot;
      return [{ kind, rowKey, label, changes, action, ...parentOf(access, rowKey) }];
    });
    await writeEntries(access, entries);
  }
  return result;
}

/** Writes that an action ran, whether or not it changed a row. */
export async function recordAction(
  access: RowAccess,
  action: string,
  label: string,
): Promise<void> {
  if (!hasHistory(access.request)) return;
  await writeEntries(access, [{ kind: 'bulk', rowKey: null, action, label, changes: [] }]);
}

function kindOf(before: Snapshot | undefined, after: Snapshot | undefined): AdminLog['kind'] {
  if (!before) return 'add';
  if (!after) return 'delete';
  if (before.isDeleted === after.isDeleted) return 'change';
  return after.isDeleted ? 'soft-delete' : 'restore';
}

/** The stored columns and the links, without what is hidden or changes with every write. */
function recordedProperties(
  { table, config, admin }: RowAccess,
  { form, skipsLinks }: Occasion,
): EntityProperty[] {
  return table.properties.filter((property) => {
    const { path, isHidden } = property;
    // An entity that is not registered has no pages, so only what a form has shown is safe to show.
    if (isHidden || (!admin && !Object.hasOwn(form?.fields ?? {}, path))) return false;
    const relation = table.metadata.findRelationWithPropertyPath(path);
    if (relation?.isManyToMany) {
      return !skipsLinks && (relation.isOwning || config.fields.includes(property));
    }
    if (relation) return relation.isWithJoinColumn;
    const column = table.metadata.findColumnWithPropertyPathStrict(path);
    if (!column || column.isVirtualProperty) return false;
    return !(column.isVersion || column.isCreateDate || column.isUpdateDate || column.isDeleteDate);
  });
}

function parentOf({ request, table }: RowAccess, rowKey: string): Partial<Entry> {
  const { view, site } = request;
  const registration = site.registrations.find((each) => each.controller === view.constructor);
  const page = registration?.resolved.get(request.services.dataSource)?.table;
  const row = pageForms.get(request)?.object;
  const key = row && page?.metadata.hasId(row) ? page.keyOf(row) : view.params.key;
  if (!page || key === undefined || (page === table && key === rowKey)) return {};
  return { parentEntity: loggedEntity(page), parentKey: loggedKey(key) };
}
