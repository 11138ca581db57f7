import type { DataSource, EntityManager } from 'typeorm';
import { Ambient } from './current-transaction';
import { isolateSqlite } from './sqlite-isolation';

type Work = (manager: EntityManager) => Promise<unknown>;

const ambients = new WeakMap<DataSource, Ambient>();

/**
 * Makes direct uses of a data source join the transaction that they are made in, so that they wait
 * neither for its locks nor for a second connection. Done once, however many apps share it.
 */
export function enableJoining(dataSource: DataSource, isSqlite: boolean): Ambient {
  const known = ambients.get(dataSource);
  if (known) return known;
  const ambient = new Ambient();
  ambients.set(dataSource, ambient);

  if (isSqlite) isolateSqlite(dataSource, ambient);
  const create = dataSource.createQueryRunner.bind(dataSource);
  dataSource.createQueryRunner = (mode) => ambient.frame?.lent ?? create(mode);
  nestTransactions(dataSource.manager, ambient, isSqlite);
  return ambient;
}

/**
 * Has `manager.transaction()` take its turn among the savepoints of a transaction around it.
 * With `always`, one that has none around it is joined by direct calls too.
 */
export function nestTransactions(manager: EntityManager, ambient: Ambient, always: boolean): void {
  const transaction = manager.transaction.bind(manager) as (...args: unknown[]) => Promise<unknown>;

  manager.transaction = (...args: unknown[]): Promise<unknown> => {
    const { frame } = ambient;
    if (!frame && !always) return transaction(...args);
    const joined = args.map((each) => (typeof each === 'function' ? inside(each as Work) : each));
    return frame ? frame.nest(() => transaction(...joined)) : transaction(...joined);
  };

  function inside(work: Work): Work {
    return (inner) => {
      const { queryRunner } = inner;
      return queryRunner ? ambient.within(queryRunner, () => work(inner)) : work(inner);
    };
  }
}
