import { FromUrl, field, Get, Inject, type ModelForm, Template } from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { injectable } from 'tsyringe';
import type { DataSource } from 'typeorm';
import { scratchFolder } from '../support/cleanup';
import * as news from './newsroom';
import { ann, bob, confirm, eve, listed, Remark, Story, Tag, Writer } from './newsroom';

@injectable()
class Rules {
  owns(user: any, story: Story) {
    return story.author.id === user.id;
  }
}

class OwnByQuery extends ModelAdmin<Story> {
  override getQuery() {
    // The OR must not escape what the admin adds, nor :id meet that of the writers' query.
    const { id } = this.ctx.state.user;
    return super.getQuery().where('story.author = :id', { id }).orWhere("story.title = 'Nowhere'");
  }
}

class OwnByRow extends ModelAdmin<Story> {
  @Inject() rules!: Rules;
  override async canView(story: Story) {
    return this.rules.owns(this.ctx.state.user, story);
  }
}

class AllButEve extends ModelAdmin<Writer> {
  override getQuery() {
    return super.getQuery().where('writer.id <> :id', { id: eve.id });
  }
}

class Authored extends ModelAdmin<Story> {
  override canChange(story: Story) {
    return story.author.id === this.ctx.state.user.id;
  }
  override canDelete(story: Story) {
    return this.canChange(story) && story.status !== 'live';
  }
  override getReadOnlyFields(story?: Story) {
    return story ? (['status'] as const) : [];
  }
  override getFormOptions() {
    return {
      fixed: { author: this.ctx.state.user },
      extra: { note: field.text({ required: false }) },
      overrides: {
        status: { help: 'Editors publish.' },
        reviewer: { maxChoices: 0, query: (query: any) => query.where({ isEditor: true }) },
      },
    };
  }
  override async save(form: ModelForm<Story>, isNew: boolean) {
    await super.save(form, isNew);
    const text = `${isNew ? 'Added' : 'Changed'}: ${form.values.note}`;
    if (form.values.note) await this.manager.save(Remark, { text, story: form.object });
  }

  @Get('/:key/preview/:words')
  @Template('preview')
  async preview(@(FromUrl('words').int()) words: number) {
    return { story: await this.getObject(), words };
  }
}

class ForEditors extends ModelAdmin<Tag> {
  override canAccess() {
    return this.ctx.state.user.isEditor;
  }
  override canAdd() {
    return false;
  }
}

let dataSource: DataSource;
let client: Awaited<ReturnType<typeof news.clientOf>>;
let visitor: news.Visitor;
let add: Awaited<ReturnType<typeof news.restock>>;
let mine: Story;
let theirs: Story;
const all = async () =>
  (await dataSource.manager.find(Story, { order: { id: 'ASC' } })).map(
    (s) => `${s.title} ${s.status}`,
  );

beforeAll(async () => {
  dataSource = await news.openNewsroom();
  const hiding = (path: string, admin: any) =>
    new AdminSite({ path, access: news.anyUser })
      .register(
        Story,
        {
          ...news.STORY_OPTIONS,
          columns: ['title', 'reviewer', 'reviewer.name'],
          filters: ['author', 'reviewer', 'published'],
        },
        admin,
      )
      .register(Writer, AllButEve)
      .register(Remark, {
        columns: ['text', 'story', 'story.author.name'],
        search: ['story.title'],
        filters: ['story', 'story.status'],
      });
  const shared = new AdminSite({ path: '/shared', access: news.anyUser })
    .register(Story, news.STORY_OPTIONS, Authored)
    .register(Writer)
    .register(Tag, ForEditors);
  const templates = scratchFolder({
    'preview.pug': 'extends /admin/layout\nblock content\n  p #{story.title} in #{words}',
  });
  const sites = [hiding('/query', OwnByQuery), hiding('/row', OwnByRow), shared];
  client = await news.clientOf(dataSource, sites, { templates });
  visitor = client.as(ann);
});

beforeEach(async () => {
  add = await news.restock(dataSource);
  mine = await add('Mine', { published: new Date('2025-06-01'), tags: [{ code: 'art' }] });
  theirs = await add('Theirs', { author: bob, published: new Date('1999-06-01') });
});

