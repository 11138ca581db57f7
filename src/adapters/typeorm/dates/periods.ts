import { Temporal } from 'temporal-polyfill';
import type { Builder } from '../sql/conditions';
import type { DateColumn, DateRange, DateValue } from './date-column';

const UNITS = ['year', 'month', 'day'] as const;
const LENGTHS = { year: 4, month: 7, day: 10 };

/** What `2025`, `2025-04` or `2025-04-03` covers in `timeZone`; nothing for other text. */
export function rangeOf(
  column: DateColumn,
  period: string,
  timeZone: string,
): DateRange | undefined {
  const unit = UNITS.find((each) => LENGTHS[each] === period.length);
  if (!unit || !/^(?!0000)\d{4}(-\d\d){0,2}$/.test(period)) return undefined;
  let first: Temporal.PlainDate;
  try {
    first = Temporal.PlainDate.from(`${period}-01-01`.slice(0, LENGTHS.day));
  } catch {
    return undefined;
  }
  const bound = (day: Temporal.PlainDate): DateValue | undefined => {
    if (!column.holdsInstants) return day.year > 9999 ? undefined : day.toString();
    const instant = new Date(day.toZonedDateTime(timeZone).epochMilliseconds);
    // Not every database can spell the years beyond.
    return instant.getUTCFullYear() < 1 || instant.getUTCFullYear() > 9999 ? undefined : instant;
  };
  return { from: bound(first), before: bound(first.add({ [`${unit}s`]: 1 })) };
}

/** The years, months or days in which `builder` has a row, in order, spelled as `rangeOf` reads. */
export async function periodsOf(
  column: DateColumn,
  builder: Builder,
  unit: (typeof UNITS)[number],
  timeZone: string,
): Promise<string[]> {
  const dayOf = (value: DateValue): string =>
    typeof value === 'string'
      ? value
      : Temporal.Instant.fromEpochMilliseconds(value.getTime())
          .toZonedDateTimeISO(timeZone)
          .toPlainDate()
          .toString();
  const days = (await column.samples(builder, unit)).map(dayOf).filter((day) => /^\d/.test(day));
  return [...new Set(days.map((day) => day.slice(0, LENGTHS[unit])))];
}
