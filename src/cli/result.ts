/** The command ran, and the answer is no. */
export const FAILED = 1;
/** The command could not run as it was given. */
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
  // Every key is always there, so that readers need not tell absent from null.
  return JSON.stringify(value, (_, each: unknown) => each ?? null, 2);
}
