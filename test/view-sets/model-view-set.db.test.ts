import { Actions, Controller, FromUrl, Model, ModelViewSet, TemplateFolder } from 'koa-heirloom';
import type { DataSource } from 'typeorm';
import { refusal, serve } from '../support/serve';
import { Article, Author, Comment, linksIn, openPress, restock, type Stock } from './press';

let dataSource: DataSource;
let stock: Stock;
beforeAll(async () => void (dataSource = await openPress()));
beforeEach(async () => void (stock = await restock(dataSource)));

const titles = async () =>
  (await dataSource.manager.find(Article, { order: { id: 'ASC' } })).map(({ title }) => title);

@Controller('/articles')
@Model(Article, { fields: ['title', 'slug', 'author', 'tags'], orderBy: { title: 'ASC' } })
class Articles extends ModelViewSet<Article> {}

describe('one @Model and no templates', () => {
  let site: Awaited<ReturnType<typeof serve>>;
  beforeAll(async () => {
    site = await serve([Articles], { dataSource, timeZone: 'Europe/Berlin' });
  });

  it('has five pages, whose URLs reverse', () => {
    const { app } = site;
    expect(app.routes().map((each) => `${each.methods} ${each.path} ${each.name}`)).toEqual([
      'GET /articles Articles.list',
      'GET /articles/new Articles.create',
      'POST /articles/new Articles.create',
      'GET /articles/:id Articles.detail',
      'GET /articles/:id/edit Articles.update',
      'POST /articles/:id/edit Articles.update',
      'GET /articles/:id/delete Articles.delete',
      'POST /articles/:id/delete Articles.delete',
      'DELETE /articles/:id/delete Articles.delete',
    ]);
    const { engines } = stock;
    expect(app.url(Articles)).toBe('/articles');
    expect(app.url('Articles.create')).toBe('/articles/new');
    expect(app.url([Articles, 'detail'], { article: engines })).toBe(`/articles/${engines.id}`);
    expect(app.url('Articles.update', { object: engines })).toBe(`/articles/${engines.id}/edit`);
    expect(app.url('Articles.delete', { id: 7 })).toBe('/articles/7/delete');
  });

  it('lists the rows in order, with their relations and links', async () => {
    const { text } = await site.request.get('/articles').expect(200);
    expect(text).toMatch(/Boats.*Bob.*Engines.*Ada/s);
    const pages = [stock.engines, stock.boats].flatMap(({ id }) =>
      ['', '/edit', '/delete'].map((end) => `/articles/${id}${end}`),
    );
    expect(linksIn(text)).toEqual([...pages, '/articles/new'].sort());
  });

  it('shows a row in words, with instants in the time zone of the app', async () => {
    const { text } = await site.request.get(`/articles/${stock.engines.id}`).expect(200);
    const shown = [...text.matchAll(/<dt>(.*?)<\/dt><dd>(.*?)<\/dd>/g)].map((m) => [m[1], m[2]]);
    expect(Object.fromEntries(shown)).toEqual({
      Title: 'Engines',
      Slug: 'engines',
      Body: 'On weaving algebra.',
      Featured: 'Yes',
      Published: '6 Mar 2024, 00:30',
      Author: 'Ada',
      Tags: 'maths',
    });
  });

  it('creates a row from the listed fields only, and goes to its page', async () => {
    expect((await site.request.get('/articles/new').expect(200)).text).toContain('name="slug"');
    const form = { title: 'Looms', slug: 'looms', featured: 'true', tags: stock.craft.id };
    const { headers } = await site.request
      .post('/articles/new')
      .type('form')
      .send(form)
      .expect(303);
    const row = await dataSource.manager.findOneOrFail(Article, {
      where: { slug: 'looms' },
      relations: { tags: true },
    });
    expect(headers.location).toBe(`/articles/${row.id}`);
    expect(row).toMatchObject({ featured: false, tags: [{ name: 'craft' }] });
  });

  it('changes a row', async () => {
    const url = `/articles/${stock.engines.id}`;
    expect((await site.request.get(`${url}/edit`)).text).toContain('value="Engines"');
    const form = { title: 'Motors', slug: 'engines' };
    await site.request.post(`${url}/edit`).type('form').send(form).expect('Location', url);
    expect(await titles()).toEqual(['Motors', 'Boats']);
  });

  it('answers an invalid or duplicate submission with the form, and saves nothing', async () => {
    for (const url of ['/articles/new', `/articles/${stock.engines.id}/edit`]) {
      const form = { title: 'Typed', slug: 'boats' };
      const { text } = await site.request.post(url).type('form').send(form).expect(422);
      expect(text).toMatch(/value="Typed".*field-errors/s);
      const { body } = await site.request.post(url).send({ slug: 'free' }).expect(422);
      expect(Object.keys(body.errors)).toEqual(['title']);
    }
    expect(await titles()).toEqual(['Engines', 'Boats']);
  });

  it('deletes on POST and DELETE, and never on GET or HEAD', async () => {
    const [first, second] = [stock.engines, stock.boats].map(({ id }) => `/articles/${id}/delete`);
    expect((await site.request.get(first!).expect(200)).text).toContain('<strong>Engines');
    await site.request.head(first!).expect(200);
    expect(await titles()).toHaveLength(2);
    await site.request.post(first!).expect(303).expect('Location', '/articles');
    await site.request.delete(second!).expect(303);
    expect(await titles()).toEqual([]);
    expect((await site.request.get('/articles').expect(200)).text).toContain('Nothing here yet');
  });

  it('refuses to delete a row that others refer to', async () => {
    await stock.add(Comment, { text: 'Fine', article: stock.boats });
    const { text } = await site.request.post(`/articles/${stock.boats.id}/delete`).expect(409);
    expect(text).toContain('comment');
    expect(await titles()).toHaveLength(2);
  });

  it.each(['999999', 'abc', '1.5', '99999999999999999999'])('answers 404 for %s', async (id) => {
    for (const end of ['', '/edit', '/delete']) {
      await site.request.get(`/articles/${id}${end}`).expect(404);
      if (end) await site.request.post(`/articles/${id}${end}`).expect(404);
    }
  });

  it('keeps the text of rows as text', async () => {
    const markup = '"><script>alert(1)</script>';
    const author = await stock.add(Author, { name: markup });
    const row = await stock.add(Article, { title: markup, slug: markup, body: markup, author });
    for (const end of ['', `/${row.id}`, `/${row.id}/edit`, `/${row.id}/delete`]) {
      const { text } = await site.request.get(`/articles${end}`).expect(200);
      expect(text).toContain('&lt;script&gt;');
      expect(text).not.toContain('<script>');
    }
  });

  it('opens a transaction for writes only', () => {
    const atomic = site.app.routes().filter((r) => r.steps.some((s) => s.kind === 'transaction'));
    expect(atomic.flatMap(({ methods }) => methods)).toEqual(['POST', 'POST', 'POST', 'DELETE']);
  });
});

