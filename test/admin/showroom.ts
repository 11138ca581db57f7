import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { serve } from '../support/serve';
import * as news from './newsroom';

const FIRST = 'Ada Bram Cleo Dev Elin Farah Gus Hana Ivo June Kofi Lena Milo'.split(' ');
const LAST = 'Okafor Lindqvist Moreau Tanaka Silva Novak Byrne Haddad Weiss Park'.split(' ');
const SUBJECTS = ['The harbour', 'A night market', 'The old tram depot', 'The lido', 'The library'];
const NEWS = [
  'reopens after two years',
  'finds a new home',
  'at a hundred',
  'in pictures',
  'needs you',
  'by night',
];

class StoryAdmin extends ModelAdmin<news.Story> {
  override canChange(story: news.Story) {
    return story.id !== 3;
  }
}

/** Serves a newsroom with enough in it for pages, pickers and long filters. */
export async function serveShowroom() {
  const dataSource = await news.openNewsroom();
  const { manager } = dataSource;
  const add = await news.restock(dataSource);
  await manager.insert(
    news.Writer,
    LAST.flatMap((last) => FIRST.map((first) => ({ name: `${first} ${last}` }))),
  );
  const titles = NEWS.flatMap((what) => SUBJECTS.map((who) => `${who} ${what}`));
  for (const [n, title] of titles.entries()) {
    await add(title, {
      body: 'It began, as these things do, with a notice on a door.\n\nBy spring the whole street knew.',
      author: { id: 4 + ((n * 17) % 130) },
      status: ['live', 'draft', 'live', 'review'][n % 4],
      featured: n % 5 === 0,
      published: n % 4 === 1 ? null : new Date(Date.UTC(2025, 8, 20 - n * 19, 7 + (n % 9), 15)),
      tags: [{ code: 'art' }, { code: 'sea' }].slice(n % 3),
    });
  }
  for (const text of ['Lovely piece', 'I remember this']) {
    await manager.save(news.Remark, { text, story: { id: 1 } });
  }
  await manager.save(news.Payment, { name: 'Fee', story: { id: 2 } });

  const site = new AdminSite({
    access: news.anyUser,
    title: 'Newsroom',
    homeUrl: '/',
    logoutUrl: '/logout',
  })
    .register(news.Story, { ...news.STORY_OPTIONS, paginateBy: 12 }, StoryAdmin)
    .register(news.Writer)
    .register(news.Tag)
    .register(news.Remark);
  const headers = { 'Content-Security-Policy': "default-src 'self'" };
  const options = { dataSource, headers, user: () => news.eve, env: 'production' };
  return { manager, ...(await serve(site.controllers, options)) };
}
