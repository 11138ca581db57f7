const STYLES = {
  moment: { dateStyle: 'full', timeStyle: 'short' },
  day: { dateStyle: 'long' },
  month: { month: 'long', year: 'numeric' },
} as const;

/** A `Date`, or a calendar day of the archive. */
type Dated = Pick<Date, 'toLocaleString'>;

/** For templates. UTC is the app's time zone. */
export function inWords(date: Dated, style: keyof typeof STYLES = 'day'): string {
  return date.toLocaleString('en-GB', { ...STYLES[style], timeZone: 'UTC' });
}