it('never shows a column with select: false, even one that the query loads', async () => {
  @Controller('/loaded')
  class Loaded extends Articles {
    override getQuery() {
      return super.getQuery().addSelect('article.token');
    }
  }
  const { request, app } = await serve([Loaded], { dataSource });
  const loaded: string[] = [];
  app.on('render', ({ context }) => loaded.push((context.object ?? context.objectList[0]).token));
  const { id } = stock.engines;
  for (const end of ['', `/${id}`, `/${id}/edit`, `/${id}/delete`]) {
    const { text } = await request.get(`/loaded${end}`).expect(200);
    expect(text).not.toMatch(/embargoed|hunter2|token|password/i);
  }
  expect(loaded).toEqual(Array(4).fill('embargoed'));
});

it('pages the list, and keeps every action to "where"', async () => {
  @Controller('/plain')
  @Model(Article, { paginateBy: 1, where: { featured: false } })
  class Plain extends Articles {}
  await stock.add(Article, { title: 'Carts', slug: 'carts' });
  const { request } = await serve([Plain], { dataSource });
  expect(linksIn((await request.get('/plain')).text)).toContain('/plain?page=2');
  expect((await request.get('/plain?page=2')).text).toContain('Carts');
  await request.get('/plain?page=3').expect(404);
  await request.post(`/plain/${stock.engines.id}/delete`).expect(404);
});

