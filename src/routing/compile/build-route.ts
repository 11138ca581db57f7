import { templateChoices } from '../../decorators/output/template';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import type { DeclaredBinding } from '../endpoints/declared-bindings';
import type { Endpoint } from '../endpoints/endpoint';
import type { AppServices } from '../plan/app-services';
import type { PlainStep, Plan, TemplatePlan } from '../plan/plan';
import {
  exposedContext,
  type Preparation,
  preparedIn,
  type ViewSetup,
  viewSetups,
} from '../plan/route-builder';
import { declaredTemplate } from '../rendering/declared-template';
import { representations } from '../rendering/formats';
import { bindingStep, type RouteBinding } from '../steps/binding-step';

/** What the built-in bases of a controller add to one of its routes. */
export interface Setups {
  readonly bindings: readonly DeclaredBinding[];
  /** The route's template: its `@Template`, or what a setup has in place of one. */
  readonly template: TemplatePlan | undefined;
  readonly prepared: ReadonlyMap<object, unknown>;
  /** The steps that fill the route's properties. */
  propertySteps(properties: readonly RouteBinding[]): PlainStep[];
  /** Hands the compiled bindings to the setups, and gives all that `url()` should know of. */
  finish(bindings: readonly RouteBinding[]): readonly RouteBinding[];
}

const lastChecks: Preparation<(() => void)[]> = () => [];

/** Runs what the setups of `plan` left until every route was compiled. */
export function finishSetups(plan: Plan): void {
  for (const check of preparedIn(plan, lastChecks) ?? []) check();
}

export function runSetups(app: AppServices, endpoint: Endpoint, mistakes: Mistakes): Setups {
  const { controller, controllers, handler, site } = endpoint;
  const bindings: DeclaredBinding[] = [];
  const prepared = new Map<object, unknown>();
  const loaders = new Map<string, Parameters<ViewSetup['load']>[1]>();
  const waiting: ((bindings: readonly RouteBinding[]) => void)[] = [];
  const reversible: RouteBinding[] = [];
  const onHandler =
    handler === undefined ? undefined : templateChoices.nearest(controller, handler);
  const declared = declaredTemplate(onHandler ?? templateChoices.nearest(controller));
  let template = declared;

  const attempt = <T>(work: () => T): T | undefined =>
    mistakes.attempt(controller.name, site, work);

  function setupFor(owner: Class): ViewSetup {
    const setup: ViewSetup = {
      app,
      endpoint,
      mistakes,
      declaredTemplate: declared,
      use<T>(prepare: Preparation<T>): T {
        if (!prepared.has(prepare)) prepared.set(prepare, prepare(setup));
        return prepared.get(prepare) as T;
      },
      uses: (prepare) => prepared.has(prepare),
      bind: (member, spec) => bindings.push({ spec, member, index: undefined, owner, site }),
      load: (property, step) => loaders.set(property, step),
      expose: (read) => setup.use(exposedContext).push(read),
      template: (names) =>
        (template = declared ?? { names, label: 'the default template', owner, site }),
      overrideTemplate: (names) =>
        (template = { ...declared, names, label: 'getTemplate()', owner, site }),
      whenBound: (callback) => waiting.push(callback),
      whenRouted: (callback) => setup.use(lastChecks).push(() => attempt(callback)),
      reverse: (binding) => reversible.push(binding),
    };
    return setup;
  }

  for (const { value, owner } of viewSetups.all(controller)) {
    attempt(() => setupFor(owner).use(value));
  }
  const others = setupFor(controller).use(representations);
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
      const steps = properties.flatMap((binding) => {
        const { property = '', view } = binding;
        const load = view === controllers.length - 1 ? unplaced.get(property) : undefined;
        if (!load) return bindingStep(binding);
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
  };
}
