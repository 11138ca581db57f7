import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';

type Builder = SelectQueryBuilder<ObjectLiteral>;

/** Everything that differs between databases. */
export interface Dialect {
  readonly name: 'sqlite' | 'postgres' | 'mysql' | 'other';
  /** Adds the clause that locks the selected rows. `undefined` if the database needs no clause. */
  readonly rowLock: ((builder: Builder) => Builder) | undefined;
  /** Whether `error` says that a column's character set cannot hold the text compared with it. */
  isUnrepresentable(error: unknown): boolean;
}
