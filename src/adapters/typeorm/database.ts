import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { TransactionContext } from './connection/current-transaction';
import { enableJoining } from './connection/join-transactions';
import { bypassCacheInTransactions } from './connection/uncached';
import { type Dialect, generic } from './dialects/dialect';
import { keepLargeKeys, supportKeyObjects } from './dialects/exact-keys';
import { mysql } from './dialects/mysql';
import { postgres } from './dialects/postgres';
import { sqlite } from './dialects/sqlite';

const DIALECTS: Readonly<Record<string, Dialect>> = {
  sqlite,
  'better-sqlite3': sqlite,
  sqljs: sqlite,
  postgres,
  mysql,
  mariadb: mysql,
};

const patchedDrivers = new WeakSet<object>();

export function dialectOf({ options }: DataSource): Dialect {
  return DIALECTS[options.type] ?? generic;
}

/** An app's data source. Throws `Misdeclared` if the app has none, or lacks an entity. */
export class Database {
  #opened = false;

  constructor(private readonly given: DataSource | undefined) {}

  get isPresent(): boolean {
    return this.given !== undefined;
  }

  get dataSource(): DataSource {
    if (this.given) return this.given;
    throw new Misdeclared(
      'missing-data-source',
      'needs a database, but the app has no data source.',
      'Pass one as createApp({ dataSource }).',
    );
  }

  get dialect(): Dialect {
    return dialectOf(this.dataSource);
  }

  /** Knows which transaction the running code is inside. */
  get transactions(): TransactionContext {
    return enableJoining(this.dataSource, this.dialect);
  }

  async open(): Promise<void> {
    if (!this.given) return;
    if (!this.given.isInitialized) {
      await this.given.initialize();
      this.#opened = true;
    }
    enableJoining(this.given, this.dialect);
    if (!patchedDrivers.has(this.given.driver)) {
      patchedDrivers.add(this.given.driver);
      this.dialect.patchDriver?.(this.given);
      keepLargeKeys(this.given);
    }
    supportKeyObjects(this.given);
    bypassCacheInTransactions(this.given);
  }

  /** Destroys the data source only if `open` initialised it. */
  async close(): Promise<void> {
    if (!this.#opened) return;
    this.#opened = false;
    if (this.dataSource.isInitialized) await this.dataSource.destroy();
  }

  entity(target: EntityTarget<ObjectLiteral> | undefined): EntityMetadata {
    if (!target) {
      throw new Misdeclared(
        'unknown-entity',
        'names an entity that is undefined.',
        'Look for a circular import.',
      );
    }
    if (this.dataSource.hasMetadata(target)) return this.dataSource.getMetadata(target);
    const name = entityName(target);
    throw new Misdeclared(
      'unknown-entity',
      `names the entity ${name}, which the data source does not have.`,
      `Add ${name} to the data source's "entities".`,
    );
  }
}

export function entityName(target: EntityTarget<ObjectLiteral>): string {
  if (typeof target === 'string') return target;
  return 'options' in target ? target.options.name : target.name;
}
