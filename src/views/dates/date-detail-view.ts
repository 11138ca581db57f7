import type { ObjectLiteral } from 'typeorm';
import { isAfter } from '../../adapters/typeorm/dates/calendar';
import type { Builder } from '../../adapters/typeorm/types';
import { NotFound } from '../../responses/http-error';
import { prepareRoutes, type RouteBuilder } from '../../routing/plan/route-builder';
import { DetailView } from '../detail-view';
import { objectModel, requireModel } from '../model/resolved-model';
import { objectFilters } from '../object/get-object';
import { prepareDateParameters } from './date-parameters';
import { Timeline } from './timeline';

/** A `DetailView` whose row must also be dated `:year`, `:month` and `:day`. */
export class DateDetailView<T extends ObjectLiteral = ObjectLiteral> extends DetailView<T> {}

objectFilters.add(DateDetailView, undefined, onItsDay);
prepareRoutes(DateDetailView, (route) => route.use(onItsDay));

function onItsDay(route: RouteBuilder): ((builder: Builder, view: object) => void) | undefined {
  const model = requireModel(route.use(objectModel));
  if (!model) return undefined;
  const { options, name } = model;
  const timeline = new Timeline(route, model);
  const { calendar, field } = timeline;
  const rowNames = ['object', name, options.contextName ?? name];
  const dayOf = prepareDateParameters(route, timeline, 'day', options, rowNames);

  return (builder, view) => {
    const day = dayOf(view);
    // As in Django, it is the day that must have come, and not the row's own time.
    if (!options.allowFuture && isAfter(day, calendar.dayOf(route.app.now()))) throw new NotFound();
    field.restrict(builder, timeline.range(day, calendar.step(day, 'day', 1)));
  };
}
