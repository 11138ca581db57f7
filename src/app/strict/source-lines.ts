import { readFileSync } from 'node:fs';
import type { Place } from '../../diagnostics/call-site';
import { attempt } from '../../language/attempt';
import { escaped } from '../../language/patterns';

export function linesOf(file: string): string[] | undefined {
  return attempt(() => readFileSync(file, 'utf8'))?.split('\n');
}

/** The line `class Name`. V8 places a class at its constructor, if it has one. */
export function classLine(near: Place, name: string): Place {
  const heading = new RegExp(`\\bclass ${escaped(name)}(?![\\w$])`);
  return nearest(near, heading, -1) ?? nearest(near, heading, 1) ?? near;
}

/** The line that declares a property of the class at `heading`. */
export function propertyLine(heading: Place, name: string): Place {
  const start = '(?:^|\\)|\\b(?:public|readonly|declare|override|private|protected))';
  const declaration = new RegExp(`${start}\\s*${escaped(name)}[!?]?\\s*[:=;](?!.*,\\s*$)`);
  return nearest(heading, declaration, 1) ?? heading;
}

/** The line of a decorator of the class at `heading`. */
export function decoratorLine(heading: Place, name: string): Place {
  return nearest(heading, new RegExp(`@${name}\\b`), -1) ?? heading;
}

function nearest({ file, line }: Place, pattern: RegExp, step: 1 | -1): Place | undefined {
  const lines = linesOf(file) ?? [];
  for (let at = line; at >= 1 && at <= lines.length; at += step) {
    if (pattern.test(lines[at - 1] as string)) return { file, line: at };
  }
  return undefined;
}