it("prefers the class's folder, then the entity's, then the built-in templates", async () => {
  @Controller('/staff')
  @TemplateFolder('staff')
  class Staff extends Articles {}
  const pug = {
    'article/list': '| list #{articleList.length} #{objectList.length} #{isPaginated}',
    'article/detail': '| detail #{article.title} #{url(".update")}',
    'article/form': '| form #{Object.keys(form.fields)}',
    'staff/list': '| staff',
    'heirloom/view-set/layout': 'title\n  block title\n.ours\n  block content',
  };
  const { request } = await serve([Articles, Staff], { dataSource, pug });
  const { id } = stock.engines;
  await request.get('/articles').expect('list 2 2 false');
  await request.get('/articles/new').expect('form title,slug,author,tags');
  await request.get('/staff').expect('staff');
  await request.get(`/staff/${id}`).expect(`detail Engines /staff/${id}/edit`);
  await request.get(`/staff/${id}/delete`).expect(/class="ours".*Do you want to delete/);
});

it('looks rows up by another column, and survives a row that no URL leads to', async () => {
  @Controller('/by-slug')
  class BySlug extends Articles {
    @(FromUrl('id').model(Article, 'slug')) declare object: Article;
  }
  const { request } = await serve([BySlug], { dataSource });
  const send = (url: string, slug: string) => request.post(url).send({ title: 'Moved', slug });
  await send('/by-slug/engines/edit', 'a/b').expect('Location', '/by-slug/a%2Fb');
  await request.get('/by-slug/a%2Fb').expect(200);
  await send('/by-slug/new', 'new').expect('Location', '/by-slug');
  expect(linksIn((await request.get('/by-slug').expect(200)).text)).toContain('/by-slug/boats');
});

describe('actions that are left out', () => {
  it('have no route, no URL and no link', async () => {
    @Controller('/read')
    @Model(Article)
    @Actions({ only: ['list', 'detail'] })
    class ReadOnly extends ModelViewSet<Article> {}
    const { request, app } = await serve([ReadOnly], { dataSource });
    const { id } = stock.engines;
    for (const url of ['/read/new', `/read/${id}/edit`, `/read/${id}/delete`]) {
      await request.get(url).expect(404);
      expect([404, 405]).toContain((await request.post(url)).status);
    }
    expect(() => app.url('ReadOnly.create')).toThrow('no route named');
    const details = [id, stock.boats.id].map((each) => `/read/${each}`).sort();
    expect(linksIn((await request.get('/read')).text)).toEqual(details);
    expect(linksIn((await request.get(`/read/${id}`)).text)).toEqual(['/read']);
  });

  it('are not where a write goes on to', async () => {
    @Controller('/terse')
    @Actions({ except: ['detail'] })
    class Terse extends Articles {}
    const { request } = await serve([Terse], { dataSource });
    await request.post('/terse/new').send({ title: 'T', slug: 't' }).expect('Location', '/terse');
  });
});

it('goes to "successUrl", but not to the page of a row that it has deleted', async () => {
  @Controller('/thanks')
  @Model({ successUrl: '/done' })
  class Thanks extends Articles {}
  @Controller('/stay')
  @Model({ successUrl: '.update' })
  class Stay extends Articles {}
  const { request } = await serve([Thanks, Stay], { dataSource });
  const { engines, boats } = stock;
  const edit = `/stay/${engines.id}/edit`;
  await request.post(edit).send({ title: 'E', slug: 'e' }).expect('Location', edit);
  await request.post(`/stay/${engines.id}/delete`).expect('Location', '/stay');
  await request.post(`/thanks/${boats.id}/delete`).expect('Location', '/done');
});

it('reports each mistake once, at the start', async () => {
  @Controller('/a')
  class NoModel extends ModelViewSet {}
  @Controller('/b')
  @Model(Article)
  class NoFields extends ModelViewSet<Article> {}
  @Controller('/c')
  @Actions({ only: ['create'] })
  class Nowhere extends Articles {}
  @Controller('/d')
  @TemplateFolder('broken')
  class Broken extends Articles {}
  const pug = { 'broken/form': 'p(' };
  const { mistakes } = await refusal([NoModel, NoFields, Nowhere, Broken], { dataSource, pug });
  expect(mistakes.map(({ problem }) => problem)).toEqual([
    'NoModel is a view set of no entity.',
    expect.stringMatching(/^NoFields edits Article, but does not say which properties/),
    'Nowhere does not say where to go after a write.',
    expect.stringMatching(/^Broken renders .* does not compile/),
  ]);
});
