import {
  Calendar,
  type Day,
  isAfter,
  isInRange,
  type Unit,
} from '../../adapters/typeorm/dates/calendar';
import {
  DateColumn,
  type DateRange,
  type DateValue,
} from '../../adapters/typeorm/dates/date-column';
import type { Builder } from '../../adapters/typeorm/types';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { RouteBuilder } from '../../routing/plan/route-builder';
import type { ResolvedModel } from '../model/resolved-model';

/** A model's rows along their `dateField`, in the app's time zone. */
export class Timeline {
  readonly field: DateColumn;
  readonly calendar: Calendar;

  constructor({ app }: RouteBuilder, { entity, options }: ResolvedModel) {
    if (options.dateField === undefined) {
      throw new Misdeclared(
        'missing-option',
        'is a date view with no "dateField".',
        `Name a date or datetime column: @Model(${entity.name}, { dateField: '…' }).`,
      );
    }
    this.field = new DateColumn(app.database, entity, options.dateField);
    this.calendar = new Calendar(app.timeZone, options.weekFormat ?? 'sunday');
  }

  /** From the start of one day to the start of another, and no later than `now` if it is given. */
  range(from: Day | undefined, before: Day | undefined, now?: Date): DateRange {
    const [start, end] = [from && this.#startOf(from), before && this.#startOf(before)];
    const upTo = now && (this.field.holdsInstants ? now : this.calendar.dayOf(now).toString());
    const endsFirst = upTo === undefined || (end !== undefined && end <= upTo);
    return endsFirst ? { from: start, before: end } : { from: start, upTo };
  }

  /** The first days of the periods that have rows in `range`, in order. */
  async periods(rows: Builder, unit: Exclude<Unit, 'week'>, range: DateRange): Promise<Day[]> {
    const { calendar } = this;
    const starts: Day[] = [];
    let end: DateValue | undefined;
    for (const value of await this.field.samples(rows, unit, range)) {
      if (end !== undefined && value < end) continue;
      const start = calendar.startOf(calendar.dayOf(value), unit);
      const next = calendar.step(start, unit, 1);
      starts.push(start);
      if (!isInRange(next)) break;
      end = this.#startOf(next);
    }
    return starts;
  }

  /** The nearest period with a row, after or before the one that starts at `start`. */
  async occupied(
    rows: Builder,
    start: Day,
    unit: Unit,
    way: 1 | -1,
    now?: Date,
  ): Promise<Day | null> {
    const { calendar, field } = this;
    const value = await (way > 0
      ? field.extreme(rows, this.range(calendar.step(start, unit, 1), undefined, now), 'ASC')
      : field.extreme(rows, this.range(undefined, start, now), 'DESC'));
    return value === undefined ? null : calendar.startOf(calendar.dayOf(value), unit);
  }

  /** The very next or previous period, unless it starts after `now`. */
  adjacent(start: Day, unit: Unit, way: 1 | -1, now?: Date): Day | null {
    const day = this.calendar.step(start, unit, way);
    return isInRange(day) && !(now && isAfter(day, this.calendar.dayOf(now))) ? day : null;
  }

  #startOf(day: Day): DateValue {
    return this.field.holdsInstants ? this.calendar.firstInstant(day) : day.toString();
  }
}
