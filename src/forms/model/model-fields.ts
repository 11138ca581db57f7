import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Column, Database, Relation } from '../../adapters/typeorm/database';
import { type Candidates, candidatesOf } from '../../adapters/typeorm/reading/choices';
import { shapeOf } from '../../adapters/typeorm/schema/column-type';
import { keyText } from '../../adapters/typeorm/schema/key-parser';
import { Misdeclared } from '../../diagnostics/mistakes';
import { didYouMean, quoteAll } from '../../diagnostics/suggestion';
import { inWords } from '../../language/words';
import { entityType } from '../fields/entity';
import { Field, type FieldType } from '../fields/field';
import { defaultOf, fieldForShape } from './column-fields';
import { attempt, type Converter, converterOf, holdsObjects } from './transformers';

/** A property of an entity, as a form edits it. */
export interface ModelField {
  readonly field: Field;
  /** The columns that it writes. A many-to-many relation has none. */
  readonly columns: readonly Column[];
  /** The relation, if the property is one. */
  readonly relation?: Relation;
  /** The rows to choose from, if the property is a relation or holds a relation's key. */
  readonly choices?: Candidates;
  /** The column's default, if it is a plain value. */
  readonly preset?: unknown;
  /** Between the property's value and the column's, where a transformer makes them differ. */
  readonly convert?: Converter;
  /** Whether it is text to the database and may be an object to the app, as sealed JSON is. */
  readonly holdsObjects?: boolean;
}

const known = new WeakMap<EntityMetadata, Map<string, ModelField>>();

/** Throws `Misdeclared` if a form cannot edit the property. */
export function modelField(database: Database, entity: EntityMetadata, path: string): ModelField {
  let fields = known.get(entity);
  if (!fields) known.set(entity, (fields = new Map<string, ModelField>()));
  let found = fields.get(path);
  if (!found) fields.set(path, (found = describe(database, entity, path)));
  return found;
}

function describe(database: Database, entity: EntityMetadata, path: string): ModelField {
  const relation = entity.findRelationWithPropertyPath(path);
  if (relation) return relationField(database, relation);
  const column = entity.findColumnWithPropertyPathStrict(path);
  if (column) return columnField(database, column);

  const paths = [...entity.columns, ...entity.relations].map((each) => each.propertyPath);
  throw new Misdeclared(
    'unknown-column',
    `lists "${path}" in "fields", which ${entity.name} does not have.`,
    didYouMean(path, paths) ?? `Use one of ${quoteAll([...new Set(paths)])}.`,
  );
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
    const label = inWords(relationMetadata?.propertyPath ?? path);
    const type = keyType(entityType(other.target, 'one'), referencedColumn);
    const field = new Field(type, { label, required: needsValue(column) });
    return { field, columns: [column], choices: candidatesOf(database, other.target) };
  }

  const shape = shapeOf(column, database);
  if (!shape) {
    const remedy = 'Leave it out, add a field as "extra", and set the column in formValid().';
    throw unusable(path, 'whose type has no form field', remedy);
  }
  const { type, options } = fieldForShape(shape, column);
  const convert = converterOf(column, shape.kind === 'text');
  const preset = defaultOf(shape, column);
  return {
    field: new Field(type, { required: needsValue(column), ...options }),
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
