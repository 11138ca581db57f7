import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { BaseQuery } from '../../adapters/typeorm/reading/base-query';
import { variableName } from '../../adapters/typeorm/schema/property-path';
import { applyOrder, type OrderTerm, orderTerms } from '../../adapters/typeorm/sql/ordering';
import { offerAliases } from '../../adapters/typeorm/sql/relation-aliases';
import type { Builder } from '../../adapters/typeorm/types';
import { Annotation } from '../../decorators/annotation';
import type { BindingSpec } from '../../decorators/data/from-url';
import type { ModelOptions } from '../../decorators/data/model';
import type { RequestView } from '../../decorators/request-view';
import type { CallSite } from '../../diagnostics/call-site';
import { Misdeclared } from '../../diagnostics/mistakes';
import { withFieldsOfSets } from '../../forms/fieldsets';
import { mro } from '../../inheritance/class';
import { attached } from '../../language/attached';
import { cached } from '../../language/cached';
import { NotFound } from '../../responses/http-error';
import { declaredBindings } from '../../routing/endpoints/declared-bindings';
import { bindingOf, type Exchange, type RouteBinding } from '../../routing/plan/plan';
import type { Preparation, RouteBuilder } from '../../routing/plan/route-builder';
import { deferBuilder } from '../../shortcuts/typeorm/deferred-builder';
import {
  checkOption,
  declaredModel,
  type ModelRole,
  relationPaths,
  rolesOf,
} from './declared-model';

/** A `@Model` with an entity, checked and compiled for one route. */
export class ResolvedModel {
  /** `blogPost`: the entity's name in the context. */
  readonly name: string;
  readonly query: BaseQuery;
  /** The order of a list. */
  readonly order: readonly OrderTerm[];
  /** The paths of the relations that it loads. */
  readonly relations: readonly string[];
  readonly #queries = attached<Exchange, BaseQuery>();
  #parentSlot = -1;

  constructor(
    route: RouteBuilder,
    role: ModelRole,
    readonly entity: EntityMetadata,
    readonly options: ModelOptions,
    readonly site: CallSite,
    binding?: BindingSpec,
  ) {
    this.name = variableName(entity);
    this.relations = [...relationPaths(options.relations), ...(binding?.relations ?? [])];
    this.query = new BaseQuery(route.app.database, entity, {
      where: typeof options.where === 'function' ? undefined : options.where,
      within: options.within,
      relations: this.relations,
      withDeleted: binding?.withDeleted,
    });
    this.order = role === 'list' ? orderTerms(entity, options.orderBy ?? {}) : [];
    if (this.query.parent) route.whenBound((all) => this.#findParent(route, role, all));
  }

  /** The bound row that `within` refers to; `undefined` without that option. */
  parent(exchange: Exchange): ObjectLiteral | undefined {
    if (!this.query.parent) return undefined;
    const parent = exchange.bound[this.#parentSlot] as ObjectLiteral | undefined;
    if (!parent) throw new NotFound();
    return parent;
  }

  /** The query with the request's `where`. A function is called once for each request. */
  queryFor(exchange: Exchange): BaseQuery {
    const { where } = this.options;
    if (typeof where !== 'function') return this.query;
    const view = exchange.view as RequestView;
    return cached(this.#queries, exchange, () => this.query.forRequest(where(view)));
  }

  /** A builder with `where`, `within`, `relations` and `orderBy`. It is made when it is used. */
  start(exchange: Exchange): Builder {
    return deferBuilder(this, () => {
      const builder = this.queryFor(exchange).start(exchange.manager, this.parent(exchange));
      return offerAliases(applyOrder(builder, this.order), this.relations);
    });
  }

  #findParent({ endpoint }: RouteBuilder, role: ModelRole, all: readonly RouteBinding[]): void {
    const wanted = this.query.parent?.entity ?? this.entity;
    const own = role === 'object' ? all.findIndex(({ property }) => property === 'object') : -1;
    const earlier = own < 0 ? all : all.slice(0, own);
    const { within } = this.options;
    const parent =
      bindingOf(wanted, earlier, within) ??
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
  readonly model: ResolvedModel | undefined;
  /** The options that are valid. */
  readonly options: ModelOptions;
  /** Whether an entity was named. If so and there is no model, the reason has been reported. */
  readonly namesEntity: boolean;
}

/** Returns the options with those that a kind of view supplies where `@Model` is silent. */
export type ModelDefaults = (
  route: RouteBuilder,
  role: ModelRole,
  entity: EntityMetadata,
  options: ModelOptions,
) => ModelOptions;

export const modelDefaults = new Annotation<ModelDefaults>();

/** The user's own `@FromUrl` on `object`. */
export const objectBinding: Preparation<BindingSpec | undefined> = ({ endpoint }) =>
  declaredBindings(endpoint.controller).find(
    ({ member, index }) => member === 'object' && index === undefined,
  )?.spec;

export const listModel: Preparation<RouteModel> = (route) => routeModel(route, 'list');
export const formModel: Preparation<RouteModel> = (route) => routeModel(route, 'form');
export const objectModel: Preparation<RouteModel> = (route) =>
  routeModel(route, 'object', route.use(objectBinding));

function routeModel(route: RouteBuilder, role: ModelRole, binding?: BindingSpec): RouteModel {
  const { app, endpoint, mistakes } = route;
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
  let options: ModelOptions = Object.fromEntries(
    Object.entries(declared?.options ?? {}).filter(([name, value]) =>
      attempt(() => (checkOption(name, value, entity), true)),
    ),
  );
  options = withFieldsOfSets(options);
  for (const { value: complete } of modelDefaults.all(endpoint.controller)) {
    if (entity) options = complete(route, role, entity, options);
  }
  const own = !binding?.model || binding.model.entity === source?.entity ? binding : undefined;
  const model = entity && attempt(() => new ResolvedModel(route, role, entity, options, site, own));
  return { model, options, namesEntity: source !== undefined };
}

/** The model, for a view that cannot do without one. `undefined` if a mistake has been reported. */
export function requireModel(
  { model, namesEntity }: RouteModel,
  alternative?: string,
): ResolvedModel | undefined {
  if (model || namesEntity) return model;
  throw new Misdeclared(
    'missing-model',
    'is a generic view of no entity.',
    `Add @Model(Entity) to it${alternative ? `, or override ${alternative}` : ''}.`,
  );
}