describe.each(['/query', '/row'])('rows that are hidden, at %s,', (site) => {
  test('are in no list, count or filter', async () => {
    const { context, text } = await visitor.get(`${site}/story`);
    expect(context.count).toBe('1 story');
    expect(text).toContain('Mine');
    expect(text).not.toMatch(/Theirs|Bob|>1999</);
    expect(await listed(visitor, `${site}/story`, { q: 'theirs' })).toEqual([]);
    expect(await listed(visitor, `${site}/story`, { 'is.author': bob.id })).toEqual([]);
    expect((await visitor.get(site)).context.sections[0].count).toBe('1 story');
    expect(await listed(client.as(bob), `${site}/story`)).toEqual(['Theirs']);
  });

  test('have no URL', async () => {
    for (const page of ['edit', 'delete']) {
      const url = `${site}/story/${theirs.id}/${page}`;
      expect((await visitor.get(url)).status).toBe(404);
      expect((await visitor.post(url, { title: 'Taken', author: ann.id })).status).toBe(404);
    }
    expect(await all()).toEqual(['Mine draft', 'Theirs draft']);
  });

  test('are out of the reach of actions', async () => {
    const url = `${site}/story/bulk`;
    const ticked = await confirm(visitor, url, { action: 'publish', key: [mine.id, theirs.id] });
    expect(ticked.question.context.skipped).toBe(false);
    expect(await all()).toEqual(['Mine live', 'Theirs draft']);
    await confirm(visitor, url, { action: 'delete', scope: 'all' });
    expect(await all()).toEqual(['Theirs draft']);
  });

  test('cannot be seen, searched or filtered for through a relation', async () => {
    await dataSource.manager.save(Remark, [
      { text: 'A', story: mine },
      { text: 'B', story: theirs },
    ]);
    const url = `${site}/remark`;
    const texts = async (query = {}) =>
      (await visitor.get(url, query)).context.rows.map((row: any) =>
        row.cells.map((c: any) => c.text),
      );
    const own = ['A', 'Mine', 'Ann'];
    expect(await texts()).toEqual([own, ['B', 'Not available', 'Not available']]);
    expect(await texts({ q: 'mine' })).toEqual([own]);
    expect(await texts({ q: 'theirs' })).toEqual([]);
    expect(await texts({ 'is.story.status': 'draft' })).toEqual([own]);
    const { context } = await visitor.get(url, { 'is.story': theirs.id });
    expect([context.rows, context.filters[0].chosen]).toEqual([[], 'Unknown']);
    expect(context.filters[0].options.map((each: any) => each.text)).toEqual(['All', 'Mine']);
  });

  test('cannot be picked', async () => {
    const url = `${site}/remark/new`;
    expect((await visitor.get(url)).text).not.toContain('Theirs');
    const { context } = await visitor.post(url, { _search: 'story' });
    expect(context.pickers.story.matches).toEqual([{ value: `${mine.id}`, label: 'Mine' }]);
    const refused = await visitor.post(url, { text: 'Hi', story: theirs.id });
    expect([refused.status, refused.text.includes('Theirs')]).toEqual([422, false]);
    expect((await visitor.post(url, { text: 'Hi', story: mine.id })).status).toBe(303);
  });

  test('stay linked when a form that cannot show them is saved', async () => {
    await dataSource.manager.update(Story, mine.id, { reviewer: eve });
    const url = `${site}/story/${mine.id}/edit`;
    expect((await visitor.get(url)).text).not.toContain('Eve');
    expect(await listed(visitor, `${site}/story`, { 'no.reviewer': 1 })).toEqual([]);
    const reviewer = () => dataSource.manager.countBy(Story, { reviewer: { id: eve.id } });
    const form = { title: 'Mine', author: ann.id };
    expect((await visitor.post(url, { ...form, reviewer: '' })).status).toBe(303);
    expect(await reviewer()).toBe(1);
    await visitor.post(url, { ...form, reviewer: bob.id });
    expect(await reviewer()).toBe(0);
  });

  test('are neither named by a delete page nor deleted along with another', async () => {
    const url = `${site}/writer/${bob.id}/delete`;
    const { text } = await visitor.get(url);
    expect(text).toContain('Stories that you cannot see');
    expect(text).not.toMatch(/Theirs|Yes, delete/);
    expect((await visitor.post(url)).status).toBe(403);
    const bulk = await confirm(visitor, `${site}/writer/bulk`, { action: 'delete', key: bob.id });
    expect(bulk.answer.status).toBe(403);
    expect(await all()).toHaveLength(2);
  });
});

