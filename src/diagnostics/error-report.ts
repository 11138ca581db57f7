import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { inspect } from 'node:util';
import { attempt } from '../language/attempt';
import { type Place, userPlaceOf } from './call-site';

/** The lines of a file around the one that failed. */
export interface Excerpt {
  readonly location: string;
  readonly lines: readonly { number: number; text: string; isMarked: boolean }[];
}

/** The details of one error, for the development error page. */
export interface ErrorReport {
  readonly name: string;
  readonly message: string;
  /** The statement of a query that failed. */
  readonly sql: string | undefined;
  /** The template's line, if a template failed, and the nearest line of the app's own code. */
  readonly excerpts: readonly Excerpt[];
  readonly frames: readonly { text: string; isOwn: boolean }[];
}

/** Pug sets `path` on a rendering error, and `filename`, `line` and `msg` on a compile error. */
type Thrown = Partial<Error> &
  Partial<Record<'query' | 'path' | 'filename' | 'line' | 'msg', unknown>>;

const LINES_AROUND = 4;

export function reportOn(thrown: unknown): ErrorReport {
  const error: Thrown = typeof thrown === 'object' && thrown !== null ? thrown : {};
  const { message, template } = splitMessage(error, thrown);
  // Remove the message first. It may contain user input that imitates a frame, to reveal a file.
  const frames = String(error.stack ?? '')
    .replace(message, '')
    .split('\n')
    .filter((line) => /^\s+at /.test(line))
    .map((line) => ({ text: line.trim(), place: scriptPlaceOf(line.trim()) }));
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

/**
 * Only a script is shown, so that a forged frame cannot name a file such as `.env`. It must exist,
 * because TypeORM's source maps lead out of its package, to files that seem to be in the app's `src`.
 */
function scriptPlaceOf(frame: string): Place | undefined {
  const place = userPlaceOf(frame);
  return place && /\.[cm]?[jt]sx?$/.test(place.file) && existsSync(place.file) ? place : undefined;
}

function excerptAt({ file, line }: Place): Excerpt | undefined {
  const source = attempt(() => readFileSync(file, 'utf8'));
  if (source === undefined) return undefined;
  const lines = source
    .trimEnd()
    .split(/\r?\n/)
    .map((text, index) => ({ number: index + 1, text, isMarked: index + 1 === line }))
    .filter(({ number }) => Math.abs(number - line) <= LINES_AROUND);
  const relative = path.relative(process.cwd(), file);
  return { location: `${relative.startsWith('..') ? file : relative}:${line}`, lines };
}
