import type { TestClient } from 'koa-heirloom/testing';
import { driver } from '../../test/support/database';
import { openSite, type Site } from './site';

let site: Site;
beforeAll(async () => {
  site = await openSite();
});

/** Follows every link from the front page. Gives each URL's status, and the templates seen. */
async function crawl(client: TestClient) {
  const statuses = new Map([['/', 0]]);
  const templates = new Set<string | undefined>();
  for (const url of statuses.keys()) {
    const { status, text, template } = await client.get(url);
    statuses.set(url, status);
    templates.add(template);
    for (const [, href] of text.matchAll(/ href="([/?][^"]*)"/g)) {
      const { pathname, search } = new URL(href.replaceAll('&amp;', '&'), client.origin + url);
      if (!statuses.has(pathname + search)) statuses.set(pathname + search, 0);
    }
  }
  return { statuses: [...statuses], templates };
}

test('every link that a member can follow works, apart from the group they are not in', async () => {
  const { statuses, templates } = await crawl(site.amara);
  expect(statuses.filter(([, status]) => status !== 200)).toEqual([['/groups/repair-cafe', 403]]);
  const archives = ['', '-year', '-month', '-week', '-day'].map((end) => `article/archive${end}`);
  expect([...templates]).toEqual(
    expect.arrayContaining([...archives, 'about', 'event/person', 'group/events', 'comment/list']),
  );
});

test('a person’s page at an event has the context of both the pages it mixes', async () => {
  const { context, text } = await site.guest.get('/events/launch/people/2');
  expect(context).toMatchObject({
    event: { title: 'Launch party' },
    person: { name: 'Amara Okafor' },
    articles: [{ title: 'Saving tomato seed' }, {}, {}],
    section: 'events',
  });
  expect(text).toContain('is going to');
});

test.each([
  '/people/99',
  '/people/one',
  '/events/nothing',
  '/user/2/article/1/show',
  '/user/2/article/1/comments',
  '/articles?page=9',
  '/archive/2020/02/30',
])('%s is a 404 in the site’s own layout', async (url) => {
  const { status, text } = await site.guest.get(url);
  expect(status).toBe(404);
  expect(text).toContain('Noticeboard');
});

test('a list page costs one query, or two on better-sqlite3, and is also JSON', async () => {
  const { queries } = await site.guest.get('/articles?page=2');
  expect(queries).toHaveLength(driver === 'better-sqlite3' ? 2 : 1);
  const { articles, next } = (await site.guest.get('/articles?format=json')).json<any>();
  expect(articles).toHaveLength(9);
  expect(articles[0]).toMatchObject({ author: 'Demo Member', url: '/user/1/article/1/show' });
  expect((await site.guest.get(next)).json<any>().articles[0].id).toBe(10);
});

test('the feed has the newest twenty articles', async () => {
  const { headers, text } = await site.guest.get('/articles/feed');
  expect(headers['content-type']).toContain('application/atom+xml');
  expect(text.match(/<entry>/g)).toHaveLength(20);
});

test.each(['', '/members', '/events'])('/groups/:slug%s is for members', async (end) => {
  const url = `/groups/repair-cafe${end}`;
  expect((await site.guest.get(url)).headers.location).toBe(
    `/login?next=${encodeURIComponent(url)}`,
  );
  expect((await site.amara.get(url)).status).toBe(403);
  expect((await site.demo.get(url)).context).toMatchObject({
    title: 'Repair café',
    memberCount: 5,
  });
});

test('the articles can be searched', async () => {
  const { context } = await site.guest.get('/articles?q=darning');
  expect(context.articleList).toMatchObject([{ title: 'Darning a sock' }]);
});
