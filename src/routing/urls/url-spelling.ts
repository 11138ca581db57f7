import type { PathForm } from '../../adapters/koa/router/path-pattern';
import type { UrlOptions } from '../../decorators/request-view';

/** Why no URL can carry `text` in a parameter, if none can. */
export function obstacleTo(text: string, isWildcard: boolean): string | undefined {
  if (text === '') return 'is empty';
  if (/\p{Surrogate}/u.test(text)) return 'is not well-formed Unicode';
  const dots = isWildcard ? /(^|\/)\.\.?(\/|$)/ : /^\.\.?$/;
  return dots.test(text) ? 'has a "." or ".." segment, which browsers remove' : undefined;
}

/** The text of a value that has exactly one; numbers past 2^53 have already lost theirs. */
export function textOf(value: unknown): string | undefined {
  switch (typeof value) {
    case 'string':
      return value;
    case 'number':
      return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? String(value) : undefined;
    case 'bigint':
    case 'boolean':
      return String(value);
    default:
      return undefined;
  }
}

export function spellPath({ parts }: PathForm, texts: ReadonlyMap<string, string>): string {
  let path = '';
  for (const part of parts) {
    if (part.type === 'text') {
      path += part.value;
    } else {
      const encoded = encodeURIComponent(texts.get(part.name) ?? '');
      path += part.type === 'wildcard' ? encoded.replaceAll('%2F', '/') : encoded;
    }
  }
  return path;
}

export function spellQuery(query: UrlOptions['query']): string {
  if (!query) return '';
  const search = query instanceof URLSearchParams ? query : new URLSearchParams(pairsOf(query));
  return search.size > 0 ? `?${search.toString()}` : '';
}

function pairsOf(query: Readonly<Record<string, unknown>>): [string, string][] {
  return Object.entries(query).flatMap(([key, given]) =>
    [given]
      .flat()
      .filter((value) => value !== undefined && value !== null)
      .map((value): [string, string] => [key, queryText(key, value)]),
  );
}

function queryText(key: string, value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  const text = String(value);
  if (text === '[object Object]' && typeof value === 'object') {
    throw new TypeError(`url() cannot put an object in the query, as "${key}".`);
  }
  return text;
}
