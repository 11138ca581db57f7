import type { EntityMetadata } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import { ChildTable } from '../../adapters/typeorm/reading/child-table';
import { shapeOf } from '../../adapters/typeorm/schema/column-type';
import { columnOf, relationsAlong } from '../../adapters/typeorm/schema/property-path';
import { type OrderTerm, orderTerms } from '../../adapters/typeorm/sql/ordering';
import type { EntityTable } from '../../adapters/typeorm/reading/entity-table';
import type { Column, Relation } from '../../adapters/typeorm/types';
import type { InlineOptions } from '../../decorators/data/inlines';
import * as check from '../../diagnostics/check-options';
import { Misdeclared } from '../../diagnostics/mistakes';
import { modelField } from '../model/model-fields';

/** One entry of the option `inlines`, checked against the entities. */
export interface InlineSpec {
  /** The path of the parent's relation. */
  readonly path: string;
  readonly children: ChildTable;
  readonly options: InlineOptions;
  /** The child's properties that the rows edit. The parent and the position are not among them. */
  readonly fields: readonly string[];
  /** The relations among those. */
  readonly relations: readonly Relation[];
  readonly position: Column | undefined;
  readonly order: readonly OrderTerm[];
  readonly min: number;
  readonly max: number;
}

const isRecord = (value: unknown): value is object =>
  check.isObject(value) && !Array.isArray(value);

export const INLINES: check.Rule = {
  expected: "options by relation, such as { lines: { fields: ['amount'] } }",
  accepts: (value) =>
    isRecord(value) && Object.values(value).every((each) => each === undefined || isRecord(each)),
};

const RULES: Readonly<Record<keyof InlineOptions, check.Rule>> = {
  fields: { expected: 'a list of properties', accepts: check.listOf(check.isText) },
  label: check.TEXT,
  layout: {
    expected: "'table' or 'stacked'",
    accepts: (value) => value === 'table' || value === 'stacked',
  },
  extra: check.wholeNumber(0, 100),
  min: check.wholeNumber(0),
  max: check.wholeNumber(0),
  position: { expected: 'the name of an integer column', accepts: check.isText },
  orderBy: { expected: "an order such as { title: 'ASC' }", accepts: isRecord },
  paginateBy: check.wholeNumber(1),
  validate: check.FUNCTION,
};

/**
 * Checks the option `inlines` of a form of `parent`. Throws `Misdeclared`.
 * @param fieldsOf gives an inline's fields from those that it lists, if any
 */
export function inlineSpecs(
  database: Database,
  parent: EntityMetadata,
  inlines: Readonly<Record<string, InlineOptions | undefined>> = {},
  fieldsOf = (_child: EntityTable, listed?: readonly string[]): typeof listed => listed,
): InlineSpec[] {
  return Object.entries(inlines).flatMap(([path, options]) => {
    if (!options) return [];
    check.requireValidOptions(`the inline "${path}"`, options, RULES);
    const children = new ChildTable(database, childRelation(parent, path));
    children.table.checkKeys();
    const listed = fieldsOf(children.table, options.fields);
    if (listed) return specOf(database, children, options, listed);
    throw new Misdeclared(
      'missing-option',
      `has the inline "${path}", but does not say which properties a request may set in it.`,
      `List them: inlines: { ${path}: { fields: [...] } }.`,
    );
  });
}

function childRelation(parent: EntityMetadata, path: string): Relation {
  const [relation, further] = relationsAlong(parent, path);
  const holdsNoKey = relation.isOneToMany || relation.isOneToOneNotOwner;
  if (!further && holdsNoKey && relation.inverseRelation) return relation;
  throw new Misdeclared(
    'invalid-option',
    `has the inline "${path}", whose rows do not hold the key of a ${parent.name}.`,
    'Name a one-to-many relation, or the inverse side of a one-to-one. Others go in "fields".',
  );
}

function specOf(
  database: Database,
  children: ChildTable,
  options: InlineOptions,
  listed: readonly string[],
): InlineSpec {
  const { entity, back, relation } = children;
  const path = relation.propertyPath;
  const invalid = (problem: string, remedy: string): Misdeclared =>
    new Misdeclared('invalid-option', `gives the inline "${path}" ${problem}.`, remedy);

  const position = options.position === undefined ? undefined : columnOf(entity, options.position);
  if (position && !canHoldPosition(database, position)) {
    const remedy = 'Name an integer column that is no key, and that a form can change.';
    throw invalid(`the position "${options.position}", which it cannot use`, remedy);
  }
  if (position && options.orderBy) throw invalid('both "position" and "orderBy"', 'Keep one.');
  const { min = 0 } = options;
  const max = Math.min(options.max ?? Infinity, relation.isOneToMany ? Infinity : 1);
  if (min > max) throw invalid(`a "min" above its maximum of ${max}`, 'Lower "min".');

  const implied = [back, ...back.joinColumns, position].map((each) => each?.propertyPath);
  const fields = [...new Set(listed)].filter((name) => !implied.includes(name));
  const relations = fields.flatMap((name) => modelField(database, entity, name).relation ?? []);
  const orderBy = position ? { [position.propertyPath]: 'ASC' } : (options.orderBy ?? {});
  const order = orderTerms(entity, orderBy);
  return { path, children, options, fields, relations, position, order, min, max };
}

function canHoldPosition(database: Database, column: Column): boolean {
  const isKey = column.isPrimary || column.relationMetadata !== undefined;
  const isWritten = column.isUpdate && !column.isGenerated && !column.isVersion;
  return shapeOf(column, database)?.kind === 'integer' && column.isSelect && isWritten && !isKey;
}
