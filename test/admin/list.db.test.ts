import { AdminSite } from 'koa-heirloom/admin';
import { DataSource, Entity, PrimaryColumn } from 'typeorm';
import { afterFile } from '../support/cleanup';
import { driver, emptyDatabase } from '../support/database';
import { serve } from '../support/serve';
import * as news from './newsroom';
import { ann, bob, eve, listed, Story, Writer } from './newsroom';

let dataSource: DataSource;
let editor: news.Visitor;
let other: news.Visitor;
let add: Awaited<ReturnType<typeof news.restock>>;
const titles = (query?: object) => listed(editor, '/admin/story', query);
const options = async (label: string, query?: object) =>
  (await editor.get('/admin/story', query)).context.filters
    .find((each: any) => each.label === label)
    .options.map((each: any) => each.text);

beforeAll(async () => {
  dataSource = await news.openNewsroom();
  const second = new AdminSite({ path: '/other', access: news.anyUser }).register(Story, {
    columns: [
      'id',
      'place.city',
      'reviewer.name',
      'tags.label',
      'due',
      { label: 'Loud', value: (story) => `<b>${story.title}</b>`, orderBy: 'title' },
    ],
    search: ['id', 'place.city', 'tags.label'],
    filters: ['due', 'published', 'reviewer', 'author.isEditor'],
    orderBy: { title: 'DESC' },
    paginateBy: 2,
  });
  const sites = [news.newsroomSite(), second];
  editor = other = (await news.clientOf(dataSource, sites, { timeZone: 'Pacific/Auckland' })).as(
    eve,
  );
});
beforeEach(async () => void (add = await news.restock(dataSource)));

test('the index counts each entity', async () => {
  await add('One');
  const { context } = await editor.get('/admin');
  expect(context.sections.map((each: any) => [each.count, each.url])).toEqual([
    ['1 story', '/admin/story'],
    ['3 writers', '/admin/writer'],
    ['2 tags', '/admin/tag'],
    ['0 remarks', '/admin/remark'],
  ]);
});

test('columns show values as text, instants in the zone of the app', async () => {
  const tags = [{ code: 'sea' }, { code: 'art' }];
  const published = new Date('2024-12-31T11:30:00Z');
  const more = { tags, published, due: '2025-04-03', place: { city: 'Oslo' }, reviewer: bob };
  const { id } = await add('<i>One</i>', more);
  const first = await editor.get('/admin/story');
  const second = await other.get('/other/story');
  const texts = ({ context }: any) => context.rows[0].cells.map((cell: any) => cell.text);
  expect(texts(first)).toEqual([
    '<i>One</i>',
    'Ann',
    'Draft',
    'No',
    'Art, Sea',
    '1 Jan 2025, 00:30',
  ]);
  expect(texts(second)).toEqual([
    `${id}`,
    'Oslo',
    'Bob',
    expect.stringMatching(/^(Art, Sea|Sea, Art)$/),
    '3 Apr 2025',
    '<b><i>One</i></b>',
  ]);
  expect(first.text + second.text).not.toMatch(/<[bi]>/);
  expect(first.text).toContain('href="/admin/writer/1/edit"');
  expect(first.headers['cache-control']).toBe('no-store');
});

test('a list sorts by its columns only, and pages', async () => {
  await add('B', { author: eve });
  await add('C', { author: ann });
  await add('A', { author: bob });
  expect(await titles({ sort: 'title' })).toEqual(['A', 'B', 'C']);
  expect(await titles({ sort: '-author' })).toEqual(['B', 'A', 'C']);
  expect(await listed(other, '/other/story')).toEqual(['C', 'B']);
  expect(await listed(other, '/other/story', { sort: 'title', page: 2 })).toEqual(['C']);
  for (const sort of ['body', 'tags', 'author.password', 'title;--']) {
    expect((await editor.get('/admin/story', { sort })).status).toBe(400);
  }
  expect((await other.get('/other/story?page=9')).headers.location).toBe('/other/story?page=last');
  expect((await other.get('/other/story?page=x')).status).toBe(404);
});

