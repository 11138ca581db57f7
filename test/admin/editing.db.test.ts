import { HttpError, text } from 'koa-heirloom';
import type { DataSource } from 'typeorm';
import * as news from './newsroom';
import { ann, bob, confirm, eve, Payment, Remark, Story, Tag, Writer } from './newsroom';

let dataSource: DataSource;
let editor: news.Visitor;
let add: Awaited<ReturnType<typeof news.restock>>;
const stored = (title: string) =>
  dataSource.manager.findOne(Story, { where: { title }, relations: { author: true, tags: true } });
const titles = (query?: object) => news.listed(editor, '/admin/story', query);
const summaries = (groups: any[]) => groups.map(({ summary }) => summary).sort();

beforeAll(async () => {
  dataSource = await news.openNewsroom();
  const { publish } = news.STORY_OPTIONS.actions;
  const actions = {
    publish,
    export: { run: (rows: Story[]) => text(rows.map(({ title }) => title).join()) },
    raw: { run: (rows: Story[], admin: any) => void (admin.ctx.body = Buffer.from([rows.length])) },
    fail: {
      async run(rows: Story[], admin: any) {
        await publish.run(rows, admin);
        throw new HttpError(409, 'No.');
      },
    },
  };
  const site = news.newsroomSite({ actions, paginateBy: 2 });
  editor = (await news.clientOf(dataSource, [site], { timeZone: 'Europe/Oslo' })).as(eve);
});
beforeEach(async () => void (add = await news.restock(dataSource)));

describe('the form', () => {
  test('adds a row, and says so on the list', async () => {
    const page = await editor.get('/admin/story/new');
    expect(Object.keys(page.context.form.fields).sort().join()).toBe(
      'author,body,due,featured,place.city,published,reviewer,status,tags,title',
    );
    const form = { title: 'New', author: bob.id, tags: ['sea'], published: '2025-07-01T12:00' };
    const saved = await editor.post('/admin/story/new', { ...form, 'place.city': 'Oslo', id: 999 });
    expect([saved.status, saved.headers.location]).toEqual([303, '/admin/story']);
    expect((await stored('New'))?.id).not.toBe(999);
    expect(await stored('New')).toMatchObject({
      author: { name: 'Bob' },
      tags: [{ code: 'sea' }],
      place: { city: 'Oslo' },
      published: new Date('2025-07-01T10:00:00Z'),
    });
    expect((await editor.get('/admin/story')).text).toContain('Added the story “New”.');
  });

  test('keeps what was typed when it is refused', async () => {
    await add('Taken');
    const refused = await editor.post('/admin/story/new', { title: 'Taken', body: 'Long work' });
    expect(refused.status).toBe(422);
    expect(Object.keys(refused.context.form.errors).sort()).toEqual(['author', 'title']);
    expect(refused.text).toContain('Long work');
  });

  test('goes back to the list as it was, stays, or adds another', async () => {
    const { id } = await add('One');
    const { url } = (await editor.get('/admin/story?q=one')).context.rows[0];
    const form = { title: 'One', author: ann.id };
    const after = async (path: string, more = {}) =>
      (await editor.post(path, { ...form, ...more })).headers.location;
    expect(await after(url)).toBe('/admin/story?q=one');
    expect(await after(url, { _then: 'stay' })).toBe(url);
    expect(await after(`/admin/story/${id}/edit?next=//elsewhere.test`)).toBe('/admin/story');
    expect(await after('/admin/story/new', { title: 'Two', _then: 'add' })).toBe(
      '/admin/story/new',
    );
  });

  test('does not overwrite a newer version unasked, not even by way of a search', async () => {
    const { id } = await add('One');
    const url = `/admin/story/${id}/edit`;
    const form = { author: ann.id, version: 1 };
    expect((await editor.post(url, { ...form, title: 'First' })).status).toBe(303);
    expect((await editor.post(url, { ...form, title: 'Second' })).status).toBe(409);
    const searched = await editor.post(url, { ...form, title: 'Second', _search: 'author' });
    expect(searched.text).toContain('Someone else changed this story');
    expect(await titles()).toEqual(['First']);
  });

  test('never shows or sets a column with select: false', async () => {
    const { id } = await add('One', { reviewer: bob });
    await editor.post('/admin/writer/1/edit', { name: 'Ann', password: 'mine' });
    for (const path of [
      'writer',
      'writer/new',
      'writer/1/edit',
      'writer/1/delete',
      'story',
      `story/${id}/edit`,
    ]) {
      const { text, queries } = await editor.get(`/admin/${path}`);
      expect(text + JSON.stringify(queries)).not.toMatch(/password|hunter2/i);
    }
    expect(await dataSource.manager.countBy(Writer, { password: 'hunter2' })).toBe(3);
  });
});

