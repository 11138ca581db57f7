import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import { type Candidates, candidatesOf } from '../../adapters/typeorm/reading/choices';
import { choicesOf } from '../../adapters/typeorm/schema/column-choices';
import { type ColumnShape, shapeOf } from '../../adapters/typeorm/schema/column-type';
import { descriptionOf, labelOf } from '../../adapters/typeorm/schema/description';
import { keyText } from '../../adapters/typeorm/schema/key-parser';
import type { Column, Relation } from '../../adapters/typeorm/types';
import { didYouMean, Misdeclared, quoteAll } from '../../diagnostics/mistakes';
import { attempt } from '../../language/attempt';
import { cached } from '../../language/cached';
import { CHECKBOX, MANY_CHOICES, ONE_CHOICE, YES_OR_NO } from '../fields/choice';
import { DATE, DATE_TIME, TIME } from '../fields/date';
import { entityType } from '../fields/entity';
import { changed, Field, type FieldType } from '../fields/field';
import { ONE_FILE } from '../fields/file';
import { notationType } from '../fields/notation';
import { listType } from '../fields/typed-list';
import { decimalType, FLOAT, integerType } from '../fields/number';
import { fileField } from '../fields/stored-file';
import { COMMA_LIST, JSON_VALUE, TEXT, TEXT_LIST, textOfBytes, UUID_TEXT } from '../fields/text';
import { type Converter, converterOf, holdsObjects } from './transformers';

/** A property of an entity, as a form edits it. */
export interface ModelField {
  readonly field: Field;
  /** The columns that it writes. A many-to-many relation has none. */
  readonly columns: readonly Column[];
  /** The relation, if the property is one. */
  readonly relation?: Relation;
  /** The rows to choose from, if the property is a relation or holds a relation's key. */
  readonly choices?: Candidates;
  /** For text with described choices: the field without them, which an override may replace. */
  readonly asText?: Field;
  /** The column's default, if it is a plain value. */
  readonly preset?: unknown;
  /** Converts between the property's value and the column's, if a transformer changes it. */
  readonly convert?: Converter;
  /** Whether it is text to the database and may be an object to the app, as sealed JSON is. */
  readonly holdsObjects?: boolean;
}

const known = new WeakMap<EntityMetadata, Map<string, ModelField>>();

/** Throws `Misdeclared` if a form cannot edit the property. */
export function modelField(database: Database, entity: EntityMetadata, path: string): ModelField {
  const fields = cached(known, entity, () => new Map());
  return cached(fields, path, () => describe(database, entity, path));
}

function describe(database: Database, entity: EntityMetadata, path: string): ModelField {
  const relation = entity.findRelationWithPropertyPath(path);
  if (relation) return described(relation, relationField(database, relation));
  const column = entity.findColumnWithPropertyPathStrict(path);
  if (column) return described(column, columnField(database, column));

  const paths = [...entity.columns, ...entity.relations].map((each) => each.propertyPath);
  throw new Misdeclared(
    'unknown-column',
    `lists "${path}" in "fields", which ${entity.name} does not have.`,
    didYouMean(path, paths) ?? `Use one of ${quoteAll([...new Set(paths)])}.`,
  );
}

function described(member: Column | Relation, plain: ModelField): ModelField {
  const { help, widget, validate } = descriptionOf(member);
  const label = plain.field.options.label ?? labelOf(member);
  const field = changed(plain.field, { label, help, widget, validate });
  return {
    ...plain,
    field,
    asText: plain.asText && changed(plain.asText, { label, help, validate }),
  };
}

function unusable(path: string, reason: string, remedy = 'Leave it out.'): Misdeclared {
  return new Misdeclared('unusable-field', `lists "${path}" in "fields", ${reason}.`, remedy);
}

function relationField(database: Database, relation: Relation): ModelField {
  const { propertyPath, inverseEntityMetadata: other, isManyToMany } = relation;
  if (!isManyToMany && !relation.isWithJoinColumn) {
    const remedy = `Edit it in a form of ${other.name}.`;
    throw unusable(propertyPath, `but the key of that relation is in ${other.name}`, remedy);
  }
  const choices = candidatesOf(database, other.target);
  const columns = isManyToMany ? [] : relation.joinColumns;
  const type = entityType(other.target, isManyToMany ? 'many' : 'one');
  const field = new Field(type, { required: columns.some(needsValue) });
  return { field, columns, relation, choices };
}

function columnField(database: Database, column: Column): ModelField {
  const { propertyPath: path, relationMetadata, referencedColumn } = column;
  if (
    column.isGenerated ||
    column.generatedType ||
    column.isVirtualProperty ||
    column.isDiscriminator
  ) {
    throw unusable(path, 'whose value is generated');
  }
  const other = relationMetadata?.inverseEntityMetadata;
  if (other?.primaryColumns.length === 1 && referencedColumn?.isPrimary) {
    const label = labelOf(relationMetadata ?? column);
    const type = keyType(entityType(other.target, 'one'), referencedColumn);
    const field = new Field(type, { label, required: needsValue(column) });
    return { field, columns: [column], choices: candidatesOf(database, other.target) };
  }

  const shape = shapeOf(column, database);
  if (!shape) {
    const remedy = 'Leave it out, add a field as "extra", and set the column in formValid().';
    throw unusable(path, 'whose type has no form field', remedy);
  }
  const withRequired = ({ type, options }: Field): Field =>
    new Field(type, { required: needsValue(column), ...options });
  const choice = choiceField(shape, column);
  const convert = converterOf(column, shape.kind === 'text');
  const isBlank = shape.kind === 'other' && needsValue(column);
  const preset = isBlank ? shape.notation.blank : defaultOf(shape, column);
  return {
    field: withRequired(fileField(column) ?? choice ?? fieldForShape(shape, column)),
    asText:
      choice && shape.kind === 'text' ? withRequired(fieldForShape(shape, column)) : undefined,
    columns: [column],
    preset: convert && preset !== undefined ? attempt(() => convert.toRow(preset)) : preset,
    convert,
    holdsObjects: shape.kind === 'text' && !convert && holdsObjects(column),
  };
}