test('a search takes every character as plain text', async () => {
  const signs = ['%', '_', '!', '\\', '*', '?', '[', ']', "'", ':id', '$1', '😀'];
  await add('plain');
  for (const [n, sign] of signs.entries()) await add(`${'x'.repeat(n)} a${sign}b`.trim());
  for (const sign of signs.slice(0, -1)) {
    expect(await titles({ q: sign })).toEqual([expect.stringContaining(`a${sign}b`)]);
  }
  expect(await titles({ q: 'a😀b' })).toHaveLength(1);
  expect(await titles({ q: 'a\0' })).toEqual([]);
  expect((await editor.get('/admin/story', { q: 'x'.repeat(301) })).status).toBe(400);
});

test('a search needs each word in some column, in any case', async () => {
  await add('Émile at sea', { body: 'A long voyage', place: { city: 'Oslo' } });
  const tags = [{ code: 'sea' }, { code: 'art' }];
  const { id } = await add('At home', { author: bob, tags });
  expect(await titles({ q: 'VOYAGE ann' })).toEqual(['Émile at sea']);
  expect(await titles({ q: 'Émile' })).toEqual(['Émile at sea']);
  expect(await titles({ q: 'voyage bob' })).toEqual([]);
  expect(await titles({ q: '"at sea"' })).toEqual(['Émile at sea']);
  expect(await titles({ q: '"sea at"' })).toEqual([]);
  expect(await titles({ q: 'hunter2' })).toEqual([]);
  expect(await listed(other, '/other/story', { q: 'osl' })).toEqual(['Émile at sea']);
  expect(await listed(other, '/other/story', { q: id })).toEqual(['At home']);
  const twice = await other.get('/other/story', { q: 'a' });
  expect([twice.context.count, twice.context.rows.length]).toEqual(['1 story', 1]);
});

test('a search finds accents however either side has encoded them', async () => {
  const stored = [
    'Crème',
    'Cre\u0300me',
    'Việt',
    'Viê\u0323t',
    'Vie\u0323\u0302t',
    'éte\u0301',
    '한글',
  ];
  const ids: unknown[] = [];
  for (const [n, body] of stored.entries()) ids.push((await add(`S${n}`, { body })).id);
  const found = async (q: string) => (await titles({ q, sort: 'title' })).join(' ');
  for (const q of ['crème', 'CRE\u0300ME', '\u200Ecrè\u200Bme', '\u202A"crème"\u202C \u200B'])
    expect(await found(q)).toBe('S0 S1');
  for (const q of stored.slice(2, 5)) expect(await found(q)).toBe('S2 S3 S4');
  expect(await found('été')).toBe('S5');
  expect(await found('한글'.normalize('NFD'))).toBe('S6');
  expect(await found('é'.repeat(300))).toBe('');
  const q = Number(ids[0]).toLocaleString('ar-EG', { useGrouping: false });
  expect(await listed(other, '/other/story', { q })).toEqual(['S0']);
});

(driver === 'postgres' ? test : test.skip)('a search works in a LATIN1 database', async () => {
  @Entity()
  class Dish {
    @PrimaryColumn() name!: string;
  }
  // The empty database is made again in that encoding, and is still dropped at the end.
  const empty = await emptyDatabase();
  const name = new URL(empty.url).pathname.slice(1);
  await dataSource.query(`DROP DATABASE ${name}`);
  await dataSource.query(`CREATE DATABASE ${name} ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0`);
  const latin = new DataSource({ ...empty, entities: [Dish], synchronize: true });
  await latin.initialize();
  afterFile(() => latin.isInitialized && latin.destroy());
  await latin.manager.insert(Dish, [{ name: 'crème' }, { name: 'cream' }]);
  const site = new AdminSite({ access: () => true }).register(Dish, { search: ['name'] });
  const pug = { 'admin/list': '= rows.map((row) => row.cells[0].text).join()' };
  const { request } = await serve([...site.controllers], { dataSource: latin, pug });
  for (const q of ['crème', 'cre\u0300me', '\u200Ecrème']) {
    await request.get('/admin/dish').query({ q }).expect(200, 'crème');
  }
});

