import { type Layer, Router } from '@koa/router';
import { stringify, TokenData } from 'path-to-regexp';
import { invalidPath, type PathForm, type PathPattern } from './path-pattern';
import { type Params, paramsReader, type ParamsReader } from './read-params';

export type { Params };

export interface Match<Route> {
  readonly route: Route;
  readonly params: Params;
}

interface Entry<Route> {
  readonly route: Route;
  readonly verbs: readonly string[];
  readonly form: PathForm;
  /** The path, with a mark in place of each parameter. */
  readonly shape: string;
  /** The shape and its constraints. Two entries with one key match the same URLs. */
  readonly key: string;
  readonly read: ParamsReader;
}

// Literal text is percent-encoded, so it never holds these.
const MARKS = {
  param: { free: '<', constrained: '{' },
  wildcard: { free: '>', constrained: '}' },
};
const PARAMETER = /[<{]/;
const WILDCARD = /[>}]/;

/** A node in the tree of path segments. */
class Branch<Route> {
  readonly literals = new Map<string, Branch<Route>>();
  /** Segments that hold a parameter, the most specific first. */
  readonly patterns: { readonly shape: string; readonly branch: Branch<Route> }[] = [];
  readonly ending: Entry<Route>[] = [];
  /** Entries whose wildcard starts in the next segment. */
  readonly open: Entry<Route>[] = [];

  child(shape: string): Branch<Route> {
    const known = this.literals.get(shape) ?? this.patterns.find((p) => p.shape === shape)?.branch;
    if (known) return known;
    const branch = new Branch<Route>();
    if (PARAMETER.test(shape)) {
      this.patterns.push({ shape, branch });
      this.patterns.sort(mostSpecificFirst);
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

function mostSpecificFirst(
  { shape: a }: { shape: string },
  { shape: b }: { shape: string },
): number {
  if (a === b) return 0;
  return b.length - a.length || strictness(b) - strictness(a) || (a < b ? -1 : 1);
}

/** A constraint on one parameter outweighs those on all the parameters after it. */
function strictness(shape: string): number {
  const marks = [...(shape.match(/[<>{}]/g) ?? [])];
  return marks.reduce((sum, mark, index) => sum + ('{}'.includes(mark) ? 2 ** -index : 0), 0);
}

function shapeOf({ parts, constraints }: PathForm): string {
  const marked = parts.map((part) =>
    part.type === 'text'
      ? part.value
      : MARKS[part.type][constraints.has(part.name) ? 'constrained' : 'free'],
  );
  return marked.join('');
}

/**
 * Matches paths with @koa/router's layers. The router would try every layer in declaration order.
 * Here a tree of segments picks the few that can match. A literal wins over a constrained
 * parameter, and that over a free one. Of routes that tie, the one added first wins.
 */
export class RouteTable<Route> {
  readonly #router = new Router({ sensitive: true, strict: true });
  readonly #root = new Branch<Route>();
  /** The entries of each path that has no parameters, which the tree would try first. */
  readonly #literalPaths = new Map<string, readonly Entry<Route>[]>();

  /** Adds a route. Returns the existing routes that match the same URLs and verbs. */
  add(pattern: PathPattern, verbs: readonly string[], route: Route): Route[] {
    const rivals = new Set<Route>();
    for (const form of pattern.forms) {
      const shape = shapeOf(form);
      const key = [shape, ...[...form.constraints.values()].map(({ label }) => label)].join('\n');
      const entries = this.#entriesFor(shape);
      for (const other of entries) {
        const overlaps = other.key === key && other.verbs.some((verb) => verbs.includes(verb));
        if (overlaps && other.route !== route) rivals.add(other.route);
      }
      const read = paramsReader(form, this.#layerFor(pattern, form, verbs).regexp);
      entries.push({ route, verbs, form, shape, key, read });
      entries.sort(mostSpecificFirst);
      if (form.parameters.length === 0) this.#literalPaths.set(shape, entries);
    }
    return [...rivals];
  }

  match(method: string, path: string): Match<Route> | undefined {
    const verb = method === 'HEAD' ? 'GET' : method;
    const spelled = upperCaseEscapes(path);
    const literal = this.#literalPaths.get(spelled)?.find(({ verbs }) => verbs.includes(verb));
    if (literal) return { route: literal.route, params: {} };
    for (const entry of this.#root.collect(spelled.split('/'), 0, [])) {
      const params = entry.verbs.includes(verb) ? entry.read(spelled) : undefined;
      if (params) return { route: entry.route, params };
    }
    return undefined;
  }

  /**
   * For each parameter of `form`, the texts that might lead to another route than its own. With
   * any other texts, it matches. Returns `undefined` if that is not certain.
   */
  contestedTexts(
    form: PathForm,
    verb: string,
    isOwn: (route: Route) => boolean,
  ): ReadonlyMap<string, unknown>[] | undefined {
    const contested: ReadonlyMap<string, unknown>[] = [];
    let branch: Branch<Route> | undefined = this.#root;
    for (const segment of shapeOf(form).split('/')) {
      if (segment === MARKS.param.free) {
        // Only literals and the other patterns are tried before a free parameter.
        if (branch.patterns.length !== 1 || branch.patterns[0]?.shape !== segment) return undefined;
        contested.push(branch.literals);
        branch = branch.patterns[0].branch;
      } else {
        branch = branch.literals.get(segment);
      }
      if (!branch) return undefined;
    }
    const first = branch.ending.find(({ verbs }) => verbs.includes(verb));
    return first?.form === form && isOwn(first.route) ? contested : undefined;
  }

  /** The verbs that some route answers at `path`. */
  verbsAt(path: string): Set<string> {
    const spelled = upperCaseEscapes(path);
    const entries = this.#root.collect(spelled.split('/'), 0, []);
    return new Set(entries.flatMap((entry) => (entry.read(spelled) ? entry.verbs : [])));
  }

  /** The route that answers each verb at `path`. */
  routesAt(path: string): Route[] {
    const matches = [...this.verbsAt(path)].flatMap((verb) => this.match(verb, path) ?? []);
    return [...new Set(matches.map(({ route }) => route))];
  }

  #entriesFor(shape: string): Entry<Route>[] {
    let branch = this.#root;
    for (const segment of shape.split('/')) {
      if (WILDCARD.test(segment)) return branch.open;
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
