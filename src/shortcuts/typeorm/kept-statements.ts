import { attached } from '../../language/attached';

/** Each page of a list is a statement of its own, so there has to be a limit. */
export const MOST_STATEMENTS = 100;

const repeated = attached<object, true>();

/**
 * Marks the parameters of a statement that is worth keeping. The array is the one thing that passes
 * unchanged through every query runner to the driver.
 */
export function markRepeated(parameters: unknown[]): unknown[] {
  repeated.set(parameters, true);
  return parameters;
}

export function isRepeated(parameters: unknown): parameters is unknown[] {
  return Array.isArray(parameters) && repeated.has(parameters);
}

/** The prepared statements of one connection, by their SQL. The least recently used makes room. */
export class KeptStatements<T> {
  readonly #kept = new Map<string, { readonly statement: T; usedAt: number }>();
  #uses = 0;

  constructor(private readonly close: (statement: T) => void) {}

  get(sql: string): T | undefined {
    const entry = this.#kept.get(sql);
    if (entry) entry.usedAt = ++this.#uses;
    return entry?.statement;
  }

  add(sql: string, statement: T): T {
    this.drop(sql);
    if (this.#kept.size >= MOST_STATEMENTS) {
      const [oldest] = [...this.#kept].reduce((a, b) => (a[1].usedAt < b[1].usedAt ? a : b));
      this.drop(oldest);
    }
    this.#kept.set(sql, { statement, usedAt: ++this.#uses });
    return statement;
  }

  drop(sql: string): void {
    const entry = this.#kept.get(sql);
    this.#kept.delete(sql);
    if (entry) this.close(entry.statement);
  }

  clear(): void {
    for (const sql of this.#kept.keys()) this.drop(sql);
  }
}
