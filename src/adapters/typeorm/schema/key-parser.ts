import { isObject } from '../../../diagnostics/check-options';
import { Misdeclared } from '../../../diagnostics/mistakes';
import { attempt } from '../../../language/attempt';
import type { Database } from '../database';
import { parseDay } from '../dates/calendar';
import { parameterValue } from '../sql/conditions';
import type { Column } from '../types';
import { type IntegerRange, shapeOf } from './column-type';

/** Converts text to a column's value. Returns `undefined` if no row could have that value. */
export type KeyParser = (text: string) => string | number | boolean | object | undefined;

export const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** The kinds of column whose values have an exact form as text. */
const KEY_KINDS = ['enum', 'uuid', 'boolean', 'integer', 'decimal', 'date', 'text'] as const;
type KeyKind = (typeof KEY_KINDS)[number];

export function keyKindOf(column: Column, database: Database): KeyKind | undefined {
  if (column.isArray) return undefined;
  if (column.enum) return 'enum';
  if (column.generationStrategy === 'uuid') return 'uuid';
  const kind = column.type === 'simple-enum' ? undefined : shapeOf(column, database)?.kind;
  return KEY_KINDS.find((each) => each === kind);
}

/**
 * The text for `value` in URLs and forms, which `keyParserFor()` reads back. An object that a
 * transformer has made is written as it is stored.
 */
export function keyText(column: Column, value: unknown): string {
  const plain = plainKey(column, value);
  return isObject(plain) ? JSON.stringify(plain) : String(plain);
}

/** The stored form of an object that the column's transformer has made, and else `value` itself. */
export function plainKey(column: Column, value: unknown): unknown {
  return column.transformer && isObject(value) ? parameterValue(column, value) : value;
}

/** The reverse of `keyText()`. Text that makes a transformer throw matches no row. */
export function keyParserFor(column: Column, database: Database): KeyParser {
  const parse = plainParser(column, database);
  if (!column.transformer) return parse;
  const { driver } = database.dataSource;
  const loaded = (stored: unknown): unknown => driver.prepareHydratedValue(stored, column);
  const shape = shapeOf(column, database);
  // Drivers return a 64-bit column as text, unless all integer columns have the same size.
  const isReadAsText = shape?.kind === 'integer' && shape.isBig && !database.dialect.integerBits;

  return (text) => {
    const key = parse(text);
    const made = key === undefined ? key : attempt(() => loaded(isReadAsText ? text : key));
    if (isObject(made))
      return attempt(() => parse(keyText(column, made))) === undefined ? undefined : made;
    const stored = attempt(() => parameterValue(column, key ?? text)) ?? undefined;
    if (stored === undefined) return undefined;
    if (key !== undefined) return key;
    // The property may be text that the column could not hold, such as `user_7` for 7.
    const fits = parse(keyText(column, stored)) !== undefined;
    return fits && attempt(() => loaded(stored)) === text ? text : undefined;
  };
}

/** Validates the text here, because each database coerces or refuses bad text in its own way. */
function plainParser(column: Column, database: Database): KeyParser {
  switch (keyKindOf(column, database)) {
    case 'enum':
      return (text) => column.enum?.find((value) => String(value) === text);
    case 'uuid':
      return (text) => (UUID.test(text) ? text.toLowerCase() : undefined);
    case 'boolean':
      return (text) => (text === 'true' || text === 'false' ? text === 'true' : undefined);
    case 'integer':
      return integerParser(shapeOf(column, database) as { storable: IntegerRange });
    case 'decimal':
      return (text) => (/^-?(0|[1-9]\d{0,64})(\.\d{1,30})?$/.test(text) ? text : undefined);
    case 'date':
      return (text) => (parseDay(text) ? text : undefined);
    case 'text':
      return (text) => (/[\0\p{Surrogate}]/u.test(text) ? undefined : text);
    case undefined:
      throw new Misdeclared(
        'unusable-column',
        `looks rows up by "${column.propertyPath}", whose type has no exact spelling in a URL.`,
        column.entityMetadata.tableType === 'view' && !column.type
          ? "A @ViewColumn has no type. Declare it with one, such as @Column('int')."
          : 'Use an integer, text, uuid, enum or date column, or .resolve().',
      );
  }
}

function integerParser({ storable: [least, end] }: { storable: IntegerRange }): KeyParser {
  const [low, high] = [Number(least), Number(end)];
  return (text) => {
    if (!/^(0|-?[1-9]\d{0,19})$/.test(text)) return undefined;
    const value = Number(text);
    if (Number.isSafeInteger(value)) return value >= low && value < high ? value : undefined;
    return BigInt(text) >= least && BigInt(text) < end ? text : undefined;
  };
}
