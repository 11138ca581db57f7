/** Zero-width spaces, soft hyphens, byte-order marks, and the marks that set a direction. */
const INVISIBLE = /[\u00AD\u200B\u2060-\u2064\uFEFF\p{Bidi_Control}]/gu;

const JOINERS = /\p{Join_Control}+/gu;

/** The scripts whose spelling has no use for a joiner, and the marks that they share. */
const UNJOINED = /[\p{sc=Latn}\p{sc=Grek}\p{sc=Cyrl}\p{sc=Han}\p{sc=Zyyy}\u0300-\u036F]/u;

/** Whether a joiner between these texts is part of a word, as in Persian, or of an emoji. */
function joins(before: string, after: string): boolean {
  // In Node.js 26, a class before `$` can miss a character that takes two code units.
  const last = [...before].at(-1) ?? '';
  if (/[\p{ExtPict}\p{EMod}\uFE0F]/u.test(last)) return /^\p{ExtPict}/u.test(after);
  if (UNJOINED.test(last)) return false;
  // In Indic scripts a word may end with a joiner, after a virama.
  return /\p{M}/u.test(last) || (/\p{L}/u.test(last) && /^[\p{L}\p{M}]/u.test(after));
}

/** Drops the characters that come along unseen when a value is copied from a page or a chat. */
export function withoutInvisibles(text: string): string {
  return text.replace(INVISIBLE, '').replace(JOINERS, (run, at: number, all: string) => {
    const end = at + run.length;
    return joins(all.slice(Math.max(0, at - 2), at), all.slice(end, end + 2)) ? run : '';
  });
}

/** Unicode encodes each set of decimal digits in order, and some sets follow one another. */
function digitValue(digit: string): number {
  const code = digit.codePointAt(0) ?? 0;
  let first = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--;
  return (code - first) % 10;
}

/** Writes the digits of every script, full-width characters and dashes in ASCII. */
export function inAscii(text: string): string {
  return text
    .replace(/[\uFF01-\uFF5E]/g, (wide) => wide.normalize('NFKC'))
    .replace(/[\u2010-\u2013\u2212\uFE63]/g, '-')
    .replace(/[^\P{Nd}0-9]/gu, (digit) => String(digitValue(digit)));
}
