import { Controller, defineForm, field, json, View } from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { Column, type DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { editor } from './editor';
import { inputNamed } from './pages';

@Entity()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 16, unique: true }) slug: string = '';
  @Column() title!: string;
  @Column('varchar', { nullable: true }) email!: string | null;
  @Column('text', { nullable: true }) site!: string | null;
  @Column('decimal', { precision: 8, scale: 3, nullable: true }) weight!: string | null;
}

const overrides = {
  slug: field.slug({ from: 'title' }),
  email: field.email(),
  site: field.url(),
  weight: { precision: 7 },
};

let dataSource: DataSource;
let pages: Awaited<ReturnType<typeof editor>>;
const editorWith = (given: object) =>
  editor(
    dataSource,
    Post,
    { fields: ['slug', 'title', 'email', 'site', 'weight'] },
    { getFormOptions: () => ({ overrides: given }) },
  );
const stored = (id: unknown) => dataSource.manager.findOneByOrFail(Post, { id: Number(id) });

beforeAll(async () => {
  dataSource = await openDatabase([Post]);
  pages = await editorWith(overrides);
});
beforeEach(() => dataSource.manager.clear(Post));

test('an empty slug is made from its source, cut to the column at a word', async () => {
  const page = await pages.open('new');
  expect(inputNamed(page, 'slug')).toMatch(/maxlength="16"/);
  expect(inputNamed(page, 'slug')).not.toMatch(/required/);
  expect(page).toContain('Leave this empty to make it from the title.');
  const { id } = await pages.save('new', { title: 'Crème brûlée for two' });
  expect((await stored(id)).slug).toBe('creme-brulee-for');
  const { headers } = await pages.request.post('/new').send({ title: 'Supercalifragilistic' });
  expect((await stored(headers.location!.slice(1))).slug).toBe('supercalifragili');
});

test('a slug stays when its source changes, until it is typed or emptied', async () => {
  const { id } = await pages.save('new', { title: 'One', slug: 'My Own' });
  await pages.save(id, { title: 'Two' });
  await pages.request.post(`/${id}`).send({ title: 'Three' }).expect(303);
  expect(await stored(id)).toMatchObject({ title: 'Three', slug: 'my-own' });
  await pages.save(id, { slug: '' });
  expect((await stored(id)).slug).toBe('three');
});

test('the errors of a slug that fills itself are where they can be mended', async () => {
  expect((await pages.save('new')).errors).toEqual({ title: ['This field is required.'] });
  expect((await pages.save('new', { title: '?' })).errors).toEqual({
    slug: [expect.stringContaining('no words to make it from')],
  });
  const refused = (body: object) => pages.request.post('/new').type('form').send(body).expect(422);
  expect(inputNamed((await refused({ title: 'A', email: 'x' })).text, 'slug')).not.toMatch(/value/);
  await pages.save('new', { title: 'A' });
  const { text } = await refused({ title: 'a!' });
  expect(text).toContain('Another post with this slug already exists.');
  expect(inputNamed(text, 'slug')).toMatch(/value="a"/);
});

test.each([
  { slug: 'Not A Slug!', email: 'ada..l@-example.com', site: 'example.com', weight: '12.500' },
  { slug: '', email: 'ada\u200B@example.com', site: 'https://example,com', weight: '1.000' },
])('untouched values that would be refused or changed if typed are kept: %j', async (values) => {
  const { id } = await dataSource.manager.save(Post, { ...values, title: 'Old' });
  const before = await stored(id);
  expect(await pages.save(id, { title: 'New' })).toMatchObject({ status: 303 });
  expect(await stored(id)).toEqual({ ...before, title: 'New' });
});

test('a text column takes the kind of its override, and stays optional', async () => {
  expect(inputNamed(await pages.open('new'), 'site')).toMatch(/type="text".*inputmode="url"/);
  const { id } = await pages.save('new', { title: 'A', site: 'example.com' });
  expect(await stored(id)).toMatchObject({ site: 'https://example.com', email: null });
});

test.each([
  [{ weight: field.slug() }, 'only one kind of text'],
  [{ slug: { from: 'title' } }, 'Write field.slug({ from })'],
  [{ slug: field.slug({ from: 'titel' }) }, 'Did you mean "title"?'],
])('an override that cannot work says why', async (given, cause) => {
  const { request, errors } = await editorWith(given);
  await request.get('/new').expect(500);
  await request.post('/new').send({ title: 'A' }).expect(500);
  const saysWhy = { message: expect.stringContaining(cause) };
  expect(errors).toMatchObject([saysWhy, saysWhy]);
});

test('a slug is made from a column that is fixed', async () => {
  const getFormOptions = () => ({
    fixed: { title: 'Set Title' },
    overrides: { slug: overrides.slug },
  });
  const fixed = await editor(dataSource, Post, { fields: ['slug'] }, { getFormOptions });
  expect((await stored((await fixed.save('new')).id)).slug).toBe('set-title');
});

test('the admin fills a slug from a column that is read-only', async () => {
  class Posts extends ModelAdmin<Post> {
    override getReadOnlyFields = () => ['title' as const];
    override getFormOptions = () => ({ overrides: { slug: overrides.slug } });
  }
  const site = new AdminSite({ access: () => true }).register(Post, {}, Posts);
  const { request } = await serve([...site.controllers], { dataSource });
  const { id } = await dataSource.manager.save(Post, { slug: 'old', title: 'Kept Title' });
  await request.post(`/admin/post/${id}/edit`).type('form').send({ slug: '' }).expect(303);
  expect((await stored(id)).slug).toBe('kept-title');
});

test('a form with no entity fills a slug from several fields', async () => {
  class Person extends defineForm({
    slug: field.slug({ from: ['first', 'last'] }),
    first: field.text(),
    last: field.text(),
  }) {}
  @Controller('/')
  class Page extends View {
    post() {
      return new Person(this).handle(({ values }) => json([values.slug]));
    }
  }
  const { request } = await serve([Page]);
  await request.post('/').send({ first: 'Zoë', last: 'Groß' }).expect(['zoe-gross']);
});
