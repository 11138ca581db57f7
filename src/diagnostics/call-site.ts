import path from 'node:path';
import { fileURLToPath } from 'node:url';

const FRAMEWORK = path.dirname(__dirname) + path.sep;
const FRAME = /^\s*at (?:.*? \()?(.+?):(\d+):\d+\)?$/;

/** The place in the user's code that called into the framework. */
export class CallSite {
  // V8 formats a stack when it is first read, which only a mistake or `explain` does.
  readonly #trace: { stack?: string } = {};

  constructor() {
    Error.captureStackTrace(this.#trace, CallSite);
  }

  /** `file:line`, relative to the working directory. */
  get location(): string | undefined {
    for (const frame of this.#trace.stack?.split('\n') ?? []) {
      const [, place, line] = FRAME.exec(frame) ?? [];
      const file = place?.startsWith('file:') ? fileURLToPath(place) : place;
      if (file && path.isAbsolute(file) && !file.startsWith(FRAMEWORK)) {
        if (file.includes(`${path.sep}node_modules${path.sep}`)) continue;
        return `${path.relative(process.cwd(), file)}:${line}`;
      }
    }
    return undefined;
  }
}
