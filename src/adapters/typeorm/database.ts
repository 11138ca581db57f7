import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { Ambient } from './connection/current-transaction';
import { enableJoining } from './connection/join-transactions';
import { bypassCacheInTransactions } from './connection/uncached';
import type { Dialect } from './dialects/dialect';
import { keepKeysExact } from './dialects/exact-keys';
import { generic } from './dialects/generic';
import { mysql } from './dialects/mysql';
import { keepMysqlDays } from './dialects/mysql-days';
import { postgres } from './dialects/postgres';
import { sqlite } from './dialects/sqlite';
import { keepSqliteIntegers } from './dialects/sqlite-integers';

export type Column = EntityMetadata['columns'][number];
export type Relation = EntityMetadata['relations'][number];
export type { Dialect };

const DIALECTS: Readonly<Record<string, Dialect>> = {
  sqlite,
  'better-sqlite3': sqlite,
  sqljs: sqlite,
  postgres,
  mysql,
  mariadb: mysql,
};

/**
 * An app's data source, which it may not have. Questions that a declaration can get wrong are
 * answered with `Misdeclared`.
 */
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
    return DIALECTS[this.dataSource.options.type] ?? generic;
  }

  /** Which transaction the running code is inside. */
  get ambient(): Ambient {
    return enableJoining(this.dataSource, this.dialect.name === 'sqlite');
  }

  async open(): Promise<void> {
    if (!this.given) return;
    if (!this.given.isInitialized) {
      await this.given.initialize();
      this.#opened = true;
    }
    enableJoining(this.given, this.dialect.name === 'sqlite');
    if (this.dialect.name === 'mysql') keepMysqlDays(this.given);
    if (this.dialect.name === 'sqlite') keepSqliteIntegers(this.given);
    keepKeysExact(this.given);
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

function entityName(target: EntityTarget<ObjectLiteral>): string {
  if (typeof target === 'string') return target;
  return 'options' in target ? target.options.name : target.name;
}
