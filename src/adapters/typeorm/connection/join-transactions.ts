import type { DataSource, EntityManager } from 'typeorm';
import type { Dialect } from '../dialects/dialect';
import { Frame, type Repeat, TransactionContext, type Work } from './current-transaction';
import { followTransactions } from './plain-transactions';

const contexts = new WeakMap<DataSource, TransactionContext>();

/**
 * Makes direct calls on a data source join the transaction that they are made in. Otherwise they
 * could wait for its locks, or for a second connection. Each data source is patched once.
 */
export function enableJoining(dataSource: DataSource, dialect: Dialect): TransactionContext {
  const known = contexts.get(dataSource);
  if (known) return known;
  const context = new TransactionContext();
  contexts.set(dataSource, context);
  // On a server, direct calls join only the transactions of atomic routes.
  const joining = dialect.hasOneConnection ? context : undefined;

  dialect.isolateCallers?.(dataSource, context);
  const create = dataSource.createQueryRunner.bind(dataSource);
  dataSource.createQueryRunner = (mode) => {
    const { frame } = context;
    if (frame) return frame.borrowRunner();
    const runner = create(mode);
    followTransactions(runner, dataSource, joining);
    redirectTransactions(runner.manager, (work, own) => own(framed(work, undefined)));
    return runner;
  };
  redirectTransactions(
    dataSource.manager,
    (work, own, repeat) => context.frame?.nest(work, repeat) ?? own(framed(work, joining)),
  );
  return context;
}

/** Replaces `manager.transaction()` with `instead`, which can call the original as `own`. */
export function redirectTransactions(
  manager: EntityManager,
  instead: (work: Work, own: (work: Work) => Promise<unknown>, repeat: Repeat) => Promise<unknown>,
): void {
  const own = transactionOf(manager);
  // V8 would put a function that is assigned straight to a property among the long-lived objects,
  // and the whole request with it.
  const redirected = (...args: unknown[]): Promise<unknown> => {
    const at = args.findIndex((each) => typeof each === 'function');
    if (at < 0) return own(...args);
    return instead(
      args[at] as Work,
      (work) => own(...args.with(at, work)),
      (other, work) => transactionOf(other)(...args.with(at, work)),
    );
  };
  manager.transaction = redirected;
}

function framed(work: Work, context: TransactionContext | undefined): Work {
  return (inner) =>
    inner.queryRunner
      ? new Frame(inner.queryRunner, context).during(() => work(inner))
      : work(inner);
}

function transactionOf(manager: EntityManager): (...args: unknown[]) => Promise<unknown> {
  return manager.transaction.bind(manager) as (...args: unknown[]) => Promise<unknown>;
}
