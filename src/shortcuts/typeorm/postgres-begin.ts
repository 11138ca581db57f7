import type { DataSource } from 'typeorm';
import { markRepeated } from './kept-statements';
import type { Client, Connection, Query, Result } from './postgres-query';

export const BEGIN = 'START TRANSACTION';

/** Whether `sql`, sent by an atomic route, is a BEGIN that may wait for the statement after it. */
export function mayWait(sql: string, { options, subscribers }: DataSource): boolean {
  return sql === BEGIN && options.type === 'postgres' && subscribers.length === 0;
}

/** The parameters that tell a connection so. */
export function waitingMark(): unknown[] {
  return markRepeated([]);
}

/** Sends a compiled statement. It calls `lead` with pg's query, and `undo` before a second try. */
type First = (lead: (query: Query) => void, undo: () => Promise<unknown>) => Promise<Result>;

/**
 * A BEGIN that has been promised to the caller, and goes to the server in one round trip with the
 * first statement. It goes alone if that is not a compiled one, or does not come in the same tick.
 */
export class WaitingBegin {
  /** Settles when the transaction is open, or the connection closed. Unset until BEGIN is sent. */
  #opening: Promise<unknown> | undefined;
  /** How many statements wait for that. No later one may overtake them. */
  #waiting = 0;

  /** @param onOpen is called when statements need not pass through here any more */
  constructor(
    private readonly send: Client['query'],
    private readonly connection: Connection,
    private readonly onOpen: () => void,
  ) {
    process.nextTick(() => void this.#alone());
  }

  get isSent(): boolean {
    return this.#opening !== undefined;
  }

  /** Sends BEGIN and `first` together. */
  with(first: First): Promise<Result> {
    let hasBegun = false;
    const lead = (query: Query): void => putBeginBefore(query, () => (hasBegun = true));
    const undo = (): Promise<unknown> => {
      hasBegun = false;
      return this.send(`ROLLBACK; ${BEGIN}`).then(() => (hasBegun = true));
    };
    const result = first(lead, undo);
    const end = (): void => this.#end(hasBegun);
    this.#opening = result.then(end, end);
    return result;
  }

  /** Does what pg's `query()` does, once the transaction is open. */
  after(args: unknown[]): Promise<Result> {
    this.#waiting++;
    const result = this.#alone().then(() => {
      if (--this.#waiting === 0) this.onOpen();
      return this.send(...args);
    });
    // pg returns a stream or a cursor itself, and reports its errors through it.
    const isCursor = typeof (args[0] as { submit?: unknown } | undefined)?.submit === 'function';
    if (!isCursor) return result;
    result.catch(() => this.connection.stream.destroy());
    return args[0] as Promise<Result>;
  }

  #alone(): Promise<unknown> {
    return (this.#opening ??= this.send(BEGIN).then(
      () => this.#end(true),
      () => this.#end(false),
    ));
  }

  /** Without a transaction, each later statement would commit by itself. */
  #end(hasBegun: boolean): void {
    if (!hasBegun) this.connection.stream.destroy();
    if (this.#waiting === 0) this.onOpen();
  }
}

/** Both come before one Sync message, so the server skips the statement if BEGIN fails. */
function putBeginBefore(query: Query, onBegun: () => void): void {
  const prepare = query.prepare.bind(query);
  const complete = query.handleCommandComplete.bind(query);
  let completed = 0;
  const methods: Partial<Query> = {
    prepare(connection) {
      connection.parse({ text: BEGIN });
      connection.bind({});
      connection.execute({});
      prepare(connection);
    },
    handleCommandComplete: (...args) => (completed++ === 0 ? onBegun() : complete(...args)),
  };
  Object.assign(query, methods);
}
