import { Article, Comment } from '../src/entities';
import { openSite, type Site } from './site';

let site: Site;
beforeAll(async () => {
  site = await openSite();
});

describe('logging in', () => {
  test('leads to the page that asked for it, until logging out', async () => {
    const visitor = site.guest.asGuest();
    const { url } = await visitor.get('/articles/new', { follow: true });
    const page = await visitor.post(url, { form: { ...site.account }, follow: true });
    expect([page.url, page.status]).toEqual(['/articles/new', 200]);
    await visitor.post('/logout');
    expect((await visitor.get('/articles/new')).status).toBe(302);
  });

  test.each(['demo', 'amara', 'nobody'])('as %s fails with a wrong password', async (name) => {
    const form = { email: `${name}@example.com`, password: 'wrong' };
    const { status, text } = await site.guest.post('/login', { form });
    expect(status).toBe(422);
    expect(text).toContain('is not correct');
    expect((await site.guest.get('/articles/new')).status).toBe(302);
  });
});

describe('an article', () => {
  const form = { title: '<b>Mine</b>', topic: 'story', body: 'Some words.' };

  test('belongs to whoever wrote it, whatever the form says', async () => {
    const page = await site.amara.post('/articles/new', {
      form: { ...form, author: 1 },
      follow: true,
    });
    expect(page.url).toBe('/user/2/article/25/show');
    expect(page.text).toContain('<h1>&lt;b&gt;Mine&lt;/b&gt;</h1>');
    expect(page.text).toContain('Your article is published.');
  });

  test('is edited and deleted by its author only', async () => {
    const articles = site.dataSource.getRepository(Article);
    for (const url of ['/articles/1/edit', '/articles/1/delete']) {
      expect((await site.guest.post(url, { form })).status).toBe(302);
      expect((await site.amara.get(url)).status).toBe(403);
      expect((await site.amara.post(url, { form })).status).toBe(403);
    }
    expect(await articles.findOneBy({ id: 1 })).toMatchObject({ version: 1 });

    const { hidden } = (await site.demo.get('/articles/1/edit')).context.form as any;
    const edit = () => site.demo.post('/articles/1/edit', { form: { ...hidden, ...form } });
    expect((await edit()).headers.location).toBe('/user/1/article/1/show');
    expect((await edit()).status).toBe(409);
    expect(await articles.findOneBy({ id: 1 })).toMatchObject(form);

    expect((await site.demo.post('/articles/1/delete')).headers.location).toBe('/articles');
    expect(await articles.existsBy({ id: 1 })).toBe(false);
  });
});

describe.each([
  ['/user/3/article/3/comments', '/user/4/article/4/comments'],
  ['/events/seed-swap/comments', '/events/launch/comments'],
])('the comments at %s', (url, elsewhere) => {
  test('are written by members, and deleted by their writers', async () => {
    const form = { body: `Hello from ${url}` };
    expect((await site.guest.post(url, { form })).status).toBe(302);
    expect((await site.amara.post(url, { form: { body: ' ' } })).status).toBe(422);
    expect((await site.amara.post(url, { form, follow: true })).text).toContain(form.body);
    expect((await site.guest.get(elsewhere)).text).not.toContain(form.body);

    const { id } = await site.dataSource.manager.findOneByOrFail(Comment, form);
    expect((await site.demo.post(`${url}/${id}/delete`)).status).toBe(403);
    expect((await site.amara.post(`${elsewhere}/${id}/delete`)).status).toBe(404);
    expect((await site.amara.post(`${url}/${id}/delete`)).headers.location).toBe(url);
    expect((await site.guest.get(url)).text).not.toContain(form.body);
  });

  test('are limited to five a minute', async () => {
    const statuses = [];
    for (let count = 0; count < 6; count++) {
      statuses.push((await site.demo.post(url, { form: { body: 'Again' } })).status);
    }
    expect(statuses).toEqual([303, 303, 303, 303, 303, 429]);
  });
});
