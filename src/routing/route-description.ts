import { mro } from '../inheritance/lineage';
import type { Origin, Plan, StepKind } from './plan';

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
  /** What `url()` calls it. */
  readonly name: string;
  /** The names of the classes in the controller's MRO. */
  readonly mro: readonly string[];
  /** What a request goes through, in order. */
  readonly steps: readonly (PartDescription & { readonly kind: StepKind })[];
  /** The `@Context` sources, of which later ones win. */
  readonly context: readonly PartDescription[];
  /** Has no `names` and no `file` if the view chooses the template for each request. */
  readonly template:
    (PartDescription & { readonly names?: readonly string[]; readonly file?: string }) | undefined;
}

export function describeRoute({ app, endpoint, steps, context, template }: Plan): RouteDescription {
  const names = typeof template?.names === 'function' ? undefined : template?.names;
  return {
    methods: endpoint.verbs,
    path: endpoint.pattern.source,
    name: endpoint.name,
    mro: mro(endpoint.controller).map(({ name }) => name),
    steps: steps.map((step) => ({ kind: step.kind, ...describePart(step) })),
    context: context.map(describePart),
    template: template && {
      ...describePart(template),
      names,
      file: names && app.templates.find(names, template.engine)?.file,
    },
  };
}

function describePart({ label, owner, site }: Origin): PartDescription {
  return { label, from: owner?.name, location: site?.location };
}
