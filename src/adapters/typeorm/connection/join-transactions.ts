import type { DataSource, EntityManager } from 'typeorm';
import { Ambient, Frame, type Repeat, type Work } from './current-transaction';
import { followTransactions } from './plain-transactions';
import { isolateSqlite } from './sqlite-isolation';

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
  // On a server, direct calls join only the transactions of atomic routes.
  const joining = isSqlite ? ambient : undefined;

  if (isSqlite) isolateSqlite(dataSource, ambient);
  const create = dataSource.createQueryRunner.bind(dataSource);
  dataSource.createQueryRunner = (mode) => {
    const { frame } = ambient;
    if (frame) return frame.lend();
    const runner = create(mode);
    followTransactions(runner, dataSource, joining);
    redirectTransactions(runner.manager, (work, own) => own(framed(work, undefined)));
    return runner;
  };
  redirectTransactions(
    dataSource.manager,
    (work, own, repeat) => ambient.frame?.nest(work, repeat) ?? own(framed(work, joining)),
  );
  return ambient;
}

/** Has `manager.transaction()` call `instead`, which may go on to the manager's `own` method. */
export function redirectTransactions(
  manager: EntityManager,
  instead: (work: Work, own: (work: Work) => Promise<unknown>, repeat: Repeat) => Promise<unknown>,
): void {
  const own = transactionOf(manager);
  manager.transaction = (...args: unknown[]): Promise<unknown> => {
    const at = args.findIndex((each) => typeof each === 'function');
    if (at < 0) return own(...args);
    return instead(
      args[at] as Work,
      (work) => own(...args.with(at, work)),
      (other, work) => transactionOf(other)(...args.with(at, work)),
    );
  };
}

function framed(work: Work, ambient: Ambient | undefined): Work {
  return (inner) =>
    inner.queryRunner
      ? new Frame(inner.queryRunner, ambient).during(() => work(inner))
      : work(inner);
}

function transactionOf(manager: EntityManager): (...args: unknown[]) => Promise<unknown> {
  return manager.transaction.bind(manager) as (...args: unknown[]) => Promise<unknown>;
}
