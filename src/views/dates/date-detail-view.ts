import type { ObjectLiteral } from 'typeorm';
import { isAfter } from '../../adapters/typeorm/dates/calendar';
import { NotFound } from '../../responses/http-error';
import { defineSetup } from '../../routing/plan/route-builder';
import { DetailView } from '../detail-view';
import { objectModel, requireModel } from '../model/resolved-model';
import { singleObject } from '../object/get-object';
import { planDateParameters } from './date-parameters';
import { Timeline } from './timeline';

/** A `DetailView` whose row must also be dated `:year`, `:month` and `:day`. */
export class DateDetailView<T extends ObjectLiteral = ObjectLiteral> extends DetailView<T> {}

defineSetup(DateDetailView, (setup) => {
  const model = requireModel(setup.use(objectModel));
  if (!model) return;
  const { options, name } = model;
  const timeline = new Timeline(setup, model);
  const { calendar, field } = timeline;
  const rowNames = ['object', name, options.contextName ?? name];
  const dayOf = planDateParameters(setup, timeline, 'day', options, rowNames);

  setup.use(singleObject).filters.push((builder, view) => {
    const day = dayOf(view);
    // As in Django, it is the day that must have come, and not the row's own time.
    if (!options.allowFuture && isAfter(day, calendar.dayOf(setup.app.now()))) throw new NotFound();
    field.restrict(builder, timeline.range(day, calendar.step(day, 'day', 1)));
  });
});