test('filters narrow by boolean, enum and relation, together', async () => {
  await add('A', { featured: true, status: 'live', tags: [{ code: 'art' }, { code: 'sea' }] });
  await add('B', { featured: true, author: eve, reviewer: bob });
  await add('C', { status: 'live', author: eve });
  expect(await titles({ 'is.featured': 'false' })).toEqual(['C']);
  expect(await titles({ 'is.featured': 'true', 'is.status': 'live' })).toEqual(['A']);
  expect(await titles({ 'is.author': eve.id })).toEqual(['B', 'C']);
  expect(await titles({ 'is.tags': 'sea' })).toEqual(['A']);
  expect(await titles({ 'no.tags': 1 })).toEqual(['B', 'C']);
  expect(await listed(other, '/other/story', { 'no.reviewer': 1 })).toEqual(['C', 'A']);
  expect(await listed(other, '/other/story', { 'is.author.isEditor': false })).toEqual(['A']);
  expect(await options('Author')).toEqual(['All', 'Ann', 'Eve']);
  expect(await options('Author', { 'find.author': 'ev' })).toEqual(['All', 'Eve']);

  for (const name of ['status', 'featured', 'author', 'published']) {
    for (const value of ['nonsense', '1e0', '9'.repeat(30), '2025-13', '\0']) {
      expect(await titles({ [`is.${name}`]: value })).toEqual([]);
    }
  }
  expect((await editor.get('/admin/story?is.author.password=hunter2')).status).toBe(400);
});

test('dates drill down by the calendar of the app', async () => {
  await add('Eve', { published: new Date('2024-12-31T10:59:59Z'), due: '2024-12-31' });
  await add('Midnight', { published: new Date('2024-12-31T11:00:00Z'), due: '2024-12-31' });
  await add('Autumn', { published: new Date('2025-04-02T12:00:00Z'), due: '2025-01-01' });
  await add('Never');
  const at = (period: string) => ({ 'is.published': period });
  expect(await options('Published')).toEqual(['All', '2025', '2024', 'None']);
  expect(await options('Published', at('2025'))).toEqual([
    'All',
    '2025',
    'Jan 2025',
    'Apr 2025',
    'None',
  ]);
  expect(await options('Published', at('2025-04'))).toContain('3 Apr 2025');
  expect(await titles(at('2024'))).toEqual(['Eve']);
  expect(await titles(at('2025-01-01'))).toEqual(['Midnight']);
  expect(await titles(at('9999'))).toEqual([]);
  expect(await titles(at('0001'))).toEqual([]);
  expect(await titles({ 'no.published': 1 })).toEqual(['Never']);
  expect(await listed(other, '/other/story', { ...at('2025'), 'is.due': '2024-12' })).toEqual([
    'Midnight',
  ]);
});

test('a list runs the same number of queries whatever its size', async () => {
  const counts = async () => {
    const urls = ['/admin/story', '/admin/story?q=s&sort=author&is.status=draft', '/admin/remark'];
    const found = [];
    for (const url of urls) found.push((await editor.get(url)).queries.length);
    return found;
  };
  const grow = async (from: number, to: number) => {
    for (let n = from; n < to; n++) {
      const author = await dataSource.manager.save(Writer, { name: `W${n}` });
      const story = await add(`S${n}`, { author, tags: [{ code: 'art' }, { code: 'sea' }] });
      await dataSource.manager.save(news.Remark, { text: 'Hm', story });
    }
  };
  await grow(0, 1);
  const small = await counts();
  await grow(1, 60);
  expect(await counts()).toEqual(small);
  // Count and page; one for the authors and two for the tags; one for each of three filters.
  expect(small).toEqual([8, 8, 4]);
  expect(await options('Author')).toHaveLength(11);
  expect(await options('Author', { 'find.author': 'w59' })).toEqual(['All', 'W59']);
});
