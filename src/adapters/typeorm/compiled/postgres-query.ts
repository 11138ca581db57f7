import type { EventEmitter } from 'node:events';
import type { RawRow } from '../types';
import { rowMaker } from './generated';

export interface Result {
  rows: readonly RawRow[];
}

/** What is used of pg's client. That of pg-native has no `connection`. */
export interface Client {
  readonly processID: number | null;
  readonly readyForQuery?: boolean;
  readonly binary?: boolean;
  readonly connection?: Connection;
  query: (...args: unknown[]) => Promise<Result>;
  getTypeParser(type: number, format: 'text'): (text: string) => unknown;
}

export interface Connection extends EventEmitter {
  readonly parsedStatements?: Record<string, string>;
  close(target: { type: 'S'; name: string }): void;
}

/** pg's `Query`, with the methods that a client hands the server's messages to. */
interface Query {
  name?: string;
  handleRowDescription(message: { fields: { name: string; dataTypeID: number }[] }): void;
  handleDataRow(message: { fields: (string | null)[] }): void;
}

type Done = (error: Error | null, result: Result) => void;
type QueryClass = new (text: string, values: unknown[], done: Done) => Query;

/** A named statement of one connection. It makes pg's rows without working out their shape anew. */
export class NamedQuery {
  #makeRow: ((values: readonly unknown[]) => RawRow) | undefined;

  constructor(
    readonly name: string,
    private readonly text: string,
  ) {}

  run(client: Client, send: Client['query'], values: unknown[]): Promise<Result> {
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
      query.handleDataRow = ({ fields }) => void rows.push(fields);
      query.handleRowDescription = ({ fields }) => {
        this.#makeRow ??= rowMaker(fields.map((field) => field.name));
        parsers = fields.map(({ dataTypeID }) => client.getTypeParser(dataTypeID, 'text'));
      };
      void send(query);
    });
  }
}
