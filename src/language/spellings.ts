const MOST_SPELLINGS = 16;
const MOST_MARKS = 3;

/** Composed, decomposed, and with one accent apart, which is how Vietnamese keyboards type. */
function spellingsOfLetter(letter: string): string[] {
  const [base = '', ...marks] = letter.normalize('NFD');
  const partly = (marks.length > MOST_MARKS ? [] : marks).map(
    (mark, index) => (base + marks.toSpliced(index, 1).join('')).normalize('NFC') + mark,
  );
  const all = new Set([letter, base + marks.join(''), ...partly]);
  return [...all].filter((each) => each.normalize('NFC') === letter);
}

/**
 * The ways in which Unicode can encode the same text: `è` is one code point, or `e` and an accent.
 * A text with many accents gives only itself and its wholly composed and decomposed forms.
 */
export function spellingsOf(text: string): string[] {
  const composed = text.normalize('NFC');
  const uniform = new Set([text, composed, text.normalize('NFD')]);
  if (uniform.size === 1) return [text];
  let mixed = [''];
  for (const [letter] of composed.matchAll(/\P{M}\p{M}*|\p{M}+/gu)) {
    const endings = spellingsOfLetter(letter);
    mixed = mixed.flatMap((start) => endings.map((ending) => start + ending));
    if (mixed.length > MOST_SPELLINGS) return [...uniform];
  }
  return [...new Set([...uniform, ...mixed])];
}
