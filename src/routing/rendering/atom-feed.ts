import type { FeedContent, FeedEntry } from '../../decorators/output/formats';

/** Characters that XML 1.0 cannot hold, not even escaped. */
const NOT_XML = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

/** A feed as RFC 4287 has it. `self` is its own URL, and `now` dates one that has no entries. */
export function atomDocument(feed: FeedContent, self: URL, now: Date): string {
  const times = feed.entries.map(({ updated }) => timeOf(updated));
  const latest = times.length > 0 ? times.reduce((a, b) => (a > b ? a : b)) : timeOf(now);
  return [
    '<?xml version="1.0" encoding="utf-8"?>\n<feed xmlns="http://www.w3.org/2005/Atom">\n',
    element('id', feed.id ?? self.origin + self.pathname + self.search),
    element('title', feed.title),
    element('subtitle', feed.subtitle),
    element('updated', latest),
    author(feed.author ?? feed.title),
    link('self', self.href),
    feed.link === undefined ? '' : link('alternate', new URL(feed.link, self).href),
    ...feed.entries.map((each) => entry(each, self)),
    '</feed>\n',
  ].join('');
}

function entry(given: FeedEntry, base: URL): string {
  const { href } = new URL(given.link, base);
  return [
    '<entry>\n',
    element('id', given.id ?? href),
    element('title', given.title),
    element('updated', timeOf(given.updated)),
    element('published', given.published && timeOf(given.published)),
    given.author ? author(given.author) : '',
    link('alternate', href),
    element('summary', given.summary),
    given.html ? element('content', given.html, ' type="html"') : element('content', given.text),
    '</entry>\n',
  ].join('');
}

function timeOf(given: Date | string): string {
  const date = new Date(given ?? NaN);
  if (Number.isNaN(date.getTime())) {
    throw new TypeError(`A feed's entry is dated ${String(given)}, which is not a date.`);
  }
  return date.toISOString();
}

function author(name: string): string {
  return `<author><name>${escaped(name)}</name></author>\n`;
}

function link(rel: string, href: string): string {
  return `<link rel="${rel}" href="${escaped(href)}"/>\n`;
}

function element(name: string, text: string | null | undefined, attributes = ''): string {
  if (text === undefined || text === null) return '';
  return `<${name}${attributes}>${escaped(text)}</${name}>\n`;
}

const ENTITIES: Readonly<Record<string, string>> = {
  '&': 'amp',
  '<': 'lt',
  '>': 'gt',
  '"': 'quot',
};

function escaped(text: string): string {
  return String(text)
    .replace(NOT_XML, '')
    .replace(/[&<>"]/g, (character) => `&${ENTITIES[character]};`);
}
