import { compileFunction } from 'node:vm';
import type { DataSource, ObjectLiteral } from 'typeorm';
import type { Column, RawRow } from '../../adapters/typeorm/types';

/*
 * V8 reads and sets a property several times faster when the code names it than when a loop does.
 * Only the names of columns go into these functions, and they are quoted.
 */

const quote = JSON.stringify;

/** Returns a function that makes a row with these names from its values. */
export function rowMaker(names: readonly string[]): (values: readonly unknown[]) => RawRow {
  const entries = names.map((name, n) => `${quote(name)}: values[${n}]`);
  return compileFunction(`return { ${entries.join(', ')} };`, ['values']) as () => RawRow;
}

/** Returns a function that sets these columns of an entity, each from the row's value at `key`. */
export function columnFiller(
  driver: DataSource['driver'],
  columns: readonly { key: string; column: Column }[],
): (entity: ObjectLiteral, row: RawRow) => void {
  const lines = columns.map(({ key, column }, n) => {
    const value = `driver.prepareHydratedValue(row[${quote(key)}], columns[${n}])`;
    return column.embeddedMetadata
      ? `columns[${n}].setEntityValue(entity, ${value});`
      : `entity[${quote(column.propertyName)}] = ${value};`;
  });
  const source = `'use strict'; return (entity, row) => { ${lines.join('\n')} };`;
  const make = compileFunction(source, ['driver', 'columns']) as (...args: unknown[]) => () => void;
  return make(
    driver,
    columns.map(({ column }) => column),
  );
}
