import { type Layer, Router } from '@koa/router';
import { stringify, TokenData } from 'path-to-regexp';
import { invalidPath, type PathForm, type PathPattern } from './path-pattern';

export type Params = Record<string, string>;

export interface Match<Route> {
  readonly route: Route;
  readonly params: Params;
}

interface Entry<Route> {
  readonly route: Route;
  readonly verbs: readonly string[];
  readonly form: PathForm;
  /** The path without its parameter names. Two entries with one shape match the same URLs. */
  readonly shape: string;
  readonly layer: Layer;
}

// Literal text is percent-encoded, so it never holds these.
const PARAMETER = '<';
const WILDCARD = '>';

/** A node in the tree of path segments. */
class Branch<Route> {
  readonly literals = new Map<string, Branch<Route>>();
  /** Segments that hold a parameter, those with more literal text first. */
  readonly patterns: { readonly shape: string; readonly branch: Branch<Route> }[] = [];
  readonly ending: Entry<Route>[] = [];
  /** Entries whose wildcard starts in the next segment. */
  readonly open: Entry<Route>[] = [];

  child(shape: string): Branch<Route> {
    const known = this.literals.get(shape) ?? this.patterns.find((p) => p.shape === shape)?.branch;
    if (known) return known;
    const branch = new Branch<Route>();
    if (shape.includes(PARAMETER)) {
      this.patterns.push({ shape, branch });
      this.patterns.sort(mostLiteralFirst);
    } else {
      this.literals.set(shape, branch);
    }
    return branch;
  }

  /** The entries that might match, the most specific first. */
  collect(segments: readonly string[], depth: number, found: Entry<Route>[]): Entry<Route>[] {
    const segment = segments[depth];
    if (segment === undefined) {
      for (const entry of this.ending) found.push(entry);
      return found;
    }
    this.literals.get(segment)?.collect(segments, depth + 1, found);
    for (const { branch } of this.patterns) branch.collect(segments, depth + 1, found);
    for (const entry of this.open) found.push(entry);
    return found;
  }
}

function mostLiteralFirst(a: { shape: string }, b: { shape: string }): number {
  return b.shape.length - a.shape.length || (a.shape < b.shape ? -1 : 1);
}

/**
 * Matches paths with @koa/router's layers. The router would try every layer in declaration order.
 * Here a tree of segments picks the few that can match, and literals win over parameters.
 */
export class RouteTable<Route> {
  readonly #router = new Router({ sensitive: true, strict: true });
  readonly #root = new Branch<Route>();

  /** Adds a route. Returns the existing routes that match the same URLs and verbs. */
  add(pattern: PathPattern, verbs: readonly string[], route: Route): Route[] {
    const rivals = new Set<Route>();
    for (const form of pattern.forms) {
      const shape = form.parts
        .map((part) =>
          part.type === 'text' ? part.value : part.type === 'param' ? PARAMETER : WILDCARD,
        )
        .join('');
      const entries = this.#entriesFor(shape);
      for (const other of entries) {
        const overlaps = other.shape === shape && other.verbs.some((verb) => verbs.includes(verb));
        if (overlaps && other.route !== route) rivals.add(other.route);
      }
      entries.push({ route, verbs, form, shape, layer: this.#layerFor(pattern, form, verbs) });
      entries.sort((a, b) => (a.shape === b.shape ? 0 : mostLiteralFirst(a, b)));
    }
    return [...rivals];
  }

  match(method: string, path: string): Match<Route> | undefined {
    const verb = method === 'HEAD' ? 'GET' : method;
    const spelled = upperCaseEscapes(path);
    for (const entry of this.#root.collect(spelled.split('/'), 0, [])) {
      const params = entry.verbs.includes(verb) ? paramsOf(entry, spelled) : undefined;
      if (params) return { route: entry.route, params };
    }
    return undefined;
  }

  /** The verbs that some route answers at `path`. */
  verbsAt(path: string): Set<string> {
    const spelled = upperCaseEscapes(path);
    const entries = this.#root.collect(spelled.split('/'), 0, []);
    return new Set(entries.flatMap((entry) => (paramsOf(entry, spelled) ? entry.verbs : [])));
  }

  /** The route that answers each verb at `path`. */
  routesAt(path: string): Route[] {
    const matches = [...this.verbsAt(path)].flatMap((verb) => this.match(verb, path) ?? []);
    return [...new Set(matches.map(({ route }) => route))];
  }

  #entriesFor(shape: string): Entry<Route>[] {
    let branch = this.#root;
    for (const segment of shape.split('/')) {
      if (segment.includes(WILDCARD)) return branch.open;
      branch = branch.child(segment);
    }
    return branch.ending;
  }

  #layerFor(pattern: PathPattern, form: PathForm, verbs: readonly string[]): Layer {
    try {
      const path = stringify(new TokenData([...form.parts]));
      return this.#router.register(path, [...verbs], []) as Layer;
    } catch (error) {
      throw invalidPath(pattern.source, error);
    }
  }
}

function upperCaseEscapes(path: string): string {
  return path.includes('%') ? path.replace(/%[\da-f]{2}/gi, (code) => code.toUpperCase()) : path;
}

/** Decodes the parameters. Unlike `layer.params()`, it treats a malformed escape as no match. */
function paramsOf({ layer, form }: Entry<unknown>, path: string): Params | undefined {
  const captures = layer.regexp.exec(path);
  if (!captures) return undefined;
  const params: Params = {};
  try {
    form.parameters.forEach((name, index) => {
      const text = captures[index + 1] ?? '';
      params[name] = text.includes('%') ? decodeURIComponent(text) : text;
    });
  } catch {
    return undefined;
  }
  return params;
}