describe('the delete page', () => {
  test('says what else would go, and then only that goes', async () => {
    const story = await add('One', { tags: [{ code: 'art' }] });
    const elsewhere = await add('Two');
    const parent = await dataSource.manager.save(Remark, { text: 'First', story });
    await dataSource.manager.save(Remark, { text: 'Reply', story, parent });
    await dataSource.manager.save(Remark, { text: 'Far', story: elsewhere, parent });
    await dataSource.manager.save(Remark, { text: 'Apart', story: elsewhere });

    const url = `/admin/story/${story.id}/delete`;
    const { context, text } = await editor.get(url);
    expect(summaries(context.consequences.deleted)).toEqual(['3 remarks']);
    expect(summaries(context.consequences.unlinked)).toEqual(['1 tag']);
    expect(text).toContain('Far (on Two)');
    expect((await editor.post(url)).status).toBe(303);
    const left = [Story, Remark, Tag, Writer].map((each) => dataSource.manager.count(each));
    // The author stays, although that relation has `cascade: true`.
    expect(await Promise.all(left)).toEqual([1, 1, 2, 3]);
    expect((await editor.post(url)).status).toBe(404);
  });

  test('says what is in the way, however far off, and names no unregistered row', async () => {
    const story = await add('One');
    await add('Two', { author: bob, reviewer: ann });
    await dataSource.manager.save(Payment, { name: 'Secret fee', story });
    const { context, text } = await editor.get('/admin/writer/1/delete');
    expect(summaries(context.consequences.blocking)).toEqual(['1 payment']);
    expect(summaries(context.consequences.unlinked)).toEqual(['1 story']);
    expect(text).not.toMatch(/Secret fee|Yes, delete/);
    expect((await editor.post('/admin/writer/1/delete')).status).toBe(409);
    expect(await titles()).toEqual(['One', 'Two']);
  });
});

