import { parse, type Token } from 'path-to-regexp';
import { messageOf, Misdeclared } from '../../../diagnostics/mistakes';
import type { Constraints } from './constraint';

/** Literal text, encoded as in a request, or a parameter. */
export type PathPart = Exclude<Token, { type: 'group' }>;

/** One variant of a path, with each optional `{…}` group either included or left out. */
export interface PathForm {
  readonly parts: readonly PathPart[];
  readonly parameters: readonly string[];
  /** Those of its own parameters. */
  readonly constraints: Constraints;
}

/** A path in @koa/router's syntax: `/people/:id`, `/articles{/:page}`, `/files/*path`. */
export interface PathPattern {
  readonly source: string;
  /** The source and its constraints, for messages: `/blog/:year where year is /\d{4}/`. */
  readonly label: string;
  /** In the order of the URL. */
  readonly parameters: readonly string[];
  readonly constraints: Constraints;
  /** The variant that includes every optional group comes first. */
  readonly forms: readonly PathForm[];
}

/** `below` appended to `base`, with one slash between them. */
export function joinPaths(base: string, below: string): string {
  if (typeof below !== 'string') {
    throw new Misdeclared('invalid-path', 'has a path that is not text.', "Write one like '/:id'.");
  }
  if (below === '' || below === '/') return base;
  const stem = base.replace(/\/$/, '');
  if (below.startsWith('{/')) return stem + below;
  return `${stem}/${below.replace(/^\//, '')}`;
}

/** Constraints on parameters that the path does not have are left out. */
export function parsePath(source: string, given: Constraints = new Map()): PathPattern {
  const forms = expand(tokensOf(source)).map((parts) => formOf(parts, given));
  const { parameters, constraints } = forms[0] as PathForm;
  const repeated = parameters.find((name, index) => parameters.indexOf(name) !== index);
  if (repeated !== undefined) {
    throw new Misdeclared(
      'invalid-path',
      `has the path ${source}, in which "${repeated}" appears twice.`,
      'Give each parameter a name of its own.',
    );
  }
  const rules = [...constraints].map(([name, { label }]) => `${name} is ${label}`);
  const label = rules.length > 0 ? `${source} where ${rules.join(' and ')}` : source;
  return { source, label, parameters, constraints, forms };
}

function formOf(parts: readonly PathPart[], given: Constraints): PathForm {
  const parameters = parts.flatMap((part) => (part.type === 'text' ? [] : part.name));
  const constrained = parameters.flatMap((name) => {
    const constraint = given.get(name);
    return constraint ? [[name, constraint] as const] : [];
  });
  return {
    parts: parts.length > 0 ? parts : [{ type: 'text', value: '/' }],
    parameters,
    constraints: new Map(constrained),
  };
}

function tokensOf(source: string): Token[] {
  try {
    return parse(source, { encodePath }).tokens;
  } catch (error) {
    throw invalidPath(source, error);
  }
}

/** Percent-encodes text. Existing escapes are kept, in upper case, as requests are matched. */
function encodePath(text: string): string {
  return encodeURI(text).replace(
    /%25([\da-f]{2})/gi,
    (_, code: string) => `%${code.toUpperCase()}`,
  );
}

export function invalidPath(source: string, error: unknown): Misdeclared {
  return new Misdeclared(
    'invalid-path',
    `has the path ${source}, which is not valid: ${messageOf(error).replace(/[:;] .*/, '')}.`,
    'Write a parameter as /:id, an optional part as {/:page}, and the rest of a URL as /*path.',
  );
}

function expand(tokens: readonly Token[]): PathPart[][] {
  return tokens.reduce<PathPart[][]>(
    (forms, token) => {
      const endings = token.type === 'group' ? [...expand(token.tokens), []] : [[token]];
      return forms.flatMap((form) => endings.map((ending) => [...form, ...ending]));
    },
    [[]],
  );
}
