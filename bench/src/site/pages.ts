export const PEOPLE = 100;
export const ARTICLES = 1000;
export const PAGE_SIZE = 20;

export const authorOf = (article: number): number => (article % PEOPLE) + 1;

const spread = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));

/**
 * The URLs that each case cycles through. TypeORM writes numbers into SQLite's SQL and keeps 100
 * statements; with more URLs than that, the peers would prepare a statement for every query.
 */
export const PAGES = {
  page: ['/about'],
  nested: spread(20, (index) => index * 47 + 1).map(
    (article) => `/people/${authorOf(article)}/articles/${article}`,
  ),
  list: spread(5, (index) => `/articles?page=${index + 1}`),
};

export type PageName = keyof typeof PAGES;

/** No server may save time by leaving out a check: a wrong author, no person, no article. */
export const MISSING = [
  `/people/${authorOf(2)}/articles/1`,
  `/people/${PEOPLE + 1}/articles/1`,
  `/people/1/articles/${ARTICLES + 1}`,
];

const others = spread(100, (index) => `/other${index}/:id`);

/** The routes that no request asks for. Order matters to some routers, so half go on each side. */
export const ROUTES_BEFORE = others.slice(0, 50);
export const ROUTES_AFTER = others.slice(50);

export const GREETING = 'Welcome, reader & friend';
