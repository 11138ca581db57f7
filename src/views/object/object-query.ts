import type { ObjectLiteral } from 'typeorm';
import { RowFinder } from '../../adapters/typeorm/reading/row-finder';
import { columnOf } from '../../adapters/typeorm/schema/property-path';
import { type Builder, narrow } from '../../adapters/typeorm/sql/conditions';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { ViewSetup } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import type { RouteBinding } from '../../routing/steps/binding-step';
import { overrides } from '../base/hooks';
import { askForQuery, confinedQuery, queryHalves } from '../model/get-query';
import { listModel, type ModelPlan } from '../model/resolved-model';
import type { ObjectKey } from './url-keys';

/** Adds conditions to the lookup of a view's object. */
export type ObjectFilter = (builder: Builder, view: object) => unknown;

/** The binding of `object`, made to look in the view's own query. */
export function withModelLookup(
  setup: ViewSetup,
  {
    model,
    filters,
    isEdited,
  }: { model?: ModelPlan; filters: readonly ObjectFilter[]; isEdited?: boolean },
  binding: RouteBinding,
  otherKeys: readonly ObjectKey[],
): RouteBinding {
  const { spec, lookup, parent } = binding;
  if (!model || spec.resolve || lookup?.entity !== model.entity) return binding;
  const { within } = model.options;
  if (within !== undefined && (spec.within ?? within) !== within) {
    throw new Misdeclared(
      'invalid-option',
      `is within "${within}" by @Model, and within "${spec.within}" by @FromUrl.`,
      'Keep one, and put the other in getQuery().',
    );
  }

  const others = otherKeys.map(({ field = '' }) => columnOf(model.entity, field));
  const finder = new RowFinder(setup.app.database, model.query, [lookup.column, ...others]);
  const asksView = queriesForObject(setup);
  const ownParent = within === undefined ? parent : undefined;
  const narrowings = [...(spec.queries ?? []), ...filters];
  const isPlain = !asksView && !ownParent && narrowings.length === 0;

  async function narrowed(model: ModelPlan, view: object): Promise<Builder | undefined> {
    const exchange = exchangeOf(view);
    let builder = asksView
      ? confinedQuery(view, model, await askForQuery(view, 'object'))
      : model.start(exchange);
    for (const each of narrowings) builder = await narrow(builder, (query) => each(query, view));
    if (!ownParent) return builder;
    const row = exchange.bound[ownParent.slot] as ObjectLiteral | undefined;
    if (row) lookup?.parent?.apply(builder, row);
    return row && builder;
  }

  const resolve = (text: string, view: object): Promise<unknown> => {
    const exchange = exchangeOf(view);
    const request = {
      manager: exchange.manager,
      texts: [text, ...otherKeys.map(({ parameter }) => exchange.params[parameter])],
      parent: model.parent(exchange),
      forUpdate: isEdited,
    };
    if (isPlain) return finder.find(request);
    return narrowed(model, view).then((builder) => builder && finder.find({ ...request, builder }));
  };
  return { ...binding, spec: { ...spec, resolve } };
}

/** Whether the object has a `getQuery()` of the user's. Beside a list, a lone one is the list's. */
function queriesForObject(setup: ViewSetup): boolean {
  if (!setup.uses(listModel)) return overrides(setup.endpoint.controller, 'getQuery');
  return setup.use(queryHalves) !== undefined;
}
