const IRREGULAR: Readonly<Record<string, string>> = { person: 'people', child: 'children' };

/** `blog post` for `BlogPost`, and `API key` for `APIKey`. */
export function inWords(name: string): string {
  return name
    .replace(/([\p{Ll}\d])(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1$3 $2$4')
    .replace(/[\s_.-]+/g, ' ')
    .trim()
    .replace(/\p{Lu}(?=\p{Ll})/gu, (letter) => letter.toLowerCase());
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `Author name` for `author.name`. */
export function heading(path: string): string {
  return path === 'id' ? 'ID' : capitalised(inWords(path));
}

/** An enum's value, as a form's list has it. */
export function choiceText(value: string): string {
  return /^[a-z][a-zA-Z_-]*$/.test(value) ? capitalised(inWords(value)) : value;
}

export function slugOf(name: string): string {
  return (
    inWords(name)
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? []
  ).join('-');
}

export function plural(noun: string): string {
  return noun.replace(/\S+$/, (word) => {
    if (Object.hasOwn(IRREGULAR, word)) return IRREGULAR[word] ?? word;
    if (/[^aeiou]y$/.test(word)) return `${word.slice(0, -1)}ies`;
    if (/(ss|us|x|z|ch|sh)$/.test(word)) return `${word}es`;
    return word.endsWith('s') ? word : `${word}s`;
  });
}

export function shortened(text: string, most: number): string {
  if (text.length <= most) return text;
  return `${text
    .slice(0, most - 1)
    .replace(/\p{Surrogate}$/u, '')
    .trimEnd()}…`;
}
