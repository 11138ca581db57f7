import type { Visit } from '../harness/contender';

export const PEOPLE = 20;
export const ARTICLES = 1000;
export const PAGE_SIZE = 20;
export const COMMENTS_PER_THREAD = 20;

/** The id of the person who signs in, by a POST to `/sign-in`. */
export const READER = 7;
export const COOKIE_KEY = 'the benchmark listens only on loopback';

export const authorOf = (article: number): number => (article % PEOPLE) + 1;

const spread = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));

/** The articles that have comments. */
export const THREADS = spread(100, (index) => index * 9 + 1);

const ownArticles = spread(ARTICLES, (index) => index + 1).filter((id) => authorOf(id) === READER);

export const articleUrl = (id: number): string => `/people/${authorOf(id)}/articles/${id}`;

export function edit(id: number, title: string, words = '500'): Visit {
  const form = { title, body: `This is the new text of article ${id}. `.repeat(6).trim(), words };
  return { url: `/articles/${id}/edit`, signedIn: true, form };
}

// Each save changes its row, and there are more rows than connections, so none waits for a lock.
const saves = ['Draft', 'Final'].flatMap((title) =>
  ownArticles.slice(0, 40).map((id) => edit(id, `${title} ${id}`)),
);

/**
 * The requests that each page cycles through. TypeORM writes numbers into SQLite's SQL and keeps 100
 * statements; with more URLs than that, the peers would prepare a statement for every query.
 */
export const PAGES = {
  plain: [{ url: '/about' }],
  nested: spread(20, (index) => ({ url: articleUrl(index * 47 + 1) })),
  feed: spread(5, (index) => ({ url: `/feed?page=${index + 1}`, signedIn: true })),
  mine: spread(2, (index) => ({ url: `/mine?page=${index + 1}`, signedIn: true })),
  thread: THREADS.slice(0, 20).map((id) => ({ url: `/articles/${id}/comments` })),
  save: saves,
  hooked: saves.map((visit) => ({ ...visit, url: visit.url.replace('/edit', '/revise') })),
} satisfies Record<string, Visit[]>;

export type PageName = keyof typeof PAGES;

export const OWN_ARTICLE = ownArticles[0]!;

/** No server may save time by leaving out a check. These are requests, and their statuses. */
export const REFUSALS: readonly (readonly [Visit, number])[] = [
  [{ url: `/people/${authorOf(2)}/articles/1` }, 404],
  [{ url: `/people/${PEOPLE + 1}/articles/1` }, 404],
  [{ url: `/people/1/articles/${ARTICLES + 1}` }, 404],
  [{ url: `/articles/${ARTICLES + 1}/comments` }, 404],
  [{ url: '/feed' }, 302],
  [{ url: '/mine', signedIn: 'with an altered cookie' }, 302],
  [edit(OWN_ARTICLE + 1, 'By someone else'), 404],
  [edit(OWN_ARTICLE, ''), 422],
  [edit(OWN_ARTICLE, 'Uncounted', 'many'), 422],
  [{ ...edit(OWN_ARTICLE, 'From another site'), site: 'cross-site' }, 403],
];

const others = spread(100, (index) => `/other${index}/:id`);

/** The routes that no request asks for. Order matters to some routers, so half go on each side. */
export const ROUTES_BEFORE = others.slice(0, 50);
export const ROUTES_AFTER = others.slice(50);

export const GREETING = 'Welcome, reader & friend';
