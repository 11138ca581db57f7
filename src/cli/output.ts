/** The exit code of a command that ran and failed. */
export const FAILED = 1;
/** The exit code for wrong usage. */
export const MISUSED = 2;

/** What a command prints, and how it exits. */
export interface CommandResult {
  readonly stdout?: string;
  readonly stderr?: string;
  readonly exitCode: number;
}

/** Ends a command with a message, and no stack. */
export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode = MISUSED,
  ) {
    super(message);
  }
}

export function asJson(value: unknown): string {
  // Write `undefined` as `null`, so that every key is always present.
  return JSON.stringify(value, (_, each: unknown) => each ?? null, 2);
}

/** Lines whose cells are aligned in columns. Columns with no text are left out. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    widths
      .flatMap((width, column) => (width === 0 ? [] : (row[column] ?? '').padEnd(width)))
      .join('  ')
      .trimEnd(),
  );
}
