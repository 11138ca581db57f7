import { createHash } from 'node:crypto';
import { isDate } from 'node:util/types';
import type { ObjectLiteral } from 'typeorm';
import { shownValue, valueText } from '../../display/value-text';
import { type EntityProperty, type EntityTable, RowQuery } from '../../index';
import { withLinkedKeys } from '../../internal';
import { attempt } from '../../language/attempt';
import { looksSecret } from '../../language/secret-names';
import { ownText } from '../../language/words';
import type { RowAccess } from '../access/row-access';
import { MASK, type Secrets } from './secrets';

export type Plain = string | number | boolean | null;

/** A property's value. Two are the same if their `identity` is. A secret has nothing to show. */
export interface Value {
  readonly identity: Plain;
  readonly shown?: Plain;
}

/** A row as the database has it at one moment, by property path. */
export interface Snapshot {
  readonly label: string;
  readonly isDeleted: boolean;
  readonly values: ReadonlyMap<string, Value>;
  /** The keys of the rows that each many-to-many relation leads to. */
  readonly links: Map<string, readonly string[]>;
}

/**
 * Reads `rows` again, by key, and locks them. The rows in hand will not do: a hook may have changed
 * them without saving, or the database without them.
 */
export async function snapshotsOf(
  access: RowAccess,
  rows: readonly ObjectLiteral[],
  properties: readonly EntityProperty[],
  secrets: Secrets,
): Promise<Map<string, Snapshot>> {
  const { table, request, config } = access;
  const snapshots = new Map<string, Snapshot>();
  if (rows.length === 0) return snapshots;
  const query = (): RowQuery =>
    new RowQuery(table.query(request.services.manager).withDeleted().cache(false)).among(rows);
  await table.database.dialect.rowLock?.(query().builder.select('1')).getRawMany();

  const own = properties.filter(({ kind }) => kind !== 'to-many');
  for (const row of await query().load(config.relations).builder.getMany()) {
    const key = table.keyOf(row);
    const isDeleted = Boolean(table.metadata.deleteDateColumn?.getEntityValue(row));
    const values = new Map(own.map((each) => [each.path, valueOf(table, each, row, secrets)]));
    mask(table, row, secrets);
    // getLabel() may count on something that only getQuery() loads.
    const label = attempt(() => access.label(row)) ?? key;
    snapshots.set(key, { label, isDeleted, values, links: new Map() });
  }

  for (const { path, kind, related } of properties) {
    const relation = kind === 'to-many' && table.metadata.findRelationWithPropertyPath(path);
    if (!relation || !related) continue;
    for (const row of await withLinkedKeys(query().builder, relation)) {
      const keys = (relation.getEntityValue(row) as object[]).map((each) => related.keyOf(each));
      snapshots.get(table.keyOf(row))?.links.set(path, keys);
    }
  }
  return snapshots;
}

function valueOf(
  table: EntityTable,
  property: EntityProperty,
  row: ObjectLiteral,
  secrets: Secrets,
): Value {
  const { path, related } = property;
  const column = !related && table.metadata.findColumnWithPropertyPathStrict(path);
  const value = (column ? shownValue(column, row) : property.read(row)) ?? null;
  const identity = related && value ? related.keyOf(value) : plain(value);
  if (value !== null && secrets.covers(table, property, value)) return { identity };
  if (value instanceof Uint8Array) return { identity, shown: valueText(value, 'UTC').text };
  if (related || !isStructured(value)) return { identity, shown: identity };
  const masked = (name: string, each: unknown): unknown =>
    looksSecret(name) || secrets.isIn(each) ? MASK : each;
  return { identity, shown: jsonOf(value, masked) };
}

function plain(value: unknown): Plain {
  if (value === null || ['string', 'number', 'boolean'].includes(typeof value)) {
    return value as Plain;
  }
  if (isDate(value)) return value.toJSON();
  if (value instanceof Uint8Array) return createHash('sha256').update(value).digest('base64');
  return isStructured(value) ? jsonOf(value) : (ownText(value) ?? null);
}

function isStructured(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return false;
  return Array.isArray(value) || attempt(() => ownText(value)) === undefined;
}

function jsonOf(value: unknown, replace = (_: string, each: unknown): unknown => each): string {
  return JSON.stringify(value, (name, each: unknown) =>
    replace(name, typeof each === 'bigint' ? String(each) : each),
  );
}

/** Overwrites the secrets of a row and of the rows loaded with it, before a label can use them. */
function mask(table: EntityTable, row: ObjectLiteral, secrets: Secrets, seen = new Set()): void {
  if (seen.has(row)) return;
  seen.add(row);
  for (const property of table.properties) {
    const { path, related } = property;
    const value = property.read(row);
    if (value === null || value === undefined) continue;
    if (related) {
      for (const each of [value].flat()) mask(related, each, secrets, seen);
    } else if (secrets.covers(table, property, value)) {
      table.metadata.findColumnWithPropertyPathStrict(path)?.setEntityValue(row, MASK);
    }
  }
}
