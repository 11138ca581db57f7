import { type Gate, gates } from '../../decorators/access';
import type { Declaration } from '../../decorators/annotation';
import { templateChoices } from '../../decorators/output/template';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { type Endpoint, hasHook, memberLabel, nearestOnRoute } from '../endpoints/endpoint';
import type { AppServices, Plan, Step, TemplatePlan } from '../plan/plan';
import { contextLayers } from '../rendering/context-layers';
import { checkTemplate, declaredTemplate } from '../rendering/declared-template';
import { respond } from '../rendering/respond';
import { bindingStep } from '../steps/binding-step';
import { bodyStep, takesBody } from '../steps/body-step';
import { type Call, callStep, constructStep, userSteps } from '../steps/controller-steps';
import { crossSiteSteps } from '../steps/cross-site-step';
import { gateStep } from '../steps/gate-steps';
import { atomicSteps, insideTransaction } from '../steps/transaction-step';
import type { ReversibleBinding } from '../urls/reversible-route';
import { buildRoute } from './build-route';
import { RouteBindings } from './compile-bindings';

interface Compilation {
  readonly app: AppServices;
  readonly endpoint: Endpoint;
  readonly bindings: RouteBindings;
  readonly mistakes: Mistakes;
}

/** Works out, in order, every step that a request to `endpoint` takes. */
export function compilePlan(
  app: AppServices,
  endpoint: Endpoint,
  mistakes: Mistakes,
): { plan: Plan; bindings: readonly ReversibleBinding[] } {
  const { controller, controllers, handler, links } = endpoint;
  const built = buildRoute(app, endpoint, mistakes);
  const bindings = new RouteBindings(app, endpoint, built.bindings, mistakes);
  const compilation = { app, endpoint, bindings, mistakes };

  const member = nearestOnRoute(templateChoices, endpoint)?.member;
  const { template } = built;
  checkTemplate(app, memberLabel(controller, member), template, mistakes);

  const { first, last } = placeGates(endpoint);
  const entry = [...classGateSteps(compilation), ...gateSteps(compilation, controller, first)];
  // Middleware that comes before every guard runs before the user is asked for: it may log one in.
  const firstGuard = entry.findIndex(({ kind }) => kind !== 'middleware');
  const leading = entry.splice(0, firstGuard < 0 ? entry.length : firstGuard);
  const properties = bindings.properties();
  const context = contextLayers(endpoint, mistakes);
  const atomic = atomicSteps(app, endpoint, mistakes);
  const isAtomic = atomic.length > 0;

  const opening: Step[] = [
    ...crossSiteSteps(app, endpoint),
    ...leading,
    ...userSteps(app),
    ...controllers.map(constructStep),
    ...entry,
    ...(takesBody(endpoint) ? [bodyStep] : []),
    ...atomic,
    ...built.propertySteps(properties),
  ];
  const rest: Step[] = [
    ...controllers
      .filter((each) => hasHook(each, 'update'))
      .flatMap((each) => callSteps(compilation, 'update', each, 'update')),
    ...links.flatMap((link) => linkSteps(compilation, link.controller, link.method)),
    ...gateSteps(compilation, controller, last),
    ...(handler === undefined
      ? [renderStep(template)]
      : callSteps(compilation, 'action', controller, handler, template)),
  ];
  const reversible = built.finish(bindings.all);

  const plan: Plan = {
    app,
    endpoint,
    steps: built.shortened([...opening, ...(isAtomic ? rest.map(insideTransaction) : rest)]),
    boundAt: opening.length,
    isAtomic,
    template,
    properties: properties.map(({ view, property = '' }) => ({ view, name: property })),
    context,
    prepared: built.prepared,
  };
  return { plan, bindings: reversible };
}

/**
 * An action's gates come before any lookup. In a chain they wait for the links, whose work they
 * may need. A rate limit by address needs none, and nor does a check of the user, unless middleware on
 * the way does the logging in.
 */
function placeGates({ controller, handler, links }: Endpoint): {
  first: Declaration<Gate>[];
  last: Declaration<Gate>[];
} {
  const own = handler === undefined ? [] : gates.on(controller, handler);
  if (links.length === 0) return { first: own, last: [] };
  const onTheWay = [...links.flatMap((link) => gates.on(link.controller, link.method)), ...own];
  const mayLogIn = onTheWay.some(({ value }) => value.kind === 'use');
  const first = own.filter(({ value }) =>
    value.kind === 'limit'
      ? !value.limit.key
      : ['login', 'permission'].includes(value.kind) && !mayLogIn,
  );
  return { first, last: own.filter((gate) => !first.includes(gate)) };
}

function classGateSteps(compilation: Compilation): Step[] {
  // Controllers of one chain may share a base. Only a guard's answer depends on the instance.
  const seen = new Set<Gate>();
  const isNew = ({ value }: Declaration<Gate>): boolean =>
    value.kind === 'guard' || (!seen.has(value) && Boolean(seen.add(value)));
  return compilation.endpoint.controllers.flatMap((controller) =>
    gateSteps(compilation, controller, gates.on(controller).filter(isNew)),
  );
}

function gateSteps(
  { app, endpoint, mistakes }: Compilation,
  controller: Class,
  declared: readonly Declaration<Gate>[],
): Step[] {
  const place = { app, controller, view: endpoint.controllers.indexOf(controller) };
  return declared.flatMap((gate) => {
    const subject = memberLabel(gate.owner, gate.member);
    return mistakes.attempt(subject, gate.site, () => gateStep(gate, place)) ?? [];
  });
}

function linkSteps(compilation: Compilation, controller: Class, method: string): Step[] {
  const template = declaredTemplate(templateChoices.nearest(controller, method));
  checkTemplate(compilation.app, memberLabel(controller, method), template, compilation.mistakes);
  return [
    ...gateSteps(compilation, controller, gates.on(controller, method)),
    ...callSteps(compilation, 'link', controller, method, template),
  ];
}

function callSteps(
  { endpoint, bindings }: Compilation,
  kind: Call['kind'],
  controller: Class,
  method: string,
  template?: TemplatePlan,
): Step[] {
  const parameters = bindings.parameters(controller, method);
  const slots: (number | undefined)[] = [];
  for (const { index, binding } of parameters) slots[index] = binding.slot;
  const view = endpoint.controllers.indexOf(controller);
  return [
    ...parameters.map(({ binding }) => bindingStep(binding)),
    callStep({ kind, controller, view, method, slots, template }),
  ];
}

function renderStep(template: TemplatePlan | undefined): Step {
  return {
    kind: 'action',
    label: 'render the template',
    owner: template?.owner,
    run: (exchange) => respond(exchange, undefined, template),
  };
}
