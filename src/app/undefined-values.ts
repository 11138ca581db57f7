import { readFileSync } from 'node:fs';
import type { ErrorReport } from '../diagnostics/error-report';
import { attempt } from '../language/attempt';
import { escaped } from '../language/patterns';
import { textsIn } from '../templates/template-texts';

/** A variable, and the properties that are read from it. */
const CHAIN = String.raw`[\w$]+(?:[!?]?\.[\w$]+|\[\w+\])*`;

/** How many variables and mixins a value is followed back through. */
const STEPS = 3;

/**
 * The expressions, such as `book.author`, that may have been the `undefined` behind an error. A
 * variable is followed back to what it was given.
 */
export function undefinedIn(
  { message, excerpts }: ErrorReport,
  templateFolders: readonly string[],
): string[] {
  return excerpts.flatMap(({ location, lines }) => {
    const marked = lines.find(({ isMarked }) => isMarked);
    const suspects = marked ? suspectsIn(message, marked.text) : [];
    if (suspects.length === 0) return [];
    const text = attempt(() => readFileSync(location.replace(/:\d+$/, ''), 'utf8')) ?? '';
    const before = text.split('\n').slice(0, marked?.number).join('\n');
    const templates = templateFolders.flatMap(textsIn);
    return suspects.flatMap((written) => originsOf(written, before, templates, STEPS));
  });
}

function captured(pattern: string, text: string): string[] {
  return [...text.matchAll(new RegExp(pattern, 'gm'))].map((match) => match[1] as string);
}

/** Patterns for what was `undefined`, by how V8 or `url()` words the error. */
function suspectsIn(message: string, line: string): string[] {
  const key = /^Cannot read properties of undefined \(reading '([\w$]+)'\)/.exec(message)?.[1];
  if (key !== undefined) {
    const read = String.raw`(${CHAIN})!?(?:\.${escaped(key)}(?![\w$])|\[${escaped(key)}\])`;
    const looped =
      key === 'length' ? captured(String.raw`\b(?:each|for) .* in (${CHAIN})`, line) : [];
    return [...captured(read, line), ...looped];
  }
  if (/^url\(\) .*: it needs /.test(message)) return captured(`(${CHAIN})`, line);
  if (message.startsWith('undefined is not iterable')) return captured(`(${CHAIN})`, line);
  return [
    ...captured(`^(${CHAIN}) is not iterable`, message),
    ...captured(`^Cannot destructure .* of '(${CHAIN})' as it is undefined`, message),
  ];
}

/** What `written` stands for, where `before` is the text that leads up to it. */
function originsOf(
  written: string,
  before: string,
  templates: readonly string[],
  steps: number,
): string[] {
  if (/[.[]/.test(written)) return [written];
  if (steps === 0) return [];
  const name = String.raw`(?<![\w$.])${escaped(written)}`;
  const value = String.raw`\s*=\s*(${CHAIN})\s*(?:;|$)`;
  const assigned = captured(String.raw`${name}(?:: [^=\n]+)?${value}`, before).at(-1);
  if (assigned) return originsOf(assigned, before, templates, steps - 1);
  const holder = captured(String.raw`\{[^{}\n]*${name}\s*(?:,[^{}\n]*)?\}${value}`, before).at(-1);
  if (holder) return [`${holder}.${written}`];

  const [, mixin = '', list = ''] =
    [...before.matchAll(/^\s*mixin ([\w-]+) *\((.*)\)/gm)].at(-1) ?? [];
  const position = list.split(',').findIndex((each) => each.trim() === written);
  if (position < 0) return [];
  const call = new RegExp(
    String.raw`\+${mixin} *\((?:[^,\n]*,){${position}}\s*(${CHAIN})\s*[,)]`,
    'g',
  );
  return templates.flatMap((text) =>
    [...text.matchAll(call)].flatMap((match) =>
      originsOf(match[1] as string, text.slice(0, match.index), templates, steps - 1),
    ),
  );
}
