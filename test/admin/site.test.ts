import Koa from 'koa';
import mount from 'koa-mount';
import {
  Actions,
  Controller,
  createApp,
  redirect,
  Template,
  TemplateFolder,
  View,
} from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { type DataSource, Entity, PrimaryColumn } from 'typeorm';
import { scratchFolder } from '../support/cleanup';
import { openDatabase } from '../support/database';
import { listen, refusal, serve } from '../support/serve';
import * as news from './newsroom';
import { ann, eve, Remark, Story, Tag, Writer } from './newsroom';

let dataSource: DataSource;
const access = () => true;

beforeAll(async () => {
  dataSource = await news.openNewsroom();
  await (
    await news.restock(dataSource)
  )('One');
});

describe('the start', () => {
  const problems = async (site: AdminSite, more: any[] = [], source = dataSource) =>
    (await refusal([...site.controllers, ...more], { dataSource: source })).mistakes;

  test('stops for all mistakes at once, the admin’s among the others', async () => {
    @Controller('/page')
    @Template('missing')
    class Page extends View {}
    class Stranger {}
    const site = new AdminSite({} as any).register(Stranger).register(Story, {
      columns: ['titel'],
      search: ['author.nam', 'author'],
      filters: ['title'],
      orderBy: { tags: 'ASC' },
      fields: ['author.name'],
      paginateBy: 0,
      colour: 'red',
    } as any);
    const found = await problems(site, [Page]);
    expect(found.map(({ problem }) => problem).sort()).toEqual(
      [
        'Page renders the template "missing", which does not exist.',
        'The admin site "admin" has no access rule.',
        'StrangerAdmin names the entity Stranger, which the data source does not have.',
        'The option "paginateBy" of StoryAdmin is not valid.',
        'StoryAdmin has no option "colour".',
        'The option "fields" of StoryAdmin names "author.name", which it cannot use.',
        'The option "columns" of StoryAdmin names "titel", which Story does not have.',
        'The option "search" of StoryAdmin names "nam", which Writer does not have.',
        'The option "search" of StoryAdmin names "author", which it cannot use.',
        'The option "filters" of StoryAdmin names "title", which it cannot use.',
        'The option "orderBy" of StoryAdmin names "tags", which it cannot use.',
      ].sort(),
    );
    expect(found.find(({ problem }) => problem.includes('titel'))).toMatchObject({
      remedy: 'Did you mean "title"?',
      location: expect.stringContaining('site.test.ts'),
    });
  });

  test.each([
    [Writer, 'password'],
    [Story, 'author.password'],
  ])('stops for a select: false column, wherever it is named (%#)', async (entity: any, path) => {
    const computed = { label: 'X', value: () => 1, orderBy: path };
    const lists = { search: [path], filters: [path], fields: [path], orderBy: { [path]: 'ASC' } };
    for (const column of [path, computed]) {
      const site = new AdminSite({ access }).register(entity, {
        columns: [column],
        ...lists,
      } as any);
      expect((await problems(site)).map(({ code }) => code)).toEqual(
        Array(5).fill('hidden-column'),
      );
    }
  });

  test('stops for an entity registered twice, and an admin outside a site', async () => {
    @Controller('/loose')
    class Loose extends ModelAdmin {}
    const site = new AdminSite({ access }).register(Tag).register(Tag, { slug: 'label' });
    expect((await problems(site, [Loose])).map(({ problem }) => problem)).toEqual([
      'The admin site "admin" has Tag registered twice.',
      'Loose is a ModelAdmin that is mounted outside a site.',
    ]);
    expect(() => site.register(Story, {}, undefined)).toThrow('does not extend ModelAdmin');
    expect(() => site.register(Story, undefined as any)).toThrow('does not extend ModelAdmin');
  });

  test('stops for a key that no URL can spell', async () => {
    @Entity()
    class Reading {
      @PrimaryColumn('float') at!: number;
    }
    const site = new AdminSite({ access }).register(Reading);
    const found = await problems(site, [], await openDatabase([Reading]));
    expect(found).toMatchObject([{ code: 'unusable-column' }]);
  });
});

