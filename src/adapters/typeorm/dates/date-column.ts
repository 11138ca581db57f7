import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { Misdeclared } from '../../../diagnostics/mistakes';
import type { Database } from '../database';
import { columnOf } from '../schema/property-path';
import { isGrouped, selectingFrom, unordered, withoutLoading } from '../sql/derived-selects';
import { columnText, newParameter } from '../sql/fragments';
import type { Builder, Column } from '../types';
import { Calendar, type Day, parseDay } from './calendar';
import { seekSlices } from './index-walk';

/** An instant for a datetime column, and `YYYY-MM-DD` for a date column. */
export type DateValue = Date | string;

/** Has one upper bound at most: given two, SQLite may walk the index from the wrong one. */
export interface DateRange {
  readonly from?: DateValue;
  readonly before?: DateValue;
  readonly upTo?: DateValue;
}

/** How much of `YYYY-MM-DD HH` names a slice: a month, ten days or ten hours. */
const SLICE_LENGTH = { year: 7, month: 9, day: 12 } as const;
type Period = keyof typeof SLICE_LENGTH;

/** A date or datetime column. Conditions never wrap it in a function, so they can use its index. */
export class DateColumn {
  readonly column: Column;
  readonly holdsInstants: boolean;
  /** The column as the driver reads it before the user's transformer. */
  readonly #plain: Column;

  constructor(
    private readonly database: Database,
    entity: EntityMetadata,
    field: string,
  ) {
    this.column = columnOf(entity, field);
    this.#plain = Object.create(this.column, { transformer: { value: undefined } }) as Column;
    const type = database.dataSource.driver.normalizeType(this.column);
    this.holdsInstants = /^(datetime|timestamp)/.test(type);
    if (this.column.isArray || (!this.holdsInstants && type !== 'date')) {
      throw new Misdeclared(
        'unusable-column',
        `has the dateField "${field}", whose type is ${type}.`,
        'Name a date, datetime or timestamp column.',
      );
    }
  }

  /** A row's value, whatever a transformer has made of it. */
  valueIn(row: object): DateValue | undefined {
    const { driver } = this.database.dataSource;
    const stored: unknown = driver.preparePersistentValue(
      this.column.getEntityValue(row),
      this.column,
    );
    return this.#read(stored);
  }

  /** Keeps the rows in `range`. */
  restrict(builder: Builder, { from, before, upTo }: DateRange): Builder {
    const property = this.#sqlIn(builder);
    const compare = (operator: string, value: unknown): void => {
      builder.andWhere(`${property} ${operator} ${newParameter(builder, value)}`);
    };
    if (from !== undefined) compare('>=', this.#boundary(from));
    if (before !== undefined) compare('<', this.#boundary(before));
    if (upTo !== undefined) compare('<=', upTo);
    return builder;
  }

  /** The earliest or the latest value among the rows of `builder` in `range`. */
  async extreme(
    builder: Builder,
    range: DateRange,
    way: 'ASC' | 'DESC',
  ): Promise<DateValue | undefined> {
    const { query, value } = this.#values(this.restrict(builder.clone(), range));
    const row = await query
      .select(this.#readable(value), 'heirloom_value')
      .orderBy(value, way)
      .limit(1)
      .getRawOne<ObjectLiteral>();
    return this.#read(row?.heirloom_value);
  }

  /**
   * Returns, in order, at least one value from every `period` that has a row, in any time zone.
   * They are the first and last values of slices of time that are shorter than the period.
   */
  async samples(builder: Builder, period: Period, range: DateRange = {}): Promise<DateValue[]> {
    // An index walk pays off only for all of time. One period's rows are few enough to group.
    const isUnbounded = range.from === undefined && range.before === undefined;
    const slices =
      (isUnbounded && this.#seeking(builder, period, range.upTo)) ||
      this.#grouping(this.restrict(builder.clone(), range), period);
    const rows = await slices.getRawMany<ObjectLiteral>();
    return rows.flatMap((row) =>
      [row.earliest, row.latest].flatMap((raw) => this.#read(raw) ?? []),
    );
  }

  #seeking(builder: Builder, period: Period, upTo: DateValue | undefined): Builder | undefined {
    const { column, holdsInstants, database } = this;
    return seekSlices(builder, { dialect: database.dialect, column, holdsInstants, period, upTo })
      ?.select(this.#readable('earliest'), 'earliest')
      .addSelect(this.#readable('latest'), 'latest')
      .orderBy('heirloom_slices.earliest');
  }

  #grouping(builder: Builder, period: Period): Builder {
    const { query, value } = this.#values(builder);
    const text = this.database.dialect.dateAsText?.(value) ?? value;
    return query
      .select(this.#readable(`MIN(${value})`), 'earliest')
      .addSelect(this.#readable(`MAX(${value})`), 'latest')
      .groupBy(`SUBSTR(${text}, 1, ${SLICE_LENGTH[period]})`)
      .orderBy(`MIN(${value})`);
  }

  #sqlIn(builder: Builder): string {
    const { column } = this;
    if (column.isVirtualProperty) return columnText(builder, builder.alias, column);
    return `${builder.alias}.${column.propertyPath}`;
  }

  #values(builder: Builder): { query: Builder; value: string } {
    const value = this.#sqlIn(builder);
    if (!isGrouped(builder)) return { query: withoutLoading(builder).distinct(false), value };
    const inner = unordered(builder).addSelect(`(${value})`, 'heirloom_date');
    return { query: selectingFrom(inner), value: 'heirloom_date' };
  }

  /** Selects a day as text, because drivers would turn it into midnight in some time zone. */
  #readable(value: string): string {
    const { dialect } = this.database;
    return this.holdsInstants || dialect.readsDaysAsText
      ? value
      : dialect.asText(value, this.column);
  }

  /** NULL, PostgreSQL's infinity and MySQL's zero date are in no period. */
  #read(raw: unknown): DateValue | undefined {
    if (!this.holdsInstants) return /^(?!0000)\d{4}-(?!00)\d\d-(?!00)\d\d/.exec(String(raw))?.[0];
    const value: unknown = this.database.dataSource.driver.prepareHydratedValue(raw, this.#plain);
    const time = (value as Partial<Date> | null | undefined)?.getTime?.() ?? NaN;
    return Number.isNaN(time) ? undefined : new Date(time);
  }

  #boundary(value: DateValue): DateValue {
    if (typeof value === 'string') return value;
    return this.database.dialect.rangeBoundary?.(value) ?? value;
  }
}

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
