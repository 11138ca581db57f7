// What the servers without Heirloom write for themselves.
interface Row {
  readonly id: number;
}

/** Stands in for Heirloom's `url()` in the templates. It checks nothing. */
export function url(name: string, { person, article }: { person: Row; article: Row }): string {
  return name === 'PersonDetail'
    ? `/people/${person.id}`
    : `/people/${person.id}/articles/${article.id}`;
}

/** Returns the fields of the article's form, if they are valid. */
export function articleFields(form: unknown) {
  const { title, body, words } = form as Record<string, unknown>;
  if (typeof title !== 'string' || title.trim() === '') return undefined;
  if (typeof body !== 'string' || body.trim() === '') return undefined;
  if (typeof words !== 'string' || !/^\d{1,9}$/.test(words)) return undefined;
  return { title: title.trim(), body: body.trim(), words: Number(words) };
}

export function isCrossSite(secFetchSite: unknown): boolean {
  return Boolean(secFetchSite) && secFetchSite !== 'same-origin';
}
