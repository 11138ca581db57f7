import { mro } from '../../inheritance/class';
import type { Origin, Plan, StepKind } from './plan';
import { exposedContext, preparedIn } from './route-builder';

/** A piece of a route's behaviour, and where it comes from. */
export interface PartDescription {
  readonly label: string;
  /** The name of the class that declares it. */
  readonly from: string | undefined;
  /** `file:line` of the declaration. */
  readonly location: string | undefined;
}

/** What the decorators made of one route. */
export interface RouteDescription {
  readonly methods: readonly string[];
  readonly path: string;
  /** The expression that each constrained parameter must match, if there are any. */
  readonly params?: Readonly<Record<string, string>>;
  /** What `url()` calls it. */
  readonly name: string;
  /** The names of the classes in the controller's MRO. */
  readonly mro: readonly string[];
  /** What a request goes through, in order. */
  readonly steps: readonly (PartDescription & { readonly kind: StepKind })[];
  /** Every declared source of context, of which later ones win. */
  readonly context: readonly PartDescription[];
  /** Has no `names` and no `file` if the view chooses the template for each request. */
  readonly template:
    (PartDescription & { readonly names?: readonly string[]; readonly file?: string }) | undefined;
}

export function describeRoute(plan: Plan): RouteDescription {
  const { app, endpoint, steps, context, template } = plan;
  const names = typeof template?.names === 'function' ? undefined : template?.names;
  const params = [...endpoint.pattern.constraints].map(
    ([name, { label }]) => [name, label] as const,
  );
  return {
    methods: endpoint.verbs,
    path: endpoint.pattern.source,
    ...(params.length > 0 && { params: Object.fromEntries(params) }),
    name: endpoint.name,
    mro: mro(endpoint.controller).map(({ name }) => name),
    steps: steps.map((step) => ({ kind: step.kind, ...describePart(step) })),
    context: [...undecoratedContext(plan), ...context].map(describePart),
    template: template && {
      ...describePart(template),
      names,
      file: names && app.templates.find(names, template.engine)?.file,
    },
  };
}

/** The sources that are merged before any `@Context`. */
function undecoratedContext(plan: Plan): Origin[] {
  const bound = plan.properties.map(({ name }) => name).join(', ');
  const labels = [
    // The first of the app's sources is the one that gives `messages`.
    plan.app.context.length > 1 && 'createApp({ context })',
    bound && `bound properties: ${bound}`,
    preparedIn(plan, exposedContext)?.length && "the generic view's own keys",
  ];
  return labels.flatMap((label) => (label ? [{ label }] : []));
}

function describePart({ label, owner, site }: Origin): PartDescription {
  return { label, from: owner?.name, location: site?.location };
}