function needsValue({ isNullable, default: preset, isCreateDate, isUpdateDate }: Column): boolean {
  return !isNullable && preset === undefined && !isCreateDate && !isUpdateDate;
}

/** A choice of rows whose value is the chosen row's key. */
function keyType(rows: FieldType, key: Column): FieldType {
  return {
    ...rows,
    format: (value: unknown) => keyText(key, value),
    parse: async (input, scope): Promise<unknown> =>
      key.getEntityValue((await rows.parse(input, scope)) as ObjectLiteral),
  };
}

const PLAIN = { uuid: UUID_TEXT, date: DATE, time: TIME, instant: DATE_TIME, json: JSON_VALUE };

const LITERAL =
  /^[\s(]*(?:b?'((?:[^'\\]|'')*)'|(true|false|-?\d+(?:\.\d+)?))[\s)]*(?:::[\w "[\]]+)?[\s)]*$/i;
const COMMAS = 'Separate the items with commas.';
const QUOTING = ' Put one that has a comma in "quotes".';

function choiceField(shape: ColumnShape, column: Column): Field | undefined {
  const choices = choicesOf(column, shape);
  if (choices.length === 0) return undefined;
  const isMany = shape.kind === 'set' || shape.kind === 'list';
  return isMany
    ? new Field(MANY_CHOICES, { choices, required: false })
    : new Field(ONE_CHOICE, { choices });
}

function fieldForShape(shape: ColumnShape, column: Column): Field {
  switch (shape.kind) {
    case 'text':
      return new Field(shape.bytes === undefined ? TEXT : textOfBytes(shape.bytes), {
        maxLength: shape.length,
        widget: shape.isLong ? 'textarea' : undefined,
      });
    case 'integer': {
      const bounds = { min: String(shape.min), max: String(shape.max) };
      return new Field(integerType(bounds, shape.isBig ? String : Number), {});
    }
    case 'decimal': {
      const { significant, precision, scale, min } = shape;
      return new Field(decimalType(significant), { precision, scale, min });
    }
    case 'float':
      return new Field(FLOAT, { min: shape.min, max: shape.max });
    case 'enum':
    case 'set':
      return new Field(ONE_CHOICE, {});
    case 'other': {
      const { notation } = shape;
      const options = { help: `For example: ${notation.example}` };
      const isOptional = notation.blank !== undefined;
      return new Field(
        notationType(notation),
        isOptional ? { ...options, required: false } : options,
      );
    }
    case 'list':
      if (shape.item) {
        const item = fieldForShape(shape.item, column);
        return new Field(listType(item), { help: COMMAS, required: false });
      }
      return new Field(column.isArray ? TEXT_LIST : COMMA_LIST, {
        help: column.isArray ? COMMAS + QUOTING : COMMAS,
        required: false,
      });
    case 'boolean': {
      // A checkbox could not leave the value to a default that only the database can work out.
      const isComputed =
        (column.default ?? null) !== null && defaultOf(shape, column) === undefined;
      return new Field(column.isNullable || isComputed ? YES_OR_NO : CHECKBOX, { required: false });
    }
    case 'binary':
      return new Field(ONE_FILE, {});
    default:
      return new Field(PLAIN[shape.kind], {});
  }
}

/** A column's `default` as a value, or `undefined` if only the database can work it out. */
function defaultOf(shape: ColumnShape, column: Column): unknown {
  const given: unknown = column.default;
  const declared =
    typeof given === 'function' ? literalIn(String((given as () => unknown)()), shape) : given;
  if (declared === null || declared === undefined) return undefined;
  if (shape.kind === 'boolean') return /^(t|true|1|y|yes|on)$/i.test(`${declared as string}`);
  if (typeof declared !== 'string') return declared;
  if (shape.kind === 'instant') return undefined;
  if (shape.kind === 'list' || shape.kind === 'set') {
    return TEXT_LIST.split?.(declared.replace(/^\{(.*)\}$/, '$1'));
  }
  return shape.kind === 'json' ? attempt((): unknown => JSON.parse(declared)) : declared;
}

/** The value of SQL such as `true`, `(0)` or `'draft'::text`, if it is a plain literal. */
function literalIn(sql: string, shape: ColumnShape): unknown {
  const [, text, bare] = LITERAL.exec(sql) ?? [];
  // PostgreSQL reads the text 'now' as a time.
  if (text !== undefined && /^(date|time)$/.test(shape.kind) && !/^\d/.test(text)) return undefined;
  const isNumber = shape.kind === 'float' || (shape.kind === 'integer' && !shape.isBig);
  const value = text?.replaceAll("''", "'") ?? bare;
  return isNumber && value !== undefined ? Number(value) : value;
}
