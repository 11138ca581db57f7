import { templateChoices, templateOptionsOf } from '../../decorators/output/template';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { pairedFinders } from '../../shortcuts/routing/paired-lookups';
import type { DeclaredBinding } from '../endpoints/declared-bindings';
import { type Endpoint, nearestOnRoute } from '../endpoints/endpoint';
import type { AppServices, PlainStep, Plan, RouteBinding, Step, TemplatePlan } from '../plan/plan';
import {
  exposedContext,
  type Preparation,
  preparedIn,
  type RouteBuilder,
  routePreparations,
} from '../plan/route-builder';
import { declaredTemplate } from '../rendering/declared-template';
import { representations } from '../rendering/formats';
import { bindingStep } from '../steps/binding-step';
import type { ReversibleBinding } from '../urls/reversible-route';

/** What the built-in bases of a controller add to one of its routes. */
export interface BuiltRoute {
  readonly bindings: readonly DeclaredBinding[];
  /** The route's template: its `@Template`, or what a built-in view has in place of one. */
  readonly template: TemplatePlan | undefined;
  readonly prepared: ReadonlyMap<object, unknown>;
  /** The steps that fill the route's properties. */
  propertySteps(properties: readonly RouteBinding[]): PlainStep[];
  /** Hands the compiled bindings to the views, and returns all that `url()` should know of. */
  finish(bindings: readonly RouteBinding[]): readonly ReversibleBinding[];
  /** The route's steps, with the views' shortcuts. Call it after `finish`. */
  shortened(steps: readonly Step[]): readonly Step[];
}

const lastChecks: Preparation<(() => void)[]> = () => [];

/** Runs what the views of `plan` left until every route was compiled. */
export function runLastChecks(plan: Plan): void {
  for (const check of preparedIn(plan, lastChecks) ?? []) check();
}

export function buildRoute(app: AppServices, endpoint: Endpoint, mistakes: Mistakes): BuiltRoute {
  const { controller, controllers, site } = endpoint;
  const bindings: DeclaredBinding[] = [];
  const prepared = new Map<object, unknown>();
  const loaders = new Map<string, Parameters<RouteBuilder['load']>[1]>();
  const waiting: ((bindings: readonly RouteBinding[]) => void)[] = [];
  const shortcuts: Parameters<RouteBuilder['shorten']>[0][] = [];
  const reversible: ReversibleBinding[] = [];
  const options = templateOptionsOf(controller, endpoint.handler);
  const named = declaredTemplate(nearestOnRoute(templateChoices, endpoint));
  const declared = named && { ...named, ...options };
  let template = declared;

  const attempt = <T>(work: () => T): T | undefined =>
    mistakes.attempt(controller.name, site, work);

  function builderFor(owner: Class): RouteBuilder {
    const route: RouteBuilder = {
      app,
      endpoint,
      mistakes,
      declaredTemplate: declared,
      use<T>(prepare: Preparation<T>): T {
        if (!prepared.has(prepare)) prepared.set(prepare, prepare(route));
        return prepared.get(prepare) as T;
      },
      uses: (prepare) => prepared.has(prepare),
      bind: (member, spec) => bindings.push({ spec, member, index: undefined, owner, site }),
      load: (property, step) => loaders.set(property, step),
      expose: (read) => route.use(exposedContext).push(read),
      template: (plan) => (template = { owner, site, ...plan, ...options }),
      whenBound: (callback) => waiting.push(callback),
      whenRouted: (callback) => route.use(lastChecks).push(() => attempt(callback)),
      shorten: (quicker) => shortcuts.push(quicker),
      reverse: (binding) => reversible.push(binding),
    };
    return route;
  }

  for (const { value, owner } of routePreparations.all(controller)) {
    attempt(() => builderFor(owner).use(value));
  }
  const others = builderFor(controller).use(representations);
  if (others?.standIn && (others.document || !template)) {
    template = others.standIn;
    others.lacksTemplate = true;
  }

  return {
    bindings,
    template,
    prepared,
    propertySteps(properties) {
      const unplaced = new Map(loaders);
      const paired = pairedFinders(properties, ({ property = '' }) => !loaders.has(property));
      const steps = properties.flatMap((binding) => {
        const { property = '', view } = binding;
        const load = view === controllers.length - 1 ? unplaced.get(property) : undefined;
        if (!load) return bindingStep(binding, paired.get(binding));
        unplaced.delete(property);
        return attempt(() => load(binding)) ?? [];
      });
      const last = [...unplaced.values()].flatMap((load) => attempt(() => load(undefined)) ?? []);
      return [...steps, ...last];
    },
    finish(compiled) {
      for (const callback of waiting) attempt(() => callback(compiled));
      return [...compiled, ...reversible];
    },
    shortened: (steps) =>
      shortcuts.reduce((all, quicker) => attempt(() => quicker(all)) ?? all, steps),
  };
}
