import { Temporal } from 'temporal-polyfill';
import { attempt } from '../../language/attempt';
import { inAscii } from '../../language/typed-text';
import { type FieldScope, type FieldType, ValidationError } from './field';
import { type Clock, findClock, NOT_A_TIME } from './typed-clock';
import { readDay } from './typed-day';

const MOST_CHARACTERS = 120;

function plainText(typed: string): string {
  const text = typed.replace(/\s+/g, ' ');
  if (text.length <= MOST_CHARACTERS) return inAscii(text);
  throw new ValidationError('This is too long for a date or a time.');
}

function readDayAndClock(typed: string, example: string): [Temporal.PlainDate, Clock | undefined] {
  const text = plainText(typed);
  // A date alone may look like a time, as `25.10.06` does.
  const clock = /^[\d./-]+$/.test(text) ? undefined : findClock(text);
  const day = readDay(clock?.rest ?? text, example);
  const isHijri = day.year < 1600 && /[٠-٩۰-۹]/.test(typed);
  // Thai dates mostly have ASCII digits, as in 25/10/2549.
  const isBuddhist = day.year > 2400 && /[๐-๙]|\d\/\d\d?\/25\d\d/.test(typed);
  if (!isHijri && !isBuddhist) return [day, clock];
  throw new ValidationError(
    `${day.year} may be a year of another calendar. Enter a Gregorian date, such as ${example}.`,
  );
}

function zoneOf({ exchange }: FieldScope): string {
  return exchange.plan.app.timeZone;
}

function inZone(local: Temporal.PlainDateTime, zone: string): Temporal.ZonedDateTime {
  const earlier = local.toZonedDateTime(zone, { disambiguation: 'earlier' });
  const later = local.toZonedDateTime(zone, { disambiguation: 'later' });
  if (earlier.equals(later)) return earlier;
  if (!earlier.toPlainDateTime().equals(local)) {
    throw new ValidationError(
      `This time does not exist in ${zone}, because the clocks go forward.`,
    );
  }
  throw new ValidationError(
    `This time happens twice in ${zone}, because the clocks go back. ` +
      `Add ${earlier.offset} for the first or ${later.offset} for the second.`,
  );
}

function instantAt(local: Temporal.PlainDateTime, zone: string): { epochMilliseconds: number } {
  if (/^[+-]/.test(zone)) {
    const instant = attempt(() => Temporal.Instant.from(local.toString() + zone));
    // No place is further from UTC, and `14:30-15:30` is a span of time.
    const isNear = zone.slice(1) <= (zone.startsWith('+') ? '14:00' : '12:00');
    if (instant && isNear && zone.slice(4) < '60') return instant;
    throw new ValidationError(`${zone} is not an offset from UTC.`);
  }
  if (zone.includes('/') && attempt(() => local.toZonedDateTime(zone))) return inZone(local, zone);
  // CST is in America and in China, and people write EST in the summer too.
  throw new ValidationError(
    `“${zone}” does not name one time zone for certain. ` +
      'Write UTC, an offset such as +02:00, or a name such as Europe/Paris.',
  );
}

/** A day as `2025-04-03`, which is how TypeORM gives a `date` column. */
export const DATE: FieldType = {
  widget: 'date',
  takes: 'one',
  attributes: ({ min, max }) => ({ min, max }),
  format: (value: string | Date | Temporal.PlainDate, scope) =>
    isInstant(value) ? wallClock(value, scope).toPlainDate().toString() : String(value),
  parse(text: string, { options: { min, max } }) {
    const [day, clock] = readDayAndClock(text, '2025-12-31');
    // Spreadsheets and databases print a day with the time 00:00:00.
    if (clock && (clock.zone !== undefined || !clock.time.equals('00:00'))) {
      throw new ValidationError('Enter the date without a time.');
    }
    // MySQL's driver reads the first century as the twentieth.
    if (day.year < 100) throw new ValidationError('Enter a year from 100 to 9999.');
    const value = day.toString();
    if (min !== undefined && value < min)
      throw new ValidationError(`Enter ${min} or a later date.`);
    if (max !== undefined && value > max)
      throw new ValidationError(`Enter ${max} or an earlier date.`);
    return value;
  },
};

export const TIME: FieldType = {
  widget: 'time',
  takes: 'one',
  format: (value: unknown) => String(value).replace(/^(\d\d:\d\d)(?::00|(:\d\d))(\.\d+)?$/, '$1$2'),
  parse(text: string) {
    const clock = findClock(plainText(text));
    if (clock?.rest !== '') throw new ValidationError(NOT_A_TIME);
    if (clock.zone !== undefined) throw new ValidationError('Enter the time without a zone.');
    return clock.time.toString();
  },
};

/** An instant, typed and shown in the app's zone unless it names its own. */
export const DATE_TIME: FieldType = {
  widget: 'datetime-local',
  takes: 'one',
  format(value: Date | string | number, scope) {
    // PostgreSQL's infinity is a number, and SQLite may hold anything.
    if (!isInstant(value)) return String(value);
    const local = wallClock(value, scope);
    return local.toString({ smallestUnit: local.second === 0 ? 'minute' : 'second' });
  },
  parse(text: string, scope) {
    const [day, clock] = readDayAndClock(text, '2025-12-31 14:30');
    const local = day.toPlainDateTime(clock?.time);
    let instant: { epochMilliseconds: number };
    if (!clock) instant = day.toZonedDateTime(zoneOf(scope));
    else instant = clock.zone ? instantAt(local, clock.zone) : inZone(local, zoneOf(scope));

    const value = new Date(instant.epochMilliseconds);
    // MySQL's driver reads the first century as the twentieth.
    if (value.getUTCFullYear() >= 100 && value.getUTCFullYear() <= 9999) return value;
    throw new ValidationError('Enter a year from 100 to 9999.');
  },
};

function isInstant(value: unknown): value is Date {
  return Number.isFinite((value as Partial<Date>).getTime?.());
}

function wallClock(value: Date, scope: FieldScope): Temporal.PlainDateTime {
  return Temporal.Instant.fromEpochMilliseconds(value.getTime())
    .toZonedDateTimeISO(zoneOf(scope))
    .toPlainDateTime();
}
