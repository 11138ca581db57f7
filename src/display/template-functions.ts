import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Database } from '../adapters/typeorm/database';
import { type EntityProperty, EntityTable } from '../adapters/typeorm/reading/entity-table';
import { entityOfRow } from '../adapters/typeorm/schema/entity-kind';
import { rowLabel } from '../adapters/typeorm/schema/row-label';
import { Misdeclared, quoteAll } from '../diagnostics/mistakes';
import { EMPTY, propertyText } from './value-text';

/** What every template of an app with a data source can call. */
export interface DisplayFunctions {
  /**
   * A property of a row as the built-in pages show it, or without `path` the row's label. An empty
   * value gives `''`. `entity` names the `EntitySchema` of a row that could belong to several.
   */
  readonly displayValue: (row: object | null | undefined, path?: string, entity?: string) => string;
  /** The label of a property, given a row or the name of its entity. */
  readonly displayLabel: (rowOrEntity: object | string, path: string) => string;
}

export function displayFunctions(database: Database, timeZone: string): DisplayFunctions {
  function tableOf(source: object | string): EntityTable {
    const entity = typeof source === 'string' ? source : entityOf(database, source).target;
    return EntityTable.of(database.dataSource, entity);
  }

  function textOf(row: ObjectLiteral, property: EntityProperty): string {
    const rowsAt = (holders: ObjectLiteral[], step: EntityProperty): ObjectLiteral[] =>
      holders.flatMap((each) => (step.read(each) ?? []) as ObjectLiteral[]);
    const holders = property.through.reduce(rowsAt, [row]);
    const { related } = property;
    if (related) {
      return rowsAt(holders, property)
        .map((each) => rowLabel(related.metadata, each))
        .join(', ');
    }
    const values = holders.map((each) => propertyText(property, property.read(each), timeZone));
    return values.flatMap((each) => (each === EMPTY ? [] : each.text)).join(', ');
  }

  return {
    displayValue: (row, path, entity) =>
      explained('displayValue()', () => {
        if (row === null || row === undefined) return '';
        const table = tableOf(entity ?? row);
        return path === undefined
          ? rowLabel(table.metadata, row)
          : textOf(row, table.property(path));
      }),
    displayLabel: (source, path) =>
      explained('displayLabel()', () => tableOf(source).property(path).label),
  };
}

function explained(subject: string, work: () => string): string {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Misdeclared)) throw error;
    throw new Error(`${subject} ${error.message}`, { cause: error });
  }
}

/** The row of an `EntitySchema` is a plain object, so only its keys tell its entity. */
function entityOf(database: Database, row: object): EntityMetadata {
  const own = entityOfRow(database, Object(row) as object);
  if (own) return own;
  const keys = Object.keys(Object(row) as object);
  const shared = ({ propertiesMap }: EntityMetadata): number =>
    keys.filter((key) => Object.hasOwn(propertiesMap, key)).length;
  const whole = database.dataSource.entityMetadatas.filter(
    ({ isJunction, columns }) =>
      !isJunction &&
      columns.every(
        (each) =>
          each.isVirtual || !each.isSelect || keys.includes(each.propertyPath.replace(/\..*/, '')),
      ),
  );
  const most = Math.max(...whole.map(shared));
  const [best, ...others] = whole.filter((each) => shared(each) === most);
  if (best && others.length === 0) return best;
  const names = best && quoteAll([best, ...others].map(({ name }) => name));
  throw new Misdeclared(
    'unknown-entity',
    names
      ? `cannot tell the rows of ${names} apart.`
      : 'was given something that is not a whole row.',
    "Name the entity, as in displayValue(row, 'status', 'Loan') or displayLabel('Loan', 'status').",
  );
}
