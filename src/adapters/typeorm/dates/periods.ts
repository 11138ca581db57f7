import type { Builder } from '../types';
import { Calendar, type Day, parseDay } from './calendar';
import type { DateColumn, DateRange, DateValue } from './date-column';

const UNITS = ['year', 'month', 'day'] as const;
const LENGTHS = { year: 4, month: 7, day: 10 };

/** The range that `2025`, `2025-04` or `2025-04-03` covers. `undefined` for any other text. */
export function rangeOf(
  column: DateColumn,
  period: string,
  timeZone: string,
): DateRange | undefined {
  const unit = UNITS.find((each) => LENGTHS[each] === period.length);
  const first = parseDay(`${period}-01-01`.slice(0, LENGTHS.day));
  if (!unit || !first) return undefined;
  const calendar = new Calendar(timeZone);
  const bound = (day: Day): DateValue | undefined => {
    if (!column.holdsInstants) return day.year > 9999 ? undefined : day.toString();
    const instant = calendar.firstInstant(day);
    // Not every database accepts years outside 1 to 9999.
    return instant.getUTCFullYear() < 1 || instant.getUTCFullYear() > 9999 ? undefined : instant;
  };
  return { from: bound(first), before: bound(calendar.step(first, unit, 1)) };
}

/** The years, months or days in which `builder` has a row, in order, spelled as `rangeOf` reads. */
export async function periodsOf(
  column: DateColumn,
  builder: Builder,
  unit: (typeof UNITS)[number],
  timeZone: string,
): Promise<string[]> {
  const calendar = new Calendar(timeZone);
  const dayOf = (value: DateValue): string =>
    typeof value === 'string' ? value : calendar.dayOf(value).toString();
  const days = (await column.samples(builder, unit)).map(dayOf).filter((day) => /^\d/.test(day));
  return [...new Set(days.map((day) => day.slice(0, LENGTHS[unit])))];
}
