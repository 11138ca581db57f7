import type { Temporal } from 'temporal-polyfill';
import { parseDay } from '../../adapters/typeorm/dates/calendar';
import { type Meanings, meaningsOf } from '../../language/calendar-words';
import { ValidationError } from './field';

/** A way to read a text as a day, which the calendar may not have. */
type Reading = readonly [year: string, month: string | number, day: string];

const WITH_UNITS = /(\d+) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일号]?/;
const ORDINAL = /(?<=\d)(?:st|nd|rd|th|er|\.?[º°])(?!\p{L})/giu;
/** Words that say nothing about the day: `the 25th of October`, `25 de octubre`, `2006 г.` */
const FILLER = /^(?:the|of|on|at|de|del|d|le|à|den|um|om|feira|г|года|р|року|r|roku)$/i;

function spell([year, month, day]: Reading): string {
  return `${year}-${String(month).padStart(2, '0')}-${day.padStart(2, '0')}`;
}

function inWords(day: Temporal.PlainDate, options: Intl.DateTimeFormatOptions): string {
  return new Date(day.toString()).toLocaleDateString('en-GB', { ...options, timeZone: 'UTC' });
}

/** A year that comes first is followed by the month. One that comes last may follow either. */
function readingsOf(numbers: readonly string[], months?: ReadonlySet<number>): Reading[] {
  const [a = '', b = '', c = ''] = numbers;
  const sizes = numbers.map(({ length }) => (length <= 2 ? 'n' : length)).join(' ');
  if (months) {
    if (sizes !== 'n 4' && sizes !== '4 n') return [];
    return [...months].map((month) => (sizes === 'n 4' ? [b, month, a] : [a, month, b]));
  }
  if (sizes === '4 n n') return [[a, b, c]];
  if (sizes === 'n n 4') return [[c, b, a] as const, [c, a, b]];
  if (sizes !== '8') return [];
  // With no separators, only a likely year tells where the year is.
  const splits = [/(....)(..)(..)/, /(..)(..)(....)/].map((each) => each.exec(a)?.slice(1) ?? []);
  return splits.flatMap((each) => readingsOf(each)).filter(([year]) => /^(19|20)/.test(year));
}

/** Which of the words is the month, and which the weekday. Some, such as `mar`, can be either. */
function rolesOf(words: readonly string[], needsMonth: boolean): Partial<Meanings> | undefined {
  if (words.length > (needsMonth ? 2 : 1)) return undefined;
  for (const inEnglishOnly of [true, false]) {
    const all = words.map((word) => meaningsOf(word, inEnglishOnly));
    if (all.includes(undefined)) continue;
    // `1-4 Mar 2025` is a span of days, although 1 April 2025 is a `mar` in Spanish.
    if (!needsMonth && all[0]?.months.size) return undefined;
    const roles = (needsMonth ? [all.toReversed(), all] : [[undefined, ...all]])
      .map(([month, weekday]) => ({ months: month?.months, weekdays: weekday?.weekdays }))
      .find(({ months, weekdays }) => months?.size !== 0 && weekdays?.size !== 0);
    if (roles) return roles;
  }
  return undefined;
}

function unreadable(numbers: readonly string[], hasMonth: boolean, example: string): Error {
  const count = numbers.length + Number(hasMonth);
  const isShort = numbers.every(({ length }) => length <= 2);
  if (isShort && count === 3) {
    return new ValidationError(`Write the year with four digits, as in ${example}.`);
  }
  const lacking = isShort ? 'year' : 'day';
  const cause = count === 2 ? `The ${lacking} is missing. ` : '';
  return new ValidationError(`${cause}Enter a date, such as ${example}.`);
}

/** Reads a day in any order and with any separators, if only one day can be meant. */
export function readDay(text: string, example: string): Temporal.PlainDate {
  const plain = text.replace(WITH_UNITS, '$1-$2-$3 ').replace(ORDINAL, ' ');
  const numbers = plain.match(/\d+/g) ?? [];
  const words = (plain.match(/[\p{L}\p{M}]+/gu) ?? []).filter((word) => !FILLER.test(word));
  const hasOnlySeparators = /^(?!-)[\p{L}\p{M}\d ,،./()'’-]*$/u.test(plain);
  const roles = hasOnlySeparators && rolesOf(words, numbers.length === 2 && words.length > 0);
  if (!roles) {
    const isMonth = hasOnlySeparators && words.length === 1 && numbers.length === 1;
    const hasMonth = isMonth && rolesOf(words, true) !== undefined;
    throw unreadable(hasMonth ? numbers : [], hasMonth, example);
  }

  const spellings = [...new Set(readingsOf(numbers, roles.months).map(spell))];
  if (spellings.length === 0) throw unreadable(numbers, roles.months !== undefined, example);
  const days = spellings.flatMap((each) => parseDay(each) ?? []);
  const [day, other] = days.filter(({ dayOfWeek }) => roles.weekdays?.has(dayOfWeek) ?? true);
  const long = (each: Temporal.PlainDate): string => inWords(each, { dateStyle: 'long' });
  if (day && other) {
    const cause = roles.months
      ? 'Languages differ on which month this is'
      : 'Day and month could be mixed up here';
    throw new ValidationError(`${cause}. Write ${long(day)} or ${long(other)}.`);
  }
  if (day) return day;
  if (days[0]) {
    const weekday = inWords(days[0], { weekday: 'long' });
    throw new ValidationError(`The weekday does not fit: ${long(days[0])} is a ${weekday}.`);
  }
  const likeliest = spellings.find((each) => Number(each.slice(5, 7)) <= 12) ?? spellings[0];
  throw new ValidationError(`The calendar has no ${likeliest}.`);
}
