import { createHash } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import type { DataSource } from 'typeorm';
import { isRepeated, KeptStatements } from './kept-statements';
import { BEGIN, WaitingBegin } from './postgres-begin';
import {
  canLead,
  type Client,
  type Connection,
  NamedQuery,
  type Query,
  type Result,
} from './postgres-query';

/** What the connections of one pool have in common. */
interface Schema {
  /** How often a statement has been found to be older than its tables. */
  changes: number;
}

/** The classes of error that a statement gives when it is out of date, gone or there already. */
const MAY_BE_STALE = /^(0A|22|26|42)/;
const RESULT_TYPE_CHANGED = '0A000';

const seen = new WeakSet<object>();

/** Has the connections of a data source, and of its replicas, name their repeated statements. */
export function nameStatements({ driver }: DataSource): void {
  const { master, slaves = [] } = driver as { master?: EventEmitter; slaves?: EventEmitter[] };
  if (!master || seen.has(master)) return;
  seen.add(master);
  for (const pool of [master, ...slaves]) {
    const schema: Schema = { changes: 0 };
    pool.on('acquire', (client: Client) => {
      if (seen.has(client) || !client.connection?.parsedStatements) return;
      seen.add(client);
      const named = new NamedStatements(client, client.connection, schema);
      client.query = (...args) => named.query(args);
    });
  }
}

/**
 * The named statements of one connection. PostgreSQL refuses such a statement once a migration has
 * changed a type that it uses, and it is then sent again without a name. In a transaction the
 * refusal would abort everything, so only a statement that goes with the BEGIN has a name there.
 */
class NamedStatements {
  readonly #send: Client['query'];
  readonly #names: KeptStatements<NamedQuery>;
  /** Whether the connection ends at the server, and not at a pooler. Unknown until first needed. */
  #isDirect: boolean | undefined;
  #status = 'I';
  #changes = 0;
  #begin: WaitingBegin | undefined;

  constructor(
    private readonly client: Client,
    private readonly connection: Connection,
    private readonly schema: Schema,
  ) {
    this.#send = client.query.bind(client);
    this.#names = new KeptStatements(({ name }) => {
      connection.close({ type: 'S', name });
      delete connection.parsedStatements?.[name];
    });
    // Before pg's own listener, which sends the next query.
    connection.prependListener('readyForQuery', ({ status }: { status: string }) => {
      this.#status = status;
    });
  }

  query(args: unknown[]): Promise<Result> {
    const [text, values] = args;
    const begin = this.#begin;
    if (begin) {
      if (begin.isSent || typeof text !== 'string' || !isRepeated(values)) return begin.after(args);
      return begin.with((lead, undo) => this.#runNamed(text, values, lead, undo));
    }
    const isIdle = this.#status === 'I' && this.client.readyForQuery;
    if (!isIdle || this.#isDirect === false || typeof text !== 'string' || !isRepeated(values)) {
      return this.#send(...args);
    }
    if (this.#isDirect === undefined) return this.#detectPooler().then(() => this.query(args));
    if (text !== BEGIN) return this.#runNamed(text, values);
    if (!canLead(this.client)) return this.#send(text);
    this.#begin = new WaitingBegin(this.#send, this.connection, () => (this.#begin = undefined));
    return Promise.resolve({ rows: [] });
  }

  #runNamed(
    text: string,
    values: unknown[],
    lead?: (query: Query) => void,
    undo?: () => Promise<unknown>,
  ): Promise<Result> {
    if (this.#changes !== this.schema.changes) this.#names.clear();
    this.#changes = this.schema.changes;

    const named =
      this.#names.get(text) ?? this.#names.add(text, new NamedQuery(nameOf(text), text));
    return named.run(this.client, this.#send, values, lead).catch((error: { code?: string }) => {
      if (!MAY_BE_STALE.test(error.code ?? '')) throw error;
      // Other statements may still run, and yet read their parameters as the old type.
      if (error.code === RESULT_TYPE_CHANGED) this.schema.changes++;
      this.#names.drop(text);
      return undo ? undo().then(() => this.#send(text, values)) : this.#send(text, values);
    });
  }

  /** A pooler may send each statement to another backend, so it makes up the id that it gives. */
  async #detectPooler(): Promise<void> {
    try {
      const { rows } = await this.#send('SELECT pg_backend_pid() AS id');
      this.#isDirect = Number(rows[0]?.id) === this.client.processID;
    } catch (error) {
      this.#isDirect = false;
      // Only an error in the SQL leaves the connection fit for the statement that is waiting.
      if (!MAY_BE_STALE.test((error as { code?: string }).code ?? '')) throw error;
    }
  }
}

/** A name depends on the SQL alone, so that it can never stand for another statement. */
function nameOf(sql: string): string {
  return `heirloom_${createHash('sha256').update(sql).digest('hex').slice(0, 32)}`;
}
