import type { EventEmitter } from 'node:events';
import type { RawRow } from '../../adapters/typeorm/types';
import { rowMaker } from './generated';

export interface Result {
  rows: readonly RawRow[];
}

/** What is used of pg's client. That of pg-native has no `connection`. */
export interface Client {
  readonly processID: number | null;
  readonly readyForQuery?: boolean;
  readonly binary?: boolean;
  readonly pipeline?: boolean;
  readonly connectionParameters?: { readonly query_timeout?: unknown };
  readonly connection?: Connection;
  query: (...args: unknown[]) => Promise<Result>;
  getTypeParser(type: number, format: 'text'): (text: string) => unknown;
}

export interface Connection extends EventEmitter {
  readonly parsedStatements?: Record<string, string>;
  readonly stream: { destroy(): void };
  parse(statement: { text: string }): void;
  bind(portal: object): void;
  execute(portal: object): void;
  close(target: { type: 'S'; name: string }): void;
}

/** pg's `Query`, with the methods that a client hands the server's messages to. */
export interface Query {
  name?: string;
  prepare(connection: Connection): void;
  handleCommandComplete(...args: unknown[]): void;
  handleRowDescription(message: { fields: { name: string; dataTypeID: number }[] }): void;
  handleDataRow(message: { fields: (string | null)[] }): void;
}

type Done = (error: Error | null, result: Result) => void;
type QueryClass = new (text: string, values: unknown[], done: Done) => Query;

/** Whether a query of this client can have another statement put before it, and waits for both. */
export function canLead(client: Client): boolean {
  const isTimed = Boolean(client.connectionParameters?.query_timeout);
  return 'Query' in client.constructor && !client.binary && !client.pipeline && !isTimed;
}

/** A named statement of one connection. It makes pg's rows without working out their shape anew. */
export class NamedQuery {
  #makeRow: ((values: readonly unknown[]) => RawRow) | undefined;

  constructor(
    readonly name: string,
    private readonly text: string,
  ) {}

  /** @param lead changes pg's query before it is sent, and needs `canLead(client)` */
  run(
    client: Client,
    send: Client['query'],
    values: unknown[],
    lead?: (query: Query) => void,
  ): Promise<Result> {
    const { name, text } = this;
    const { Query } = client.constructor as { Query?: QueryClass };
    if (!Query || client.binary) return send({ name, text, values });

    return new Promise((resolve, reject) => {
      const rows: (string | null)[][] = [];
      let parsers: ((text: string) => unknown)[] = [];
      const parse = (value: string | null, n: number): unknown =>
        value === null ? null : parsers[n]?.(value);
      const query = new Query(text, values, (error, result) => {
        if (error) return reject(error);
        try {
          const make = this.#makeRow;
          if (make) result.rows = rows.map((row) => make(row.map(parse)));
          resolve(result);
        } catch (failure) {
          // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it is
          reject(failure);
        }
      });
      query.name = name;
      // V8 would keep a function that is assigned straight to a property, and its rows, for long.
      const onRow: Query['handleDataRow'] = ({ fields }) => void rows.push(fields);
      const onDescription: Query['handleRowDescription'] = ({ fields }) => {
        this.#makeRow ??= rowMaker(fields.map((field) => field.name));
        parsers = fields.map(({ dataTypeID }) => client.getTypeParser(dataTypeID, 'text'));
      };
      query.handleDataRow = onRow;
      query.handleRowDescription = onDescription;
      lead?.(query);
      void send(query);
    });
  }
}
