import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { DataSource } from 'typeorm';

/*
 * Neither pg nor mysql2 shows the state of its pool. All that Heirloom uses beyond their public
 * APIs is declared here.
 */

/** One connection of a pool, as it is at this moment. */
export interface PooledConnection {
  readonly socket: Socket;
  /** The server's id for the connection, once it is open. */
  readonly id: number | undefined;
  readonly state: 'opening' | 'awaiting-reply' | 'held' | 'free';
}

/** A connection outside the pool, used to check that the server is alive. */
export interface Probe {
  readonly opened: Promise<unknown>;
  /** The ids of the connections with a running query. Unknown behind a pooler, which renumbers. */
  busyIds(): Promise<Set<number> | undefined>;
  close(): void;
}

/** The pool of a data source on PostgreSQL or MySQL. */
export interface ServerPool {
  connections(): PooledConnection[];
  probe(): Probe;
  /** Returns a result of `obtainMasterConnection()` to the pool. */
  release(obtained: unknown): void;
  /** Adds the listeners that a result of `obtainMasterConnection()` needs if its socket is lost. */
  guard(obtained: unknown, onLoss: () => void): void;
}

interface PgClient extends EventEmitter {
  readonly connection: { readonly stream: Socket };
  readonly processID: number | null;
  readonly readyForQuery?: boolean;
  readonly _connecting: boolean;
  connect(): Promise<unknown>;
  query(sql: string): Promise<{ rows: ProcessRow[] }>;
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
  promise(): { connect(): Promise<unknown>; query(sql: string): Promise<[ProcessRow[]]> };
  release(): void;
  end(done: () => void): void;
}

interface MysqlDriver {
  readonly pool?: Record<'_allConnections' | '_freeConnections', { toArray(): MysqlConnection[] }>;
  readonly mysql: { createConnection(options: object): MysqlConnection };
  createConnectionOptions(options: object, credentials: object): object;
}

interface ProcessRow {
  readonly id: unknown;
  readonly own: unknown;
}

const ignore = (): void => undefined;

export function postgresPool(dataSource: DataSource): ServerPool {
  const driver = dataSource.driver as { readonly master?: PgPool };
  let guarded: PgPool | undefined;
  const stateOf = (client: PgClient): PooledConnection['state'] => {
    if (client._connecting) return 'opening';
    if (client.readyForQuery === false) return 'awaiting-reply';
    return driver.master?._idle.some((each) => each.client === client) ? 'free' : 'held';
  };
  return {
    connections: () =>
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

export function mysqlPool(dataSource: DataSource): ServerPool {
  const driver = dataSource.driver as unknown as MysqlDriver;
  const guarded = new WeakSet<MysqlConnection>();
  // The pool listens for one error only, TypeORM then adds no listener, and a second would crash.
  const guard = (connection: MysqlConnection): MysqlConnection => {
    if (!guarded.has(connection)) guarded.add(connection.on('error', ignore));
    return connection;
  };
  const stateOf = (connection: MysqlConnection): PooledConnection['state'] => {
    if (!connection.authorized) return 'opening';
    if (connection._command) return 'awaiting-reply';
    // Only recent versions of mysql2 mark the connection itself as released.
    return driver.pool?._freeConnections.toArray().includes(connection) ? 'free' : 'held';
  };
  return {
    connections: () =>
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

function idsOf(rows: readonly ProcessRow[], ownId: number | null): Set<number> | undefined {
  return Number(rows[0]?.own) === ownId ? new Set(rows.map(({ id }) => Number(id))) : undefined;
}

/** Closes politely, which keeps the server's log clean, but does not wait for an answer. */
function hangUp(socket: Socket, end: () => void): void {
  end();
  socket.unref();
  setTimeout(() => socket.destroy(), 100).unref();
}
