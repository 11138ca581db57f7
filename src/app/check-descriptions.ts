import type { EntityMetadata } from 'typeorm';
import type { Database } from '../adapters/typeorm/database';
import { choicesOf } from '../adapters/typeorm/schema/column-choices';
import { type ColumnShape, shapeOf } from '../adapters/typeorm/schema/column-type';
import { describedIn } from '../adapters/typeorm/schema/description';
import type { Column } from '../adapters/typeorm/types';
import type { Described } from '../decorators/data/describe';
import {
  isFunction,
  isObject,
  isText,
  listOf,
  requireValidOptions,
  TEXT,
} from '../diagnostics/check-options';
import { didYouMean, Misdeclared, type Mistakes, quoteAll } from '../diagnostics/mistakes';
import { checkFileColumn } from './storage-option';

const isScalar = (value: unknown): boolean => /^(string|number|boolean)$/.test(typeof value);
const isChoice = (value: unknown): boolean =>
  isObject(value)
    ? isScalar(Reflect.get(value, 'value')) && isText(Reflect.get(value, 'label'))
    : isScalar(value);
const isLabel = (value: unknown): boolean => isText(value) || typeof value === 'number';
const isRule = (value: unknown): boolean =>
  isFunction(value) || (isObject(value) && '~standard' in value);

const ENTITY_RULES = {
  name: TEXT,
  pluralName: TEXT,
  permissions: {
    expected: "labels by name, as in { 'book.lend': 'Lend' }, with a dot in each name",
    accepts: (value: unknown) =>
      isObject(value) &&
      Object.entries(value).every(
        ([name, label]) => /^[^\s,.]+\.[^\s,]+$/.test(name) && isText(label),
      ),
  },
};
const PROPERTY_RULES = {
  label: TEXT,
  help: TEXT,
  choices: {
    expected: "labels by value as in { o: 'On loan' }, a list of values, or a numeric enum",
    accepts: (value: unknown) =>
      Array.isArray(value)
        ? listOf(isChoice, 1)(value)
        : isObject(value) && listOf(isLabel, 1)(Object.values(value)),
  },
  widget: TEXT,
  validate: {
    expected: 'a function, a Standard Schema validator, or a list of them',
    accepts: (value: unknown) => [value].flat().every(isRule),
  },
  file: { expected: 'an object of options, which may be empty', accepts: isObject },
};

/** Reports each `@Describe` of the data source's entities that cannot do what it says. */
export function checkDescriptions(database: Database, mistakes: Mistakes): void {
  for (const entity of database.isPresent ? database.dataSource.entityMetadatas : []) {
    const holders = [
      { target: entity.target, prefix: '' },
      ...entity.allEmbeddeds.map((each) => ({
        target: each.type,
        prefix: `${each.propertyPath}.`,
      })),
    ];
    for (const { target, prefix } of holders) {
      for (const described of describedIn(entity, target)) {
        const { member, site } = described;
        const owner = 'owner' in described ? (described.owner as typeof target) : target;
        const name = typeof owner === 'string' ? owner : owner.name;
        mistakes.attempt(member === undefined ? name : `${name}.${member}`, site, () =>
          check(database, entity, prefix, described),
        );
      }
    }
  }
}

function check(
  database: Database,
  entity: EntityMetadata,
  prefix: string,
  { member, value }: Described,
): void {
  if (!isObject(value)) {
    const remedy = "Pass options, as in @Describe({ label: 'ISBN' }).";
    throw new Misdeclared('invalid-argument', 'gives @Describe no object.', remedy);
  }
  requireValidOptions('@Describe', value, member === undefined ? ENTITY_RULES : PROPERTY_RULES);
  if (member === undefined) return;

  const path = prefix + member;
  const given = Object.keys(value).filter((name) => Reflect.get(value, name) !== undefined);
  const allowOnly = (names: readonly string[], what: string): void => {
    const other = given.find((name) => !names.includes(name));
    if (!other) return;
    const predicate = `is ${what}, so @Describe cannot give it "${other}".`;
    throw new Misdeclared('invalid-option', predicate, `It takes ${quoteAll(names)}.`);
  };
  const column = entity.findColumnWithPropertyPathStrict(path);
  if (
    entity.findRelationWithPropertyPath(path) ??
    column?.relationMetadata?.joinColumns.length === 1
  ) {
    allowOnly(['label', 'help', 'widget', 'validate'], 'a relation or the key of one');
  } else if (column) {
    if (value.file) checkFileColumn(column, database);
    if (value.choices) checkChoices(column, shapeOf(column, database));
  } else if (entity.allEmbeddeds.some((each) => each.propertyPath === path)) {
    allowOnly(['label'], 'an embedded entity');
  } else {
    const known = [...entity.columns, ...entity.relations].map((each) => each.propertyPath);
    throw new Misdeclared(
      'unknown-column',
      'is described, but is neither a column nor a relation.',
      didYouMean(path, known) ?? 'Give it a @Column(), or remove the description.',
    );
  }
}

const CHOOSABLE = /^(text|integer|decimal|float|enum|set|list|boolean|uuid)$/;

function checkChoices(column: Column, shape: ColumnShape | undefined): void {
  const refuse = (predicate: string, remedy: string): never => {
    throw new Misdeclared('invalid-option', predicate, remedy);
  };
  if (!shape || !CHOOSABLE.test(shape.kind)) {
    const remedy = 'Give them to a text, number, boolean, enum or array column.';
    return refuse('has "choices", which a column of its type cannot have.', remedy);
  }
  const values = choicesOf(column, shape).map(({ value }) => value);
  for (const [index, value] of values.entries()) {
    const subject = `has the choice "${value}"`;
    if (values.indexOf(value) < index) refuse(`${subject} twice.`, 'Keep one.');
    const remedy = misfit(value, shape);
    if (remedy) refuse(`${subject}, which its column cannot hold.`, remedy);
  }
}

/** Returns the remedy if the column cannot hold the value. */
function misfit(value: string | number | boolean, shape: ColumnShape): string | false {
  const text = String(value);
  const order = "The value comes first and its label second, as in { 1: 'Low' }.";
  switch (shape.kind) {
    case 'enum':
    case 'set': {
      const known = shape.values.map(String);
      return !known.includes(text) && `Use the enum's values, which are ${quoteAll(known)}.`;
    }
    case 'list':
      return shape.item ? misfit(value, shape.item) : false;
    case 'text':
      return [...text].length > (shape.length ?? Infinity) && `Its length is ${shape.length}.`;
    case 'integer':
      if (!/^-?\d+$/.test(text)) return `Use whole numbers. ${order}`;
      return (
        (BigInt(text) < shape.min || BigInt(text) > shape.max) &&
        `Use numbers from ${shape.min} to ${shape.max}.`
      );
    case 'decimal':
    case 'float':
      return !Number.isFinite(Number(text || NaN)) && `Use numbers. ${order}`;
    case 'boolean':
      return typeof value !== 'boolean' && 'Use true and false.';
    default:
      return false;
  }
}