describe('a row that may be seen but not changed', () => {
  test('has a page with no form, and no box to tick', async () => {
    const url = `/shared/story/${theirs.id}`;
    const { context, text } = await visitor.get(`${url}/edit`);
    expect([context.form, context.deleteUrl]).toEqual([undefined, undefined]);
    expect(text).toContain('but not change it');
    expect((await visitor.post(`${url}/edit`, { title: 'Taken' })).status).toBe(403);
    expect((await visitor.post(`${url}/edit`, { _search: 'reviewer' })).status).toBe(403);
    expect((await visitor.get(`${url}/delete`)).status).toBe(403);
    expect((await visitor.post(`${url}/delete`)).status).toBe(403);
    const { rows } = (await visitor.get('/shared/story')).context;
    expect(rows.map((row: any) => row.isSelectable)).toEqual([true, false]);
  });

  test('is left out of actions, which say so', async () => {
    const url = '/shared/story/bulk';
    const { question } = await confirm(visitor, url, { action: 'publish', scope: 'all' });
    expect(question.text).toContain('This leaves out 1 story');
    expect(await all()).toEqual(['Mine live', 'Theirs draft']);
    const forged = await visitor.post(url, { action: 'delete', scope: 'all', confirm: 'yes' });
    expect(forged.status).toBe(403);
    expect((await visitor.get('/shared/story')).context.actions).toMatchObject([
      { name: 'publish' },
    ]);
  });

  test('keeps what it would go with from being deleted', async () => {
    const url = `/shared/writer/${bob.id}/delete`;
    const { forbidden } = (await visitor.get(url)).context.consequences;
    expect(forbidden).toMatchObject([{ summary: '1 story', links: [{ text: 'Theirs' }] }]);
    expect((await visitor.post(url)).status).toBe(403);
  });
});

test('an entity that the user has no access to is nowhere', async () => {
  for (const path of ['', '/story', `/story/${mine.id}/edit`]) {
    expect((await visitor.get(`/shared${path}`)).text).not.toMatch(/shared\/tag|Art/);
  }
  for (const path of ['', '/new', '/art/edit', '/art/delete']) {
    expect((await visitor.get(`/shared/tag${path}`)).status).toBe(403);
  }
  await visitor.post(`/shared/story/${mine.id}/edit`, { title: 'Mine' });
  expect(await dataSource.manager.countBy(Story, { tags: { code: 'art' } })).toBe(1);

  const editor = client.as(eve);
  const { count, addUrl } = (await editor.get('/shared/tag')).context;
  expect([count, addUrl]).toEqual(['2 tags', undefined]);
  expect((await editor.post('/shared/tag/new', { code: 'x', label: 'X' })).status).toBe(403);
});

test('hooks fix values, close fields, narrow choices and save more', async () => {
  const form = { title: 'New', status: 'review', author: bob.id, note: 'hello' };
  expect((await visitor.post('/shared/story/new', { ...form, reviewer: bob.id })).status).toBe(422);
  const { context } = await visitor.post('/shared/story/new', { _search: 'reviewer' });
  expect(context.pickers.reviewer.matches).toMatchObject([{ label: 'Eve' }]);

  await visitor.post('/shared/story/new', form);
  const { id } = await dataSource.manager.findOneByOrFail(Story, {
    title: 'New',
    author: { id: ann.id },
  });
  const url = `/shared/story/${id}/edit`;
  await visitor.post(url, { ...form, title: 'Newer', status: 'live' });
  expect(await all()).toContain('Newer review');
  const remarks = await dataSource.manager.find(Remark, { order: { id: 'ASC' } });
  expect(remarks.map(({ text }) => text)).toEqual(['Added: hello', 'Changed: hello']);
  const { facts } = (await visitor.get(url)).context;
  expect(facts.map(({ name }: any) => name).sort()).toEqual([
    'author',
    'createdAt',
    'id',
    'status',
  ]);
});

test('a route of its own is behind the access rule, and has the layout', async () => {
  const url = `/shared/story/${mine.id}/preview/3`;
  expect((await visitor.get(url)).text).toMatch(/aria-label="Sections".*Mine in 3/);
  expect((await client.get(url)).status).toBe(401);
  expect((await visitor.get('/shared/story/0/preview/3')).status).toBe(404);
});

test.each([
  ['author', 403],
  ['status', 303],
])('where %s is read-only, adding a row gets a %i', async (name, status) => {
  class Locked extends ModelAdmin<Story> {
    override getReadOnlyFields() {
      return [name as 'author' | 'status'];
    }
  }
  const site = new AdminSite({ access: news.anyUser }).register(Story, Locked);
  const user = (await news.clientOf(dataSource, [site])).as(ann);
  expect(Boolean((await user.get('/admin/story')).context.addUrl)).toBe(status === 303);
  const form = { title: 'New', status: 'draft', author: ann.id };
  expect((await user.post('/admin/story/new', form)).status).toBe(status);
});
