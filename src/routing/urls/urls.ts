import type { PathForm } from '../../adapters/koa/router/path-pattern';
import type { Params, RouteTable } from '../../adapters/koa/router/route-table';
import type { Database } from '../../adapters/typeorm/database';
import type { UrlOptions, UrlTarget } from '../../decorators/request-view';
import { didYouMean } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { cached } from '../../language/cached';
import { ProvedPaths, type ProvingTable } from '../../shortcuts/routing/proved-path';
import { type Endpoint, memberLabel } from '../endpoints/endpoint';
import { controllerName } from '../endpoints/find-endpoints';
import { mountPath } from '../endpoints/route-path';
import { type ReversibleBinding, ReversibleRoute } from './reversible-route';
import { spellPath, spellQuery } from './url-spelling';

/** The controller and parameters that a target such as `'.show'` is relative to. */
export interface CurrentRoute {
  readonly controller: Class;
  readonly params: Params;
}

/** One way to spell the URL that was asked for. */
interface Spelling {
  readonly route: ReversibleRoute;
  readonly form: PathForm;
  readonly texts: ReadonlyMap<string, string>;
  readonly unfit: Error | undefined;
}

/** The key of a controller's own route among its actions. */
const OWN = '';

/** Turns routes and values back into URLs. */
export class Urls {
  readonly #byClass = new Map<Class, Map<string, ReversibleRoute[]>>();
  readonly #byName = new Map<string, ReversibleRoute[]>();
  readonly #proved: ProvedPaths;

  constructor(
    private readonly table: Pick<RouteTable<{ endpoint: Endpoint }>, 'match'> & ProvingTable,
  ) {
    this.#proved = new ProvedPaths(table);
  }

  add(endpoint: Endpoint, bindings: readonly ReversibleBinding[], database: Database): void {
    const { controller, handler, pattern } = endpoint;
    const route = new ReversibleRoute(endpoint, bindings, database);
    const actions = cached(this.#byClass, controller, () => new Map());
    this.#proved.forget();

    const keys = handler === undefined ? [] : [handler];
    if (pattern.source === mountPath(controller)) keys.push(OWN);
    for (const key of keys) {
      const name = controllerName(controller) + (key === OWN ? '' : `.${key}`);
      cached(actions, key, () => []).push(route);
      cached(this.#byName, name, () => []).push(route);
    }
  }

  make(target: UrlTarget, values?: object, options?: UrlOptions, current?: CurrentRoute): string {
    const routes = this.routesOf(target, current?.controller);
    const proved = this.#proved.spell(routes, values ?? {});
    if (proved !== undefined) return proved + spellQuery(options?.query);
    const isRelative = typeof target === 'string' && target.startsWith('.');

    // An action may have several paths; the one that uses the most values is meant. Of those that
    // use equally many, it is the first whose `params` the values fit.
    let best: Spelling | undefined;
    for (const route of routes) {
      const texts = route.read(values ?? {}, isRelative ? current?.params : undefined);
      const form = route.formFor(texts);
      if (!form) continue;
      const lead = form.parameters.length - (best?.form.parameters.length ?? -1);
      if (lead > 0 || (lead === 0 && best?.unfit)) {
        best = { route, form, texts, unfit: route.unfit(form, texts) };
      }
    }
    if (!best) {
      const [route] = routes;
      throw route.missing(route.read(values ?? {}, isRelative ? current?.params : undefined));
    }
    if (best.unfit) throw best.unfit;

    const path = spellPath(best.form, best.texts);
    if (best.form.parameters.length > 0) this.#checkRoundTrip(path, best, routes);
    return path + spellQuery(options?.query);
  }

  /** The routes that `target` names. Throws if there are none. */
  routesOf(target: UrlTarget, current?: Class): readonly [ReversibleRoute, ...ReversibleRoute[]] {
    let routes: ReversibleRoute[];
    if (typeof target === 'function') {
      routes = this.#ofClass(target, OWN);
    } else if (Array.isArray(target)) {
      routes = this.#ofClass(...(target as [Class, string]));
    } else if (typeof target !== 'string') {
      throw new TypeError('url() takes a class, [Class, action] or the name of a route.');
    } else if (!target.startsWith('.')) {
      routes = this.#ofName(target);
    } else if (current) {
      routes = this.#ofClass(current, target.slice(1));
    } else {
      throw new Error(`url('${target}') is relative to a controller, so it needs a request.`);
    }
    return routes as [ReversibleRoute, ...ReversibleRoute[]];
  }

  #ofClass(controller: Class, action: string): ReversibleRoute[] {
    const actions = this.#byClass.get(controller);
    const routes = actions?.get(action);
    if (routes) return routes;
    const label = memberLabel(controller, action === OWN ? undefined : action);
    const known = [...(actions?.keys() ?? [])].filter((key) => key !== OWN);
    const remedy = actions
      ? `Name one of its actions: ${known.join(', ')}.`
      : `List ${controller.name} in createApp({ controllers }).`;
    throw new Error(`url() knows no route for ${label}. ${remedy}`);
  }

  #ofName(name: string): ReversibleRoute[] {
    const routes = this.#byName.get(name);
    if (!routes) {
      const hint = didYouMean(name, [...this.#byName.keys()]) ?? '';
      throw new Error(`url() knows no route named "${name}". ${hint}`.trim());
    }
    if (routes.some(({ endpoint }) => endpoint.controller !== routes[0]?.endpoint.controller)) {
      throw new Error(
        `url() knows several classes named "${name}". Tell them apart with ` +
          '@Controller(path, { name }), or pass the class.',
      );
    }
    return routes;
  }

  /** A value may spell a literal segment of another route, or spill into the next parameter. */
  #checkRoundTrip(
    path: string,
    { route, form, texts }: Spelling,
    meant: readonly ReversibleRoute[],
  ): void {
    if (path.startsWith('//')) throw route.refusal(`${path} would name another host`);
    const match = this.table.match(route.endpoint.verbs[0] ?? 'GET', path);
    const reached = match?.route.endpoint;
    if (
      reached &&
      reached !== route.endpoint &&
      !meant.some(({ endpoint }) => endpoint === reached)
    ) {
      throw route.refusal(`${path} leads to ${reached.name}`);
    }
    if (!form.parameters.every((name) => match?.params[name] === texts.get(name))) {
      throw route.refusal(`${path} would be read as other values`);
    }
  }
}
