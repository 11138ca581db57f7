import { Temporal } from 'temporal-polyfill';
import type { ModelOptions } from '../../../decorators/data/model';
import { attempt } from '../../../language/attempt';

export type Day = Temporal.PlainDate;
export type Unit = 'year' | 'month' | 'week' | 'day';
export type WeekFormat = NonNullable<ModelOptions['weekFormat']>;

/** How many days of its week come before `day`. */
export function daysIntoWeek(day: Day, weekFormat: WeekFormat): number {
  return weekFormat === 'sunday' ? day.dayOfWeek % 7 : day.dayOfWeek - 1;
}

/** Whether `day` is in the years 1 to 9999, which URLs can spell and all databases can hold. */
export function isInRange({ year }: Day): boolean {
  return year >= 1 && year <= 9999;
}

/** Parses `YYYY-MM-DD`. Returns `undefined` unless that day exists and is in range. */
export function parseDay(text: string): Day | undefined {
  if (!/^(?!0000)\d{4}-\d\d-\d\d$/.test(text)) return undefined;
  return attempt(() => Temporal.PlainDate.from(text));
}

export function isAfter(a: Day, b: Day): boolean {
  return Temporal.PlainDate.compare(a, b) > 0;
}

/** Lets a template write `'Since ' + day`, at which Temporal would throw. */
export function printable(day: Day): Day {
  return Object.defineProperty(day, Symbol.toPrimitive, { value: spell, configurable: true });
}

function spell(this: Day): string {
  return this.toString();
}

/** Periods of days, and the instants that they stand for in one time zone. */
export class Calendar {
  constructor(
    private readonly timeZone: string,
    private readonly weekFormat: WeekFormat = 'iso',
  ) {}

  /** The first day of the period that `day` is in. */
  startOf(day: Day, unit: Unit): Day {
    switch (unit) {
      case 'year':
        return day.with({ month: 1, day: 1 });
      case 'month':
        return day.with({ day: 1 });
      case 'week':
        return day.subtract({ days: daysIntoWeek(day, this.weekFormat) });
      case 'day':
        return day;
    }
  }

  /** The first day of the period that is `count` periods after the one that starts at `start`. */
  step(start: Day, unit: Unit, count: number): Day {
    return start.add({ [`${unit}s`]: count });
  }

  /** The day that an instant falls on here, or that `YYYY-MM-DD` spells. */
  dayOf(value: Date | string): Day {
    if (typeof value === 'string') return Temporal.PlainDate.from(value);
    const instant = Temporal.Instant.fromEpochMilliseconds(value.getTime());
    return instant.toZonedDateTimeISO(this.timeZone).toPlainDate();
  }

  /** A day's first instant, which is not midnight where the clocks skip that. */
  firstInstant(day: Day): Date {
    return new Date(day.toZonedDateTime(this.timeZone).epochMilliseconds);
  }
}
