import { Temporal } from 'temporal-polyfill';
import { parseDay } from '../../adapters/typeorm/dates/calendar';
import { attempt } from '../../language/attempt';
import { type FieldScope, type FieldType, ValidationError } from './field';

const DAY = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:(?:T|\s+)(.+))?$/is;
const CLOCK = /^(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?\s*(Z|[+-]\d\d(?::?\d\d)?)?$/i;

/** Accepts only dates that start with the year, because any other order is ambiguous. */
function readDay(text: string, example: string): { day: Temporal.PlainDate; rest?: string } {
  const [, year, , month = '', day = '', rest] = DAY.exec(text) ?? [];
  if (year === undefined) {
    const isLocal = /^\d\d?[-/.]\d\d?[-/.]\d/.test(text);
    const cause = isLocal ? 'Day and month could be mixed up here. ' : '';
    throw new ValidationError(
      `${cause}Enter the year, month and day in that order, as in ${example}.`,
    );
  }
  const spelled = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  const parsed = parseDay(spelled);
  if (parsed) return { day: parsed, rest };
  throw new ValidationError(`The calendar has no ${spelled}.`);
}

function readClock(text: string): { time: Temporal.PlainTime; offset?: string } {
  const [, hour = '', minute = '', second = '00', fraction = '0', offset] = CLOCK.exec(text) ?? [];
  if (hour === '' || Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59) {
    throw new ValidationError('Enter the time on the 24-hour clock, as in 14:30.');
  }
  const spelled = `${hour.padStart(2, '0')}:${minute}:${second}.${fraction}`;
  return { time: Temporal.PlainTime.from(spelled), offset };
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

function atOffset(local: Temporal.PlainDateTime, offset: string): Temporal.Instant {
  const instant = attempt(() => Temporal.Instant.from(local.toString() + offset));
  if (instant) return instant;
  throw new ValidationError(`${offset} is not an offset from UTC.`);
}

/** A day as `2025-04-03`, which is how TypeORM gives a `date` column. */
export const DATE: FieldType = {
  widget: 'date',
  takes: 'one',
  attributes: ({ min, max }) => ({ min, max }),
  format: (value: string | Date | Temporal.PlainDate, scope) =>
    isInstant(value) ? wallClock(value, scope).toPlainDate().toString() : String(value),
  parse(text: string, { options: { min, max } }) {
    const { day, rest } = readDay(text, '2025-12-31');
    if (rest !== undefined) throw new ValidationError('Enter the date without a time.');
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
    const { time, offset } = readClock(text);
    if (offset !== undefined) throw new ValidationError('Enter the time without a zone.');
    return time.toString();
  },
};

/** An instant, typed and shown in the app's zone unless it has an offset of its own. */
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
    const { day, rest } = readDay(text, '2025-12-31 14:30');
    const clock = rest === undefined ? undefined : readClock(rest);
    const local = day.toPlainDateTime(clock?.time);
    let instant: { epochMilliseconds: number };
    if (!clock) instant = day.toZonedDateTime(zoneOf(scope));
    else instant = clock.offset ? atOffset(local, clock.offset) : inZone(local, zoneOf(scope));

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
