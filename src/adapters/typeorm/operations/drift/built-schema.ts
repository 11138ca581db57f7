import type { Table } from 'typeorm';

/** What the migrations build, as far as can be told. */
export interface BuiltSchema {
  hasTable(table: string): boolean;
  /** Whether they refer to a table that they do not create, which must then be older. */
  assumes(table: string): boolean;
  hasColumn(table: string, column: string): boolean;
  /** All about a table, if the migrations could really be run. */
  describe?(table: string): Table | undefined;
}
