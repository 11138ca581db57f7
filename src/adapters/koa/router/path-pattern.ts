import { parse, type Token } from 'path-to-regexp';
import { messageOf, Misdeclared } from '../../../diagnostics/mistakes';

/** Literal text, encoded as in a request, or a parameter. */
export type PathPart = Exclude<Token, { type: 'group' }>;

/** One variant of a path, with each optional `{…}` group either included or left out. */
export interface PathForm {
  readonly parts: readonly PathPart[];
  readonly parameters: readonly string[];
}

/** A path in @koa/router's syntax: `/people/:id`, `/articles{/:page}`, `/files/*path`. */
export interface PathPattern {
  readonly source: string;
  /** In the order of the URL. */
  readonly parameters: readonly string[];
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

export function parsePath(source: string): PathPattern {
  const forms = expand(tokensOf(source)).map((parts) => ({
    parts: parts.length > 0 ? parts : [{ type: 'text', value: '/' } as const],
    parameters: parts.flatMap((part) => (part.type === 'text' ? [] : part.name)),
  }));
  const parameters = forms[0]?.parameters ?? [];
  const repeated = parameters.find((name, index) => parameters.indexOf(name) !== index);
  if (repeated !== undefined) {
    throw new Misdeclared(
      'invalid-path',
      `has the path ${source}, in which "${repeated}" appears twice.`,
      'Give each parameter a name of its own.',
    );
  }
  return { source, parameters, forms };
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
