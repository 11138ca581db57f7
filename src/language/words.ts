import pluralize from 'pluralize';

/** Turns an identifier into words for the middle of a sentence: `blog post`, `API key`. */
export function noun(name: string): string {
  return name
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, ' ')
    .replace(/[\s_.-]+/g, ' ')
    .trim()
    .replace(/\p{Lu}(?=\p{Ll})/gu, (letter) => letter.toLowerCase());
}

/** Turns an identifier or a property path into a label: `Published at`, `Author name`. */
export function inWords(name: string): string {
  return name === 'id' ? 'ID' : capitalised(noun(name));
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A label for the middle of a sentence: `due date` for `Due date`. `ISBN` is kept. */
export function uncapitalised(label: string): string {
  return label.replace(/^\p{Lu}(?=\p{Ll})/u, (letter) => letter.toLowerCase());
}

/** The label of an enum's value: `In review` for `inReview`. A code such as `GB` is kept. */
export function choiceText(value: string): string {
  return /^[a-z][a-zA-Z_-]*$/.test(value) ? inWords(value) : value;
}

/**
 * Puts the last word in the plural. The exceptions are words that `pluralize` gets wrong ("URLS",
 * "viri"). They are not added to its rules, because the app may be using the same copy.
 */
export function plural(words: string): string {
  return words.replace(/\S+$/, (word) => {
    if (/([A-RT-Z]|é|schema|agenda)$/.test(word)) return `${word}s`;
    return /(virus|canvas|lens)$/.test(word) ? `${word}es` : pluralize.plural(word);
  });
}

/** Singular words that end as plurals do. */
const NOT_PLURAL =
  /(ss|(?<!men|sk)us|sis|axis|ics|\b(alias|atlas|bias|canvas|chaos|cms|dns|gas|gps|https|kudos|lens|news|os|series|sms|species))$/i;

/** Puts the last word in the singular, if it is plainly a plural. `data` and `media` are kept. */
export function singular(words: string): string {
  return words.replace(/\S+$/, (word) => {
    if (NOT_PLURAL.test(word) || !/(s|people|children|^(wo)?men)$/.test(word)) return word;
    // `pluralize` would make "cooky" and "cach" of these, and leave "skus" alone.
    const isRegular = /(^[A-Z]+|cookie|calorie|cache|niche|leave|sku)s$/.test(word);
    return isRegular ? word.slice(0, -1) : pluralize.singular(word);
  });
}

/** Whether a name such as `ON_LOAN` or `DRAFT` is words in capitals, unlike `USD` and `HTML`. */
export function isShouted(name: string): boolean {
  return name === name.toUpperCase() && /_|[A-Z]{5}/.test(name);
}

/** `1 character`, `1,200 characters`. */
export function counted(count: number, one: string, many = plural(one)): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

/** `a, b and c`, without repeats. */
export function listed(words: readonly string[]): string {
  return new Intl.ListFormat('en-GB').format(new Set(words));
}

/** Cuts a text to `maxLength` with an ellipsis, and never inside a surrogate pair. */
export function shortened(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  const start = text.slice(0, maxLength - 1).replace(/\p{Surrogate}$/u, '');
  return `${start.trimEnd()}…`;
}

/** Returns the value's `toString()`, unless that is the default `[object Object]`. */
export function ownText(value: unknown): string | undefined {
  const text = (value as { toString?(): unknown }).toString?.();
  if (typeof text !== 'string') return undefined;
  return typeof value === 'object' && text.startsWith('[object ') ? undefined : text;
}
