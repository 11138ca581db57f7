import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { ModelQuery } from '../../adapters/typeorm/reading/base-query';
import { areKin, variableName } from '../../adapters/typeorm/schema/property-path';
import type { Builder } from '../../adapters/typeorm/sql/conditions';
import type { BindingSpec } from '../../decorators/data/binding-spec';
import type { ModelOptions } from '../../decorators/data/model';
import type { CallSite } from '../../diagnostics/call-site';
import { Misdeclared } from '../../diagnostics/mistakes';
import { mro } from '../../inheritance/lineage';
import { NotFound } from '../../responses/http-error';
import { declaredBindings } from '../../routing/endpoints/declared-bindings';
import type { Exchange } from '../../routing/plan/plan';
import type { Preparation, ViewSetup } from '../../routing/plan/route-builder';
import type { RouteBinding } from '../../routing/steps/binding-step';
import { declaredModel, type ModelRole, rolesOf } from './declared-model';
import { checkOption, relationPaths } from './options';

/** A `@Model` with an entity, checked and compiled for one route. */
export class ModelPlan {
  /** `blogPost`: the entity's name in the context. */
  readonly name: string;
  /** `blog-post`: the folder of its default templates. */
  readonly folder: string;
  readonly query: ModelQuery;
  #parentSlot = -1;

  constructor(
    setup: ViewSetup,
    role: ModelRole,
    readonly entity: EntityMetadata,
    readonly options: ModelOptions,
    readonly site: CallSite,
    binding?: BindingSpec,
  ) {
    this.name = variableName(entity);
    this.folder = this.name.replace(/[A-Z]+(?![a-z])|[A-Z]/g, (word) => `-${word.toLowerCase()}`);
    this.query = new ModelQuery(setup.app.database, entity, {
      where: options.where,
      within: options.within,
      relations: [...relationPaths(options.relations), ...(binding?.relations ?? [])],
      withDeleted: binding?.withDeleted,
    });
    if (this.query.parent) setup.whenBound((all) => this.#findParent(setup, role, all));
  }

  /** The bound row that `within` refers to; `undefined` without that option. */
  parent(exchange: Exchange): ObjectLiteral | undefined {
    if (!this.query.parent) return undefined;
    const parent = exchange.bound[this.#parentSlot] as ObjectLiteral | undefined;
    if (!parent) throw new NotFound();
    return parent;
  }

  /** A new builder with `where`, `within` and `relations` applied. */
  start(exchange: Exchange): Builder {
    return this.query.start(exchange.manager, this.parent(exchange));
  }

  #findParent({ endpoint }: ViewSetup, role: ModelRole, all: readonly RouteBinding[]): void {
    const wanted = this.query.parent?.entity ?? this.entity;
    const own = role === 'object' ? all.findIndex(({ property }) => property === 'object') : -1;
    const earlier = own < 0 ? all : all.slice(0, own);
    const kin = earlier.filter(({ entity }) => entity && areKin(entity, wanted));
    const { within } = this.options;
    const parent =
      kin.findLast(({ property }) => property === within) ??
      kin.at(-1) ??
      earlier.findLast(({ property, spec }) => property === within && spec.resolve);
    if (!parent) {
      throw new Misdeclared(
        'missing-parent',
        `is within "${within}", but ${endpoint.pattern.source} binds no ${wanted.name} before it.`,
        `Bind a property to an earlier parameter: @(FromUrl('…').model(${wanted.name})).`,
      );
    }
    this.#parentSlot = parent.slot;
  }
}

/** What a route has of `@Model`, which may be nothing, or options alone. */
export interface RouteModel {
  readonly plan: ModelPlan | undefined;
  /** Those that are sound. */
  readonly options: ModelOptions;
  /** Whether an entity was named. If so and there is no plan, the reason has been reported. */
  readonly namesEntity: boolean;
}

/** The user's own `@FromUrl` on `object`. */
export const objectBinding: Preparation<BindingSpec | undefined> = ({ endpoint }) =>
  declaredBindings(endpoint.controller).find(
    ({ member, index }) => member === 'object' && index === undefined,
  )?.spec;

export const listModel: Preparation<RouteModel> = (setup) => routeModel(setup, 'list');
export const formModel: Preparation<RouteModel> = (setup) => routeModel(setup, 'form');
export const objectModel: Preparation<RouteModel> = (setup) =>
  routeModel(setup, 'object', setup.use(objectBinding));

function routeModel(setup: ViewSetup, role: ModelRole, binding?: BindingSpec): RouteModel {
  const { app, endpoint, mistakes } = setup;
  const written = declaredModel(endpoint.controller, role);
  // Where a binding names the object's entity, a @Model that the list has too is the list's alone.
  const isTheLists =
    binding?.model !== undefined &&
    binding.model.entity !== written?.entity &&
    mro(endpoint.controller).some((each) => rolesOf(each).join() === 'list') &&
    declaredModel(endpoint.controller, 'list')?.entity === written?.entity;
  const declared = isTheLists ? undefined : written;
  const site = declared?.site ?? endpoint.site;
  const attempt = <T>(work: () => T): T | undefined =>
    mistakes.attempt(endpoint.controller.name, site, work);

  const source = declared && 'entity' in declared ? declared : binding?.model;
  const entity = source && attempt(() => app.database.entity(source.entity));
  const options: ModelOptions = Object.fromEntries(
    Object.entries(declared?.options ?? {}).filter(([name, value]) =>
      attempt(() => (checkOption(name, value, entity), true)),
    ),
  );
  const own = !binding?.model || binding.model.entity === source?.entity ? binding : undefined;
  const plan = entity && attempt(() => new ModelPlan(setup, role, entity, options, site, own));
  return { plan, options, namesEntity: source !== undefined };
}

/** The plan, for a view that cannot do without one. `undefined` if a mistake has been reported. */
export function requireModel(
  { plan, namesEntity }: RouteModel,
  alternative?: string,
): ModelPlan | undefined {
  if (plan || namesEntity) return plan;
  throw new Misdeclared(
    'missing-model',
    'is a generic view of no entity.',
    `Add @Model(Entity) to it${alternative ? `, or override ${alternative}` : ''}.`,
  );
}
