import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { BUNDLE, OWN_CODE } from './bundle';

/** In a bundle, only a source map tells the app's frames from Heirloom's. */
const FRAMEWORK = BUNDLE ?? OWN_CODE + path.sep;
const FRAME = /^\s*at (?:async )?(?:.*? \()?(.+?):(\d+):\d+\)?$/;

export interface Place {
  readonly file: string;
  readonly line: number;
  /** The script that was built from `file`, if a source map led here. */
  readonly built?: string;
}

/** Returns the file and line of a stack frame, unless it is in Heirloom, Node.js or a package. */
export function userPlaceOf(frame: string): Place | undefined {
  const [, place, line] = FRAME.exec(frame) ?? [];
  const file = place?.startsWith('file:///') ? fileURLToPath(place) : place;
  if (!file || !path.isAbsolute(file) || file.startsWith(FRAMEWORK)) return undefined;
  return file.split(path.sep).includes('node_modules') ? undefined : { file, line: Number(line) };
}

/** `file:line`, relative to the working directory. */
export function locationOf({ file, line }: Place): string {
  return `${path.relative(process.cwd(), file)}:${line}`;
}

/** The place in the user's code that called into the framework. */
export class CallSite {
  // This is cheap: V8 formats a stack only when it is read, for a mistake or for `explain`.
  readonly #trace: { stack?: string } = {};

  constructor() {
    Error.captureStackTrace(this.#trace, CallSite);
  }

  get place(): Place | undefined {
    return this.#trace.stack?.split('\n').map(userPlaceOf).find(Boolean);
  }

  /** `file:line`, relative to the working directory. */
  get location(): string | undefined {
    const { place } = this;
    return place && locationOf(place);
  }
}
