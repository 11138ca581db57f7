import { readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';

/** Some lines of a file, around the one that matters. */
export interface Excerpt {
  readonly location: string;
  readonly lines: readonly { number: number; text: string; isMarked: boolean }[];
}

/** One error, taken apart for its developer. */
export interface ErrorReport {
  readonly name: string;
  readonly message: string;
  /** The statement of a query that failed. */
  readonly sql: string | undefined;
  /** The template's line, if a template failed, and the nearest line of the app's own code. */
  readonly excerpts: readonly Excerpt[];
  readonly frames: readonly { text: string; isOwn: boolean }[];
}

interface Place {
  readonly file: string;
  readonly line: number;
}

/** Pug gives `path` to an error in a running template, and the last three to one in compiling. */
type Thrown = Partial<Error> &
  Partial<Record<'query' | 'path' | 'filename' | 'line' | 'msg', unknown>>;

const FRAMEWORK = path.dirname(__dirname) + path.sep;
const FRAME = /^at (?:async )?(?:.*? \()?(.+?\.[cm]?[jt]sx?):(\d+):\d+\)?$/;
const LINES_AROUND = 4;

export function reportOn(thrown: unknown): ErrorReport {
  const error: Thrown = typeof thrown === 'object' && thrown !== null ? thrown : {};
  const { message, template } = splitMessage(error, thrown);
  // The message may quote a visitor, whose text must not pass for a frame and name a file to show.
  const frames = String(error.stack ?? '')
    .replace(message, '')
    .split('\n')
    .filter((line) => /^\s+at /.test(line))
    .map((line) => ({ text: line.trim(), place: ownPlaceOf(line.trim()) }));
  const places = [template, frames.find(({ place }) => place)?.place];
  return {
    name: String(error.name ?? 'Value'),
    message,
    sql: 'driverError' in error && typeof error.query === 'string' ? error.query : undefined,
    excerpts: places.flatMap((place) => (place && excerptAt(place)) ?? []),
    frames: frames.map(({ text, place }) => ({
      text: text.replaceAll(process.cwd() + path.sep, ''),
      isOwn: place !== undefined,
    })),
  };
}

function splitMessage(error: Thrown, thrown: unknown): { message: string; template?: Place } {
  const { message, path: file, filename, line, msg } = error;
  if (typeof message !== 'string') return { message: inspect(thrown) };
  if (typeof filename === 'string' && typeof line === 'number' && typeof msg === 'string') {
    return { message: msg, template: { file: filename, line } };
  }
  if (typeof file !== 'string' || !message.startsWith(`${file}:`)) return { message };
  const [, number, rest] = /^:(\d+)\n.*?\n\n(.*)$/s.exec(message.slice(file.length)) ?? [];
  return rest === undefined
    ? { message }
    : { message: rest, template: { file, line: Number(number) } };
}

function ownPlaceOf(frame: string): Place | undefined {
  const [, place, line] = FRAME.exec(frame) ?? [];
  const file = place?.startsWith('file:///') ? fileURLToPath(place) : place;
  if (!file || !path.isAbsolute(file) || file.startsWith(FRAMEWORK)) return undefined;
  return file.split(path.sep).includes('node_modules') ? undefined : { file, line: Number(line) };
}

function excerptAt({ file, line }: Place): Excerpt | undefined {
  let source: string;
  try {
    source = readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
  const lines = source
    .trimEnd()
    .split(/\r?\n/)
    .map((text, index) => ({ number: index + 1, text, isMarked: index + 1 === line }))
    .filter(({ number }) => Math.abs(number - line) <= LINES_AROUND);
  const relative = path.relative(process.cwd(), file);
  return { location: `${relative.startsWith('..') ? file : relative}:${line}`, lines };
}
