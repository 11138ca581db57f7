import { Temporal } from 'temporal-polyfill';
import { ValidationError } from './field';

/** A time of day that was found in a text. */
export interface Clock {
  readonly time: Temporal.PlainTime;
  /** An offset such as `+02:00`, or whatever name was written for the zone. */
  readonly zone: string | undefined;
  /** The text around it. */
  readonly rest: string;
}

const AM = String.raw`a\.? ?m\.?|午前|上午|오전|ص`;
const PM = String.raw`p\.? ?m\.?|午後|下午|오후|م`;
const LETTER = String.raw`[a-z\u0621-\u064A]`;
const HALF = `(?<!${LETTER})(?:${AM}|${PM})(?!${LETTER})`;
const IS_PM = new RegExp(`^(?:${PM})$`, 'i');

/** Other ways to write a time, and the same with colons. */
const RESPELLINGS: readonly (readonly [RegExp, string])[] = [
  [/(?<=\d)T(\d\d)(\d\d)(\d\d)(?!\d)/i, ' $1:$2:$3'],
  [/(?<=\d|^)T(\d\d):?(\d\d)/i, ' $1:$2'],
  [/(?<=\d)T(?=\d:)/i, ' '],
  [/^(\d\d)(\d\d)$/, '$1:$2'],
  [/(?<=\d) ?([ap])$/i, ' $1m'],
  [/(?<=^|\d{4}\D* )(\d\d?)\.(\d\d)(?![\d/-]|\.\d{3}|\. ?\d{4})(?:\.(\d\d)(?!\d))?/, '$1:$2:$3'],
  [
    /(?<![\d:])(\d\d?) ?(?:h|[時时点시]) ?(\d\d?)(?!\d) ?[分분]?(?: ?(\d\d?) ?[秒초])?/i,
    '$1:$2:$3',
  ],
  [new RegExp(String.raw`(?<![\d:.])(\d\d?)(?= ?${HALF})`, 'i'), '$1:00'],
  [/(?<![\d:.])(\d\d?) ?(?:h\b|Uhr\b|[時时点시])/i, '$1:00'],
  [/(?:\b12(?::00)? )?\b(?:noon|midday)\b/i, '12:00'],
  // With a date, midnight could be at either end of the day.
  [/^(?:12(?::00)? )?midnight$/i, '00:00'],
];

/** An hour of one digit needs UTC before it, because `2:30-3:30` is a span of time. */
const OFFSET = String.raw`(?<sign>[+-])(?<hours>\d\d|(?<=[TC] ?.)\d)(?::?(?<minutes>\d\d))?(?!\d)`;
/** What programs print after an offset: `[Europe/Paris]`, `(Eastern Standard Time)`, `CEST`. */
const REMARK = String.raw`(?: ?\[[\w/+-]+\]| \([^()\d]+\)| [a-z]{2,4}[tc]$)?`;
const NAME = String.raw`(?<name>(?:Z|UTC?|GMT)\b|[a-z]+(?:/[\w+-]+)+|[a-z]{1,4}[tk]$)`;

const CLOCK = new RegExp(
  String.raw`(?:(?<before>${HALF}) ?)?(?<!\d)(?<hour>\d\d?):(?<minute>\d\d?)` +
    String.raw`(?::(?:(?<second>\d\d?)(?:[.,](?<fraction>\d{1,9}))?)?)?(?!\d)` +
    String.raw`(?: ?(?<after>${HALF})| ?(?:h|hrs|Uhr)\b)?` +
    String.raw`(?: ?(?:UTC|GMT)? ?${OFFSET}${REMARK}| ?\(?${NAME}\)?)?`,
  'i',
);

export const NOT_A_TIME = 'Enter a time, such as 14:30 or 2:30 pm.';

function hourOf(hour: number, half: string | undefined): number {
  if (hour > 23) throw new ValidationError('The 24-hour clock runs from 00:00 to 23:59.');
  if (half === undefined) return hour;
  const isPm = IS_PM.test(half);
  // Japanese counts each half of the day from 0, and its speakers disagree about 12.
  const isUnclear = half.startsWith('午') ? hour === 12 : isPm && hour === 0;
  if (isUnclear || (!isPm && hour > 12)) {
    throw new ValidationError(`The hour ${hour} does not go with “${half}”. ${NOT_A_TIME}`);
  }
  return (hour % 12) + (isPm ? 12 : 0);
}

function zoneOf(groups: Partial<Record<string, string>>): string | undefined {
  const { sign, hours = '', minutes = '00', name } = groups;
  if (sign) return `${sign}${hours.padStart(2, '0')}:${minutes}`;
  return name !== undefined && /^(Z|UTC?|GMT)$/i.test(name) ? '+00:00' : name;
}

/** Finds a time on the 12-hour or the 24-hour clock. Throws if no clock shows that time. */
export function findClock(typed: string): Clock | undefined {
  const text = RESPELLINGS.reduce((soFar, [from, to]) => soFar.replace(from, to), typed);
  const match = CLOCK.exec(text);
  if (!match?.groups) return undefined;
  const { before, after, hour, minute = '', second = '00', fraction = '0' } = match.groups;
  // `2:3` may be a slip for 2:30 or for 2:03, whereas `2時3分` is complete.
  const isCutShort = /:\d(?!\d)/.test(typed);
  if (isCutShort || Number(minute) > 59 || Number(second) > 59) {
    throw new ValidationError('Minutes and seconds have two digits, from 00 to 59.');
  }
  // A program writes the year first or adds seconds. A person may mean `10:00-11:00` as a span.
  if (
    match.groups.sign &&
    /[\dm.]-/i.test(match[0]) &&
    !match.groups.second &&
    !/^\d{4}/.test(typed)
  ) {
    throw new ValidationError(
      'This may be a span of time. Enter one time, and write an offset as in 14:30 UTC-05:00.',
    );
  }
  const parts = [hourOf(Number(hour), before ?? after), minute, second];
  const spelled = parts.map((part) => String(part).padStart(2, '0')).join(':');
  return {
    time: Temporal.PlainTime.from(`${spelled}.${fraction}`),
    zone: zoneOf(match.groups),
    rest: `${text.slice(0, match.index)} ${text.slice(match.index + match[0].length)}`.trim(),
  };
}
