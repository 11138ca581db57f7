import type { PathForm } from './path-pattern';

export type Params = Record<string, string>;

/** Reads the decoded parameters from a path, or returns `undefined` if the path does not match. */
export type ParamsReader = (path: string) => Params | undefined;

/** Bounds the work for a path such as `/a-a-a-…`, which can be cut in very many ways. */
const MOST_CUTS = 256;

/** @param regexp matches `form`, with a group for each parameter */
export function paramsReader(form: PathForm, regexp: RegExp): ParamsReader {
  return form.constraints.size > 0
    ? (path) => readConstrained(form, path)
    : (path) => readCaptures(form, regexp.exec(path));
}

function readCaptures({ parameters }: PathForm, captures: string[] | null): Params | undefined {
  if (!captures) return undefined;
  const params: Params = {};
  let index = 0;
  for (const name of parameters) {
    const text = decoded(captures[++index] ?? '');
    if (text === undefined) return undefined;
    params[name] = text;
  }
  return params;
}

/**
 * Constraints decide where a parameter ends: `/:id-:slug` with digits for `id` cuts `7-a-b` at its
 * first hyphen. They speak of decoded text, so they cannot be part of the path's own expression.
 */
function readConstrained({ parts, constraints }: PathForm, path: string): Params | undefined {
  const params: Params = {};
  let cuts = 0;

  function matchesFrom(index: number, start: number): boolean {
    const part = parts[index];
    if (!part) return start === path.length;
    if (part.type === 'text') {
      return (
        path.startsWith(part.value, start) && matchesFrom(index + 1, start + part.value.length)
      );
    }
    const next = parts[index + 1];
    const slash = part.type === 'param' ? path.indexOf('/', start) : -1;
    for (let end = slash < 0 ? path.length : slash; end > start; end--) {
      if (next?.type === 'text' ? !path.startsWith(next.value, end) : end < path.length) continue;
      if (++cuts > MOST_CUTS) return false;
      const text = decoded(path.slice(start, end));
      if (text === undefined || constraints.get(part.name)?.allows(text) === false) continue;
      params[part.name] = text;
      if (matchesFrom(index + 1, end)) return true;
    }
    return false;
  }

  return matchesFrom(0, 0) ? params : undefined;
}

/** Unlike @koa/router, this treats a malformed escape as no match. */
function decoded(text: string): string | undefined {
  if (!text.includes('%')) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
