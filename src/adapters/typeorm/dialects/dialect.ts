import type { DataSource, EntityManager, EntityMetadata, QueryRunner } from 'typeorm';
import type { DirectRead } from '../../../shortcuts/typeorm/direct-read';
import type { TransactionContext } from '../connection/current-transaction';
import type { ForeignKey } from '../schema/foreign-keys';
import type { Builder, Column } from '../types';
import type { Notation } from './notations';
import type { ServerPool } from './server-pools';

/** Sets a query parameter, and returns its placeholder. */
export type Bind = (value: unknown) => string;

/**
 * Everything that differs between databases. A dialect leaves an optional member out if its
 * database needs nothing special. Arguments named `sql` are SQL expressions.
 */
export interface Dialect {
  /** Whether compiled selects are known to return the same rows as TypeORM's own. */
  readonly canCompile: boolean;
  /** Corrects how the driver reads values. Called once for each driver. */
  patchDriver?(dataSource: DataSource): void;
  /** Prepares a select that can run without a query runner, if the driver allows that. */
  directRead?(dataSource: DataSource, select: string): DirectRead | undefined;
  /** Has the connections keep the statements of `runPrepared`. Called before each of them. */
  keepStatements?(dataSource: DataSource): void;
  /** Makes a bound integer act as a literal, where TypeORM writes numbers into the SQL. */
  readonly boundInteger?: (placeholder: string) => string;
  /** Has a builder's selects run in another thread, if the driver would block this one. */
  readInBackground?(builder: Builder): void;
  /** Gives access to the connection pool, to watch it for outages. */
  pool?(dataSource: DataSource): ServerPool;

  /** The size of every integer column, where the declared type makes no difference. */
  readonly integerBits?: number;
  readonly hasUnsignedIntegers?: boolean;
  /** The length of a CHAR column, and the precision of a DECIMAL column, that declares none. */
  readonly defaults: { readonly charLength?: number; readonly precision?: number };
  /** How many digits of a decimal survive, where it is stored as a float. */
  readonly significantDigits?: number;
  /** How many bytes each text type holds. */
  readonly textBytes?: Readonly<Record<string, number>>;
  /** The name of the 32-bit floating-point type. */
  readonly singleFloatType?: string;
  /** How the values of a type that only this database has are written, if they can be. */
  notation?(type: string, column: Column): Notation | undefined;

  /** Converts a value of `column` to text. */
  asText(sql: string, column: Column): string;
  /** Converts text to a form that compares exactly, where the default collation does not. */
  readonly exactText?: (sql: string) => string;
  /** Adapts the placeholder of a value that the character set of `column` may not hold. */
  comparable?(placeholder: string, value: unknown, column: Column): string;
  /** Whether `error` says that a column's character set cannot hold the text compared with it. */
  isUnrepresentable(error: unknown): boolean;
  /** The condition that `sql` contains `text`, ignoring case. `text` has no wildcards. */
  contains(sql: string, text: string, bind: Bind): string;
  /** The condition that `sql` is one of `keys`, with a single parameter however many there are. */
  inKeyList?(sql: string, keys: readonly (readonly unknown[])[], bind: Bind): string | undefined;
  /** Set if `||` does not join texts. The condition that a comma-separated `list` has `item`. */
  readonly inCommaList?: (item: string, list: string) => string;
  /** Set if there is no NULLS FIRST or LAST, and NULL is the least value. It tests for NULL. */
  readonly nullTest?: (sql: string) => string;
  /** Whether `(a, b) > (1, 2)` uses no index, so that it has to be written column by column. */
  readonly scansForRowComparison?: boolean;

  /** Whether the driver returns a date column as text, and not as midnight in some time zone. */
  readonly readsDaysAsText?: boolean;
  /** Converts a date to text for SUBSTR, where the database does not do so itself. */
  dateAsText?(sql: string): string;
  /** The parameter to use for an instant at which a range starts or ends. */
  rangeBoundary?(instant: Date): string;
  /** The SQL that dates/index-walk.ts needs. Absent if its seeks would scan the table. */
  readonly indexWalk?: {
    /** The function that returns the smaller of two values. */
    readonly least: string;
    addHours(sql: string, hours: number, holdsInstants: boolean): string;
  };

  /** Adds the clause that locks the selected rows. `undefined` if the database needs no clause. */
  readonly rowLock: ((builder: Builder) => Builder) | undefined;
  /** Whether `rowLock` also locks the rows of joined tables. */
  readonly locksJoinedRows?: boolean;
  /** Whether all callers share one connection, on which a transaction locks the whole database. */
  readonly hasOneConnection?: boolean;
  /** Keeps the callers of that one connection out of each other's transactions. */
  isolateCallers?(dataSource: DataSource, context: TransactionContext): void;
  /** The isolation level of an atomic route, unless the data source sets one. */
  readonly isolationLevel?: 'READ COMMITTED';
  /** One statement that rolls a transaction back and begins the next. */
  readonly restartStatement?: string;
  /** Whether the database rolled back the runner's whole transaction because of `error`. */
  readonly hasRolledBack?: (error: unknown, runner: QueryRunner) => boolean | Promise<boolean>;
  /** Whether a failed statement turns a later COMMIT into a silent ROLLBACK. */
  readonly abortsOnError?: boolean;
  /**
   * Whether the key's ON DELETE is in force as declared, with no trigger before it. Only a database
   * whose cascades keep other requests waiting has this.
   */
  readonly actsAsDeclared?: (manager: EntityManager, key: ForeignKey) => Promise<boolean>;
  /** Keeps other connections able to read while a transaction writes very many rows. */
  readonly beforeLargeWrite?: (manager: EntityManager) => Promise<void>;
  /** Checks now the unique constraints with these names, which would wait for the commit. */
  checkDeferred?(manager: EntityManager, entity: EntityMetadata, names: string[]): Promise<void>;

  /** SQL for a server's migration lock, which ends with its connection if the process dies. */
  readonly migrationLock?: { readonly take: string; readonly free: string };
  /** Runs `work` under a migration lock that is taken before the data source is opened. */
  withFileLock?<T>(dataSource: DataSource, work: () => Promise<T>): Promise<T>;
}

/** Standard SQL, for a database without a dialect of its own. The other dialects extend it. */
export const generic: Dialect = {
  canCompile: false,
  defaults: { charLength: 1 },
  rowLock: undefined,
  asText: (sql) => `CAST(${sql} AS text)`,
  isUnrepresentable: () => false,
  contains: (sql, text, bind) =>
    `LOWER(${sql}) LIKE LOWER(${bind(`%${text.replace(/[!%_]/g, '!$&')}%`)}) ESCAPE '!'`,
};
