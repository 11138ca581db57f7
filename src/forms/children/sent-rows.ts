import type { ObjectLiteral } from 'typeorm';
import { withExactNumbers } from '../../adapters/koa/body/json';
import type { ChildTable } from '../../adapters/typeorm/reading/child-table';
import { keyText } from '../../adapters/typeorm/schema/key-parser';
import type { StoredKey } from '../../adapters/typeorm/sql/primary-key';
import type { Column } from '../../adapters/typeorm/types';
import { isObject } from '../../diagnostics/check-options';
import { cached } from '../../language/cached';
import { ValidationError } from '../fields/field';
import { own, type Submission, submissionFrom } from '../submission';

/** The hidden input that names a stored row, and the box that removes a row. */
export const KEY = '_key';
export const REMOVE = '_remove';
/** Stands for the row's number in the blank row that a script copies. */
export const ANY_INDEX = '__index__';

/** What a request has for one child. */
export interface SentRow {
  /** The number in its inputs' names, or its place in the JSON list. */
  readonly index: number;
  /** Its values, by the name of the field. */
  readonly submission: Submission;
  /** The names under which it has values. */
  readonly names: readonly string[];
  /** The item of a JSON list. A row of a page has none. */
  readonly item?: object;
}

/**
 * Finds the rows of one inline: the items of a JSON list under `name`, or the inputs that are named
 * like `lines-0-amount`. Throws a `ValidationError` if `name` has anything but a list of objects.
 * @param takesOne whether one object may stand for a list, as it does for a one-to-one relation
 */
export function sentRows(
  body: object,
  name: string,
  isJson: boolean,
  takesOne: boolean,
): SentRow[] {
  const exact = withExactNumbers(body);
  const rowOf = (index: number, data: object, exactData: unknown): SentRow => {
    const plain = submissionFrom(data, isJson);
    const precise = submissionFrom(exactData as object, isJson);
    const submission: Submission = (field) => ({ ...plain(field), exact: precise(field).value });
    return { index, submission, names: Object.keys(data) };
  };

  // Some languages write an empty list as null.
  const list = own(body, name) ?? undefined;
  const misspelt = Object.keys(body).find((key) => key.startsWith(`${name}[`));
  if (misspelt || (list !== undefined && !isJson)) {
    throw new ValidationError(`Send a JSON list, or name the inputs ${name}-0-…, ${name}-1-….`);
  }
  if (list !== undefined) {
    if (takesOne && isObject(list) && !Array.isArray(list))
      return [{ ...rowOf(0, list, own(exact, name)), item: list }];
    if (!Array.isArray(list)) throw new ValidationError('Send a list with an object for each row.');
    return list.map((item: unknown, index) => {
      if (!isObject(item) || Array.isArray(item))
        throw new ValidationError(`Send an object for each row. ${name}.${index} is not one.`);
      return { ...rowOf(index, item, own(own(exact, name), String(index))), item };
    });
  }

  const exactRows = numbered(exact, name);
  const rows = [...numbered(body, name)].map(([n, data]) => rowOf(n, data, exactRows.get(n)));
  return rows.sort((a, b) => a.index - b.index);
}

/** Whether a body has any row of the inline `name`. */
export function isSentIn(body: unknown, name: string): boolean {
  return (
    isObject(body) && ([own(body, name) ?? []].flat().length > 0 || numbered(body, name).size > 0)
  );
}

const NUMBERED = new RegExp(`^(0|[1-9]\\d{0,14}|${ANY_INDEX})-(.+)$`, 's');

function numbered(body: object, name: string): Map<number, ObjectLiteral> {
  const rows = new Map<number, ObjectLiteral>();
  for (const [key, value] of Object.entries(body as Record<string, unknown>)) {
    const match = key.startsWith(`${name}-`) && NUMBERED.exec(key.slice(name.length + 1));
    if (!match) continue;
    const index = match[1] === ANY_INDEX ? -1 : Number(match[1]);
    cached(rows, index, () => Object.create(null) as ObjectLiteral)[match[2] ?? ''] = value;
  }
  // A copy of the blank row that nobody has numbered is the last row.
  const unnumbered = rows.get(-1);
  if (unnumbered) rows.set(Math.max(...rows.keys()) + 1, unnumbered).delete(-1);
  return rows;
}

/**
 * The key of the stored child that a row names. It is `undefined` if the row names none, and `null`
 * if no row could have it. A JSON item may leave out the part of a key that is the parent's.
 */
export function keyIn(
  { submission, item }: SentRow,
  { table, entity, back }: ChildTable,
  parent: ObjectLiteral | undefined,
): StoredKey | null | undefined {
  const textOf = (value: unknown): string | null | undefined => {
    if (value === undefined || value === null || value === '') return undefined;
    return typeof value === 'object' ? null : `${value as string}`;
  };
  if (!item) {
    const text = textOf(submission(KEY).exact);
    return typeof text === 'string' ? (table.keys.parse(text) ?? null) : text;
  }
  const partOf = (column: Column): string | null | undefined => {
    const { propertyPath, relationMetadata, referencedColumn: source = column } = column;
    const isParents = back.joinColumns.includes(column);
    if (isParents && !parent) return undefined;
    const related = relationMetadata && submission(relationMetadata.propertyPath).exact;
    const given = submission(propertyPath).exact ?? own(related, source.propertyPath) ?? related;
    if (!isParents || (given ?? '') !== '') return textOf(given);
    return keyText(source, source.getEntityValue(parent as ObjectLiteral));
  };
  const parts = entity.primaryColumns.map(partOf);
  if (parts.includes(undefined)) return undefined;
  return (!parts.includes(null) && table.keys.parseTexts(parts as string[])) || null;
}
