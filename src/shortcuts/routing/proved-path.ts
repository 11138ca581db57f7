import type { RouteTable } from '../../adapters/koa/router/route-table';
import type { Endpoint } from '../../routing/endpoints/endpoint';
import type { ReversibleRoute } from '../../routing/urls/reversible-route';

type Source = ReversibleRoute['sources'][number];
export type ProvingTable = Pick<RouteTable<{ endpoint: Endpoint }>, 'contestedTexts'>;

/** A parameter, with the literal text before it. */
interface Slot {
  readonly before: string;
  readonly source: Source;
  /** The texts that might lead to another route. */
  readonly contested: { has(text: string): boolean };
}

/** Text that a URL carries as it is, and that is no "." or ".." segment. */
const PLAIN = /^[\w-]+$/;

/**
 * A shortcut for `url()`: the fullest path of a route, whose round trip through the route table is
 * proved once for all plain keys. It refuses nothing. Whatever it is not sure of gives `undefined`,
 * and is left to the ordinary path.
 */
export class ProvedPath {
  private constructor(
    private readonly slots: readonly Slot[],
    private readonly end: string,
  ) {}

  static of({ endpoint, sources }: ReversibleRoute, table: ProvingTable): ProvedPath | undefined {
    const [form] = endpoint.pattern.forms;
    const verb = endpoint.verbs[0] ?? 'GET';
    const contested = form && table.contestedTexts(form, verb, (to) => to.endpoint === endpoint);
    if (!contested) return undefined;

    const slots: Slot[] = [];
    let text = '';
    for (const part of form.parts) {
      if (part.type === 'text') {
        text += part.value;
        continue;
      }
      const [source, others] = [sources[slots.length], contested[slots.length]];
      if (!source || !others || source.name in Object.prototype) return undefined;
      slots.push({ before: text, source, contested: others });
      text = '';
    }
    return slots[0]?.before.startsWith('//') ? undefined : new ProvedPath(slots, text);
  }

  spell(values: object): string | undefined {
    if (values.constructor !== Object) return undefined;
    let path = '';
    for (const { before, source, contested } of this.slots) {
      const text = plainText(keyFor(source, values as Record<string, unknown>));
      if (text === undefined || contested.has(text)) return undefined;
      path += before + text;
    }
    return path + this.end;
  }
}

function keyFor({ keys, binding, lookups }: Source, values: Record<string, unknown>): unknown {
  for (const key of keys) {
    const given = values[key];
    if (given === undefined || given === null) continue;
    if (typeof given !== 'object') return given;
    const entity = lookups[0]?.entity;
    if (!entity || given.constructor !== entity.target || binding?.spec.aliases?.length)
      return undefined;
    return binding?.key?.keyOf(given);
  }
  return undefined;
}

function plainText(key: unknown): string | undefined {
  if (typeof key === 'number') return Number.isSafeInteger(key) ? String(key) : undefined;
  return typeof key === 'string' && PLAIN.test(key) ? key : undefined;
}

/** The shortcuts of an app's routes. Each is proved when `url()` first asks for it. */
export class ProvedPaths {
  readonly #byTarget = new Map<readonly ReversibleRoute[], readonly ProvedPath[]>();

  constructor(private readonly table: ProvingTable) {}

  /** A new route may contest any path. */
  forget(): void {
    this.#byTarget.clear();
  }

  /** @param routes all that one target names */
  spell(routes: readonly ReversibleRoute[], values: object): string | undefined {
    let proved = this.#byTarget.get(routes);
    if (!proved) this.#byTarget.set(routes, (proved = this.#prove(routes)));
    let first: string | undefined;
    // The ordinary path reads the values for each route, and any of them may refuse.
    for (const each of proved) {
      const path = each.spell(values);
      if (path === undefined) return undefined;
      first ??= path;
    }
    return first;
  }

  /** Routes with one path tie, and the first wins. Others compete for the values. */
  #prove(routes: readonly ReversibleRoute[]): ProvedPath[] {
    if (new Set(routes.map(({ endpoint }) => endpoint.pattern.source)).size > 1) return [];
    const proved = routes.flatMap((route) => ProvedPath.of(route, this.table) ?? []);
    return proved.length === routes.length ? proved : [];
  }
}
