/** What a word of a date may stand for. Months count from January as 1, weekdays from Monday. */
export interface Meanings {
  readonly months: Set<number>;
  readonly weekdays: Set<number>;
}

/** Widely written languages whose dates are Gregorian. */
const LANGUAGES =
  `ar bg ca cs da de de-AT el es et fi fr he hi hr hu id it ja ko lt lv nb nl pl pt ro
  ru sk sl sv tr uk zh`.split(/\s+/);

const ENGLISH_SHORTENINGS = { sept: 'sep', tues: 'tue', weds: 'wed', thur: 'thu', thurs: 'thu' };

let english: Map<string, Meanings> | undefined;
let others: Map<string, Meanings> | undefined;

/** People leave accents out, and write in either case. */
function folded(word: string): string {
  return word
    .toLowerCase()
    .normalize('NFD')
    .replace(/[\u0300-\u036F.]/g, '');
}

function wordsOf(languages: readonly string[]): Map<string, Meanings> {
  const words = new Map<string, Meanings>();
  function add(language: string, options: Intl.DateTimeFormatOptions): void {
    const format = new Intl.DateTimeFormat(language, { ...options, timeZone: 'UTC' });
    const part = options.month ? 'month' : 'weekday';
    for (let n = 1; n <= (options.month ? 12 : 7); n++) {
      // The year 2024 began on a Monday.
      const day = options.month ? Date.UTC(2024, n - 1) : Date.UTC(2024, 0, n);
      const name = format.formatToParts(day).find(({ type }) => type === part)?.value ?? '';
      const word = folded(name.replace(/^de |^d’|-feira$/, ''));
      // A single letter may be anything, such as the `p` of `2:30 p`.
      if (/^[a-z]$/.test(word)) continue;
      const meanings = words.get(word) ?? { months: new Set(), weekdays: new Set() };
      meanings[`${part}s`].add(n);
      words.set(word, meanings);
    }
  }
  for (const language of languages) {
    for (const length of ['long', 'short'] as const) {
      add(language, { weekday: length });
      add(language, { month: length });
      // Many languages inflect the month when a day comes with it.
      add(language, { month: length, day: 'numeric' });
    }
  }
  return words;
}

/** Looks up the name of a month or weekday. The other languages are loaded only when needed. */
export function meaningsOf(word: string, inEnglishOnly: boolean): Meanings | undefined {
  const key = folded(word);
  if (!inEnglishOnly) return (others ??= wordsOf(['en', ...LANGUAGES])).get(key);
  const usual = Object.entries(ENGLISH_SHORTENINGS).find(([rare]) => rare === key)?.[1];
  return (english ??= wordsOf(['en'])).get(usual ?? key);
}
