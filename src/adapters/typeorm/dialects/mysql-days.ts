import type { DataSource } from 'typeorm';

const mended = new WeakSet<object>();

/**
 * Keeps the date columns of loaded rows on their day. mysql2 reads one as midnight in the
 * connection's `timezone`, and TypeORM spells that instant in the zone of the process.
 */
export function keepMysqlDays({ driver, options }: DataSource): void {
  const given = options as { timezone?: string; extra?: { timezone?: string } };
  const offset = minutesOf(given.extra?.timezone ?? given.timezone);
  if (offset === undefined || mended.has(driver)) return;
  mended.add(driver);

  const hydrate = driver.prepareHydratedValue.bind(driver);
  driver.prepareHydratedValue = (value: unknown, column): unknown => {
    const time = column.type === 'date' ? (value as Partial<Date> | null)?.getTime?.() : undefined;
    if (time === undefined || Number.isNaN(time)) return hydrate(value, column);
    return hydrate(new Date(time + offset * 60_000).toISOString().slice(0, 10), column);
  };
}

/** Nothing for `'local'`, which is also the default. */
function minutesOf(timezone = ''): number | undefined {
  if (timezone === 'Z') return 0;
  const [, sign, hours, minutes] = /^([ +-])(\d\d):(\d\d)$/.exec(timezone) ?? [];
  if (sign === undefined) return undefined;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}
