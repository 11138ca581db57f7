import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { Misdeclared } from '../../../diagnostics/mistakes';
import type { Database } from '../database';
import { keyKindOf, type KeyParser, keyParserFor, keyText } from '../schema/key-parser';
import type { Builder, Column } from '../types';
import { parameterValue } from './conditions';
import { columnText, comparable, newParameter } from './fragments';

/** One row's primary key, as the database holds it. */
export type StoredKey = readonly unknown[];

/** Converts an entity's primary keys to and from text, and selects rows by them. */
export class RowKeys {
  readonly #columns: readonly Column[];
  #parsers: readonly KeyParser[] | undefined;

  constructor(
    private readonly database: Database,
    private readonly entity: EntityMetadata,
  ) {
    this.#columns = entity.primaryColumns;
  }

  check(): void {
    const isUsable = (each: Column): boolean => each.isSelect && !!keyKindOf(each, this.database);
    if (this.#columns.length > 0 && this.#columns.every(isUsable)) return;
    throw new Misdeclared(
      'unusable-column',
      `needs a URL for each ${this.entity.name}, whose primary key has no exact spelling.`,
      'Give it a primary key of integer, text, uuid, enum or date columns.',
    );
  }

  /** The text of each column of the key. */
  texts(row: ObjectLiteral): string[] {
    return this.#columns.map((column) => keyText(column, column.getEntityValue(row)));
  }

  /** Joins the key's parts with commas. `~` escapes what a URL or a form would lose or misread. */
  spell(row: ObjectLiteral): string {
    const escape = (sign: string): string => `~${Buffer.from(sign).toString('hex')}`;
    const texts = this.texts(row).map((text) => text.replace(/[~,\r\n]|^\./g, escape));
    return texts.join(',') || '~';
  }

  /** The reverse of `spell`. Returns `undefined` if no row could have that key. */
  parse(text: string): StoredKey | undefined {
    const unescape = (_: string, hex: string): string => Buffer.from(hex, 'hex').toString();
    const parts = text === '~' ? [''] : text.split(',');
    return this.parseTexts(parts.map((part) => part.replace(/~([\da-f]{2})/g, unescape)));
  }

  /** The reverse of `texts`. */
  parseTexts(texts: readonly string[]): StoredKey | undefined {
    const parsers = (this.#parsers ??= this.#columns.map((c) => keyParserFor(c, this.database)));
    if (texts.length !== parsers.length) return undefined;
    const values = texts.map((text, n) => parsers[n]?.(text));
    if (values.includes(undefined)) return undefined;
    return this.#columns.map((column, n) => parameterValue(column, values[n]));
  }

  storedIn(row: ObjectLiteral): StoredKey {
    return this.#columns.map((column) => parameterValue(column, column.getEntityValue(row)));
  }

  /** The key's columns under `alias`, with commas between. */
  columns(builder: Builder, alias = builder.alias): string {
    return this.#columns.map((column) => columnText(builder, alias, column)).join(', ');
  }

  /**
   * The condition that a row has one of these keys. There may be very many of them. Set `typed` for
   * keys from a request, which the columns may be unable to hold. That can cost the use of an index.
   */
  condition(builder: Builder, keys: readonly StoredKey[], alias?: string, typed = false): string {
    if (keys.length === 0) return '1 = 0';
    const own = `(${this.columns(builder, alias)})`;
    const compact = this.database.dialect.inKeyList?.(own, keys, (v) => newParameter(builder, v));
    if (compact) return compact;
    const place = (value: unknown, n: number): string =>
      typed ? comparable(builder, this.#columns[n] as Column, value) : newParameter(builder, value);
    const listed = keys.map((key) => `(${key.map(place).join(', ')})`);
    return keys.length === 1 ? `${own} = ${listed.join()}` : `${own} IN (${listed.join(', ')})`;
  }
}

/** The condition that `column` holds exactly the query parameter `parameter`. */
export function keyCondition(
  database: Database,
  alias: string,
  column: Column,
  parameter: string,
): string {
  const property = `${alias}.${column.propertyPath}`;
  const equal = `${property} = :${parameter}`;
  const { exactText } = database.dialect;
  if (!exactText || column.collation || keyKindOf(column, database) !== 'text') return equal;
  // The first half lets the database use the column's index.
  return `${equal} AND ${exactText(property)} = ${exactText(`:${parameter}`)}`;
}