describe('a bulk action', () => {
  const live = () => titles({ 'is.status': 'live' });

  test('asks first, and then runs on the ticked rows', async () => {
    const [a, , c] = [await add('A'), await add('B'), await add('C')];
    const form = { action: 'publish', key: [a.id, c.id, 'nonsense'] };
    const { question, answer } = await confirm(editor, '/admin/story/bulk', form, async () =>
      expect(await live()).toEqual([]),
    );
    expect(question.context.selection.links.map(({ text }: any) => text).sort()).toEqual([
      'A',
      'C',
    ]);
    expect([answer.status, answer.headers.location]).toEqual([303, '/admin/story']);
    expect((await editor.get('/admin/story')).text).toContain('Publish: done for 2 stories.');
    expect(await live()).toEqual(['A', 'C']);
  });

  test('takes a page, or all that match on every page', async () => {
    for (const title of ['x1', 'x2', 'keep', 'x3']) await add(title);
    const page = await confirm(editor, '/admin/story/bulk?page=2', {
      action: 'publish',
      scope: 'page',
    });
    expect(page.answer.headers.location).toBe('/admin/story?page=2');
    expect(await live()).toEqual(['keep', 'x3']);
    await confirm(editor, '/admin/story/bulk?q=x', { action: 'delete', scope: 'all' });
    expect(await titles()).toEqual(['keep']);
  });

  test('asks again if "all" has come to mean other rows', async () => {
    await add('A');
    const form = { action: 'delete', scope: 'all' };
    const { answer } = await confirm(editor, '/admin/story/bulk', form, () => add('B'));
    expect([answer.status, answer.context.selection.summary]).toEqual([409, '2 stories']);
    expect(await titles()).toEqual(['A', 'B']);
  });

  test('may answer with a reply, and is taken back whole if it fails', async () => {
    const story = await add('A');
    await add('B');
    const run = async (action: string) =>
      (await confirm(editor, '/admin/story/bulk?sort=title', { action, scope: 'all' })).answer;
    expect((await run('export')).text).toBe('A,B');
    expect([...(await run('raw')).body]).toEqual([2]);
    expect((await run('fail')).status).toBe(409);
    expect(await live()).toEqual([]);
    await dataSource.manager.save(Payment, { name: 'Fee', story });
    expect((await run('delete')).status).toBe(409);
    expect(await titles()).toEqual(['A', 'B']);
  });

  test('says what is missing or unknown', async () => {
    await editor.post('/admin/story/bulk', { action: 'publish' });
    expect((await editor.get('/admin/story')).text).toContain('Tick one or more stories first.');
    for (const form of [{ action: 'constructor' }, { action: 'publish', scope: 'most' }]) {
      expect((await editor.post('/admin/story/bulk', form)).status).toBe(400);
    }
  });
});

describe('with 100,000 candidates', () => {
  beforeAll(async () => {
    const digits = `(${[...'0123456789'].map((n) => `SELECT ${n} AS n`).join(' UNION ALL ')})`;
    const names = [...'abcde'];
    const parts = ["'Guest '", ...names.map((each) => `${each}.n`)];
    const name = dataSource.options.type === 'mariadb' ? `CONCAT(${parts})` : parts.join(' || ');
    const from = names.map((each) => `${digits} ${each}`).join(', ');
    await dataSource.query(`INSERT INTO writer (name) SELECT ${name} FROM ${from}`);
  }, 60_000);

  test('a picker searches, keeps the form, and saves nothing until it is asked to', async () => {
    const { id } = await add('One');
    const url = `/admin/story/${id}/edit`;
    expect((await editor.get(url)).text.length).toBeLessThan(12_000);

    const typed = { title: '', body: 'Half done', author: ann.id, tags: 'sea', due: 'soon' };
    const many = await editor.post(url, { ...typed, _search: 'author', '_find.author': 'guest' });
    expect(many.context.pickers.author).toMatchObject({ hasMore: true, matches: { length: 10 } });

    const found = await editor.post(url, {
      ...typed,
      _search: '',
      '_find.author': '"guest 98765"',
    });
    const [match, ...others] = found.context.pickers.author.matches;
    expect([found.status, match.label, others]).toEqual([200, 'Guest 98765', []]);
    expect(Object.keys(found.context.form.errors)).toEqual(['due']);
    for (const kept of ['Half done', 'value="soon"', 'value="sea" checked', 'value="1" checked']) {
      expect(found.text).toContain(kept);
    }
    expect(await stored('One')).toMatchObject({ body: null });

    const search = {
      _search: '',
      '_find.author': '"guest 98765"',
      '_found.author': '"guest 98765"',
    };
    expect((await editor.post(url, { title: 'One', author: match.value, ...search })).status).toBe(
      303,
    );
    expect(await stored('One')).toMatchObject({ author: { name: 'Guest 98765' } });
  });

  test('a deletion of them all can still be asked about', async () => {
    const { context } = await editor.post('/admin/writer/bulk?q=guest', {
      action: 'delete',
      scope: 'all',
    });
    expect(context.selection).toMatchObject({ summary: '100,000 writers', more: 99_990 });
  }, 60_000);
});
