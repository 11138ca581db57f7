import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { DataSource } from 'typeorm';
import type { Dialect } from '../database';

/*
 * Neither pg nor mysql2 shows the state of its pool. All that Heirloom uses beyond their public
 * APIs is declared here.
 */

/** One connection of a pool, as it is at this moment. */
export interface Line {
  readonly socket: Socket;
  /** The server's number for it, which it has once it is open. */
  readonly id: number | undefined;
  readonly state: 'opening' | 'awaiting-reply' | 'held' | 'free';
}

/** A connection outside the pool, which asks how the server is. */
export interface Probe {
  readonly opened: Promise<unknown>;
  /** The connections that the server is working for. Unknown behind a pooler, which renumbers. */
  busyIds(): Promise<Set<number> | undefined>;
  close(): void;
}

/** The pool of a data source on PostgreSQL or MySQL. */
export interface ServerPool {
  lines(): Line[];
  probe(): Probe;
  /** Takes what `obtainMasterConnection()` gave. */
  release(obtained: unknown): void;
  /** Prepares what `obtainMasterConnection()` gave for the loss of its connection. */
  guard(obtained: unknown, onLoss: () => void): void;
}

interface PgClient extends EventEmitter {
  readonly connection: { readonly stream: Socket };
  readonly processID: number | null;
  readonly readyForQuery?: boolean;
  readonly _connecting: boolean;
  connect(): Promise<unknown>;
  query(sql: string): Promise<{ rows: { id: number; own: number }[] }>;
  end(): Promise<void>;
}

interface PgPool extends EventEmitter {
  readonly Client: new (options: object) => PgClient;
  readonly options: object;
  readonly _clients: readonly PgClient[];
  readonly _idle: readonly { readonly client: PgClient }[];
}

interface MysqlConnection extends EventEmitter {
  readonly stream: Socket;
  readonly threadId: number | null;
  readonly authorized: boolean;
  readonly _command: unknown;
  promise(): { connect(): Promise<unknown>; query(sql: string): Promise<[Row[]]> };
  release(): void;
  end(done: () => void): void;
}

interface MysqlDriver {
  readonly pool?: Record<'_allConnections' | '_freeConnections', { toArray(): MysqlConnection[] }>;
  readonly mysql: { createConnection(options: object): MysqlConnection };
  createConnectionOptions(options: object, credentials: object): object;
}

interface Row {
  readonly id: unknown;
  readonly own: unknown;
}

const ignore = (): void => undefined;

export function serverPoolOf(dataSource: DataSource, dialect: Dialect): ServerPool | undefined {
  if (dialect.name === 'postgres') return postgresPool(dataSource.driver as { master?: PgPool });
  return dialect.name === 'mysql' ? mysqlPool(dataSource) : undefined;
}

function postgresPool(driver: { readonly master?: PgPool }): ServerPool {
  let guarded: PgPool | undefined;
  const stateOf = (client: PgClient): Line['state'] => {
    if (client._connecting) return 'opening';
    if (client.readyForQuery === false) return 'awaiting-reply';
    return driver.master?._idle.some((each) => each.client === client) ? 'free' : 'held';
  };
  return {
    lines: () =>
      // The clients of pg-native have no socket to watch.
      (driver.master?._clients ?? [])
        .filter((client) => 'connection' in client)
        .map((client) => ({
          socket: client.connection.stream,
          id: client.processID ?? undefined,
          state: stateOf(client),
        })),
    probe() {
      const pool = driver.master as PgPool;
      const client = new pool.Client(pool.options).on('error', ignore);
      const sql =
        'SELECT pid AS id, pg_backend_pid() AS own FROM pg_stat_activity ' +
        "WHERE state NOT LIKE 'idle%'";
      return {
        opened: client.connect(),
        busyIds: async () => idsOf((await client.query(sql)).rows, client.processID),
        close: () => hangUp(client.connection.stream, () => void client.end().catch(ignore)),
      };
    },
    release: (obtained) => (obtained as [unknown, () => void])[1](),
    guard(_obtained, onLoss) {
      if (guarded === driver.master) return;
      guarded = driver.master?.on('release', (error) => void (error && onLoss()));
    },
  };
}

function mysqlPool(dataSource: DataSource): ServerPool {
  const driver = dataSource.driver as unknown as MysqlDriver;
  const guarded = new WeakSet<MysqlConnection>();
  // The pool listens for one error only, TypeORM then adds no listener, and a second would crash.
  const guard = (connection: MysqlConnection): MysqlConnection => {
    if (!guarded.has(connection)) guarded.add(connection.on('error', ignore));
    return connection;
  };
  const stateOf = (connection: MysqlConnection): Line['state'] => {
    if (!connection.authorized) return 'opening';
    if (connection._command) return 'awaiting-reply';
    // Only recent versions of mysql2 mark the connection itself as released.
    return driver.pool?._freeConnections.toArray().includes(connection) ? 'free' : 'held';
  };
  return {
    lines: () =>
      (driver.pool?._allConnections.toArray() ?? []).map(guard).map((connection) => ({
        socket: connection.stream,
        id: connection.threadId ?? undefined,
        state: stateOf(connection),
      })),
    probe() {
      const options = driver.createConnectionOptions(dataSource.options, dataSource.options);
      const connection = guard(driver.mysql.createConnection(options));
      const sql =
        'SELECT ID AS id, CONNECTION_ID() AS own FROM information_schema.PROCESSLIST ' +
        "WHERE COMMAND <> 'Sleep'";
      return {
        opened: connection.promise().connect(),
        busyIds: async () => idsOf((await connection.promise().query(sql))[0], connection.threadId),
        close: () => hangUp(connection.stream, () => connection.end(ignore)),
      };
    },
    release: (obtained) => (obtained as MysqlConnection).release(),
    guard: (obtained) => void guard(obtained as MysqlConnection),
  };
}

function idsOf(rows: readonly Row[], ownId: number | null): Set<number> | undefined {
  return Number(rows[0]?.own) === ownId ? new Set(rows.map(({ id }) => Number(id))) : undefined;
}

/** Says goodbye, which keeps the server's log clean, but does not count on an answer. */
function hangUp(socket: Socket, sayGoodbye: () => void): void {
  sayGoodbye();
  socket.unref();
  setTimeout(() => socket.destroy(), 100).unref();
}