test('the access rule stands before every route', async () => {
  const site = new AdminSite({
    access: ({ ctx }) => (ctx.query.away ? redirect('/away') : ctx.state.user?.isEditor),
  }).register(Story);
  const client = await news.clientOf(dataSource, [site], { loginUrl: '/login' });
  const routes = client.app.routes();
  expect(routes).toHaveLength(15);
  for (const { path, methods } of routes) {
    const url = path.replace(':key', '1');
    const send = methods.includes('GET') ? 'get' : 'post';
    const [guest, writer] = [await client[send](url), await client.as(ann)[send](url)];
    expect(guest.headers.location).toBe(`/login?next=${encodeURIComponent(url)}`);
    expect([writer.status, writer.queries]).toEqual([403, []]);
  }
  expect((await client.as(eve).get('/admin')).status).toBe(200);
  expect((await client.as(eve).get('/admin?away=1')).headers.location).toBe('/away');
});

test.each([
  ['/', '', '/'],
  ['/back/office/', '', '/back/office'],
  ['/:team/admin', '', '/red/admin'],
  ['/admin', '/outer', '/outer/admin'],
])('a site at %s under "%s" links only to its own pages', async (path, prefix, home) => {
  const site = new AdminSite({ path, access }).register(Story, news.STORY_OPTIONS).register(Writer);
  const app = await createApp({ controllers: site.controllers, dataSource, env: 'production' });
  const { request } = await listen(prefix ? new Koa().use(mount(prefix, app)) : app);
  const seen = new Set([home]);
  for (const url of seen) {
    const response = await request.get(url).buffer().expect(200);
    const text = response.text ?? String(response.body);
    expect(text).not.toMatch(
      /<script(?! type="module" src="\/)|@import|url\(|(?<!xmlns="http:)\/\/\w+\./,
    );
    for (const [, link = ''] of text.matchAll(/(?:href|action|src)="(?!#)([^"?]*)/g)) {
      expect(link.startsWith(home)).toBe(true);
      if (!link.endsWith('/bulk')) seen.add(link);
    }
  }
  expect(seen.size).toBe(16);
  const base = home.replace(/\/$/, '');
  const saved = await request.post(`${base}/writer/1/edit`).type('form').send({ name: 'Ann' });
  expect(saved.headers.location).toBe(`${base}/writer`);
});

test('two sites share an app and a class, and each has its own names and rule', async () => {
  class Shared extends ModelAdmin<Tag> {}
  const open = new AdminSite({ access }).register(Tag, Shared);
  const shut = new AdminSite({ path: '/staff/tools', access: () => false }).register(Tag, Shared);
  const { app, request } = await serve([...open.controllers, ...shut.controllers], { dataSource });
  expect(app.url('admin.index')).toBe('/admin');
  expect(app.url('staff-tools.tag.change', { key: 'art' })).toBe('/staff/tools/tag/art/edit');
  await request.get('/admin/tag').expect(200);
  await request.get('/staff/tools/tag').expect(401);
});

test('templates are replaced one by one, for all entities or for one', async () => {
  @TemplateFolder('tags')
  class TagAdmin extends ModelAdmin<Tag> {}
  const templates = scratchFolder({
    'admin/layout.pug': 'extends /admin/layout\nblock brand\n  p Our brand',
    'admin/table.pug': 'p Our table',
    'admin/styles/custom.css': ':root { --accent: teal }',
    'tags/list.pug': 'extends /admin/list\nblock append tools\n  p Our tool',
  });
  const site = new AdminSite({ access }).register(Tag, TagAdmin).register(Writer);
  const { request } = await serve(site.controllers, { dataSource, templates });
  const ours = async (url: string) => (await request.get(url).expect(200)).text.match(/Our \w+/g);
  expect(await ours('/admin/tag')).toEqual(['Our brand', 'Our tool', 'Our table']);
  expect(await ours('/admin/writer')).toEqual(['Our brand', 'Our table']);
  expect(await ours('/admin/tag/new')).toEqual(['Our brand']);

  const sheet = await request.get('/admin/admin.css').expect('Content-Type', /text\/css/);
  expect(sheet.text).toMatch(/--accent: #.*--accent: teal/s);
  await request.get('/admin/admin.css').set('If-None-Match', sheet.headers.etag!).expect(304);
});

test('pages that @Actions leaves out are not linked to, nor reached by a bulk action', async () => {
  @Actions({ except: ['add', 'delete'] })
  class Kept extends ModelAdmin<Tag> {}
  const site = new AdminSite({ access }).register(Tag, Kept).register(Remark);
  const { request } = await serve(site.controllers, { dataSource });
  for (const url of ['/admin/tag', '/admin/tag/art/edit']) {
    expect((await request.get(url).expect(200)).text).not.toMatch(/tag\/new|delete/i);
  }
  await request
    .post('/admin/tag/bulk')
    .send({ action: 'delete', scope: 'all', confirm: '' })
    .expect(403);
});
