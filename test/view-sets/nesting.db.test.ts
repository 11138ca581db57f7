import { Actions, Controller, FromUrl, Get, Model, ModelViewSet } from 'koa-heirloom';
import type { DataSource } from 'typeorm';
import { refusal, serve } from '../support/serve';
import {
  Article,
  Author,
  Comment,
  Event,
  Letter,
  linksIn,
  openPress,
  restock,
  type Stock,
  Tag,
} from './press';

let dataSource: DataSource;
let stock: Stock;
beforeAll(async () => void (dataSource = await openPress()));
beforeEach(async () => void (stock = await restock(dataSource)));

@Controller('/authors/:authorId/articles')
@Model(Article, { fields: ['title', 'slug', 'author'] })
class Implied extends ModelViewSet<Article> {
  @(FromUrl('authorId').model(Author)) owner!: Author;

  @Get('/:id/title') title() {
    return this.object.title;
  }
}

@Model(Article, { within: 'author', fields: ['title', 'slug', 'authorId'] })
class ByOption extends Implied {}

class ByBinding extends Implied {
  @(FromUrl('id').model(Article).within('author')) declare object: Article;
}

class Widened extends Implied {
  override getQuery() {
    return dataSource.manager.createQueryBuilder(Article, 'a').where('1 = 0').orWhere('1 = 1');
  }
}

@Controller('/authors/:authorId/articles')
@Model(Article, { fields: ['title', 'slug'] })
class Resolved extends ModelViewSet<Article> {
  @(FromUrl('authorId').resolve((id) => dataSource.manager.findOneBy(Author, { id: Number(id) })))
  author!: Author;

  @Get('/:id/title') title() {
    return this.object.title;
  }
}

describe.each([Implied, ByOption, ByBinding, Widened, Resolved])('%p under an author', (set) => {
  let request: Awaited<ReturnType<typeof serve>>['request'];
  let base: string;
  beforeAll(async () => void ({ request } = await serve([set], { dataSource })));
  beforeEach(() => void (base = `/authors/${stock.ada.id}/articles`));

  it("lists and links to that author's rows only", async () => {
    const { text } = await request.get(base).expect(200);
    const own = ['', '/delete', '/edit'].map((end) => `${base}/${stock.engines.id}${end}`);
    expect(linksIn(text)).toEqual([...own, `${base}/new`]);
    expect(text).not.toContain('Boats');
    await request.get('/authors/999999/articles').expect(404);
    await request.post('/authors/999999/articles/new').send({ title: 'T', slug: 't' }).expect(404);
  });

  it("finds no other author's row", async () => {
    const url = `${base}/${stock.boats.id}`;
    for (const end of ['', '/edit', '/delete', '/title']) await request.get(url + end).expect(404);
    await request.post(`${url}/edit`).send({ title: 'T', slug: 't' }).expect(404);
    await request.post(`${url}/delete`).expect(404);
    await request.get(`${base}/${stock.engines.id}/title`).expect('Engines');
    await request.post(`${base}/${stock.engines.id}/delete`).expect('Location', base);
  });

  it('creates and keeps rows under that author, whatever is sent', async () => {
    const other = { title: 'T', author: stock.bob.id, authorId: stock.bob.id };
    expect((await request.get(`${base}/new`)).text).not.toMatch(/name="author/);
    const { headers } = await request.post(`${base}/new`).send({ ...other, slug: 'made' });
    await request.post(`${base}/${stock.engines.id}/edit`).send({ ...other, slug: 'kept' });
    const rows = await dataSource.manager.find(Article, {
      where: { authorId: stock.ada.id },
      order: { id: 'ASC' },
    });
    expect(rows.map(({ slug }) => slug)).toEqual(['kept', 'made']);
    expect(headers.location).toBe(`${base}/${rows[1]!.id}`);
  });
});

it('nests under a many-to-many parent', async () => {
  @Controller('/tags/:tag/articles')
  @Model(Article, { fields: ['title', 'slug'] })
  class Tagged extends ModelViewSet<Article> {
    @(FromUrl('tag').model(Tag, 'name')) tag!: Tag;
  }
  const { request } = await serve([Tagged], { dataSource });
  await request.post('/tags/craft/articles/new').send({ title: 'Looms', slug: 'l' }).expect(303);
  const { text } = await request.get('/tags/craft/articles');
  expect(text.match(/Looms|Engines|Boats/g)).toEqual(['Looms', 'Looms', 'Looms']);
});

it('nests two deep, under the inner parent', async () => {
  @Controller('/authors/:authorId/articles/:slug/letters')
  @Model(Letter, { fields: ['text'] })
  class Letters extends ModelViewSet<Letter> {
    @(FromUrl('authorId').model(Author)) author!: Author;
    @(FromUrl('slug').model(Article, 'slug').within('author')) article!: Article;
  }
  const { request, app } = await serve([Letters], { dataSource });
  const { ada, bob, engines, boats } = stock;
  const base = app.url(Letters, { author: ada, article: engines });
  const { headers } = await request.post(`${base}/new`).send({ text: 'Dear Ada' }).expect(303);
  await request.get(headers.location!).expect(200, /Dear Ada/);
  const elsewhere = app.url(Letters, { author: bob, article: boats });
  await request.get(headers.location!.replace(base, elsewhere)).expect(404);
});

it('of two relations to the parent, takes the one that is named as its property', async () => {
  @Controller('/inbox/:name')
  @Model(Letter, { fields: ['text'] })
  class Inbox extends ModelViewSet<Letter> {
    @(FromUrl('name').model(Author, 'name')) recipient!: Author;
  }
  await stock.add(Letter, { text: 'Dear Bob', sender: stock.ada, recipient: stock.bob });
  const { request } = await serve([Inbox], { dataSource });
  await request.get('/inbox/Bob').expect(/Dear Bob/);
  await request.get('/inbox/Ada').expect(/Nothing here yet/);
});

it('is not narrowed by a bound row that the entity has nothing to do with', async () => {
  @Controller('/events/:code/tags')
  @Model(Tag, { fields: ['name'] })
  class Tags extends ModelViewSet<Tag> {
    @(FromUrl('code').model(Event, 'code')) event!: Event;
  }
  const { request } = await serve([Tags], { dataSource });
  await request.get('/events/launch/tags').expect(/maths.*craft/s);
});

it('stops the start when it cannot tell which rows are under the parent', async () => {
  @Actions({ only: ['list', 'detail'] })
  class UnderAuthor extends ModelViewSet {
    @(FromUrl('authorId').model(Author)) author!: Author;
  }
  @Controller('/a/:authorId')
  @Model(Letter)
  class TwoRelations extends UnderAuthor {}
  @Controller('/b/:authorId')
  @Model(Comment)
  class TwoSteps extends UnderAuthor {}
  @Controller('/c/:slug/:code')
  @Model(Comment, { fields: ['text'] })
  class TwoParents extends ModelViewSet {
    @(FromUrl('slug').model(Article, 'slug')) article!: Article;
    @(FromUrl('code').model(Event, 'code')) event!: Event;
  }
  @Controller('/d/:slug')
  @Model(Tag, { fields: ['name'] })
  class OneSided extends ModelViewSet {
    @(FromUrl('slug').model(Article, 'slug')) article!: Article;
  }
  const { mistakes } = await refusal([TwoRelations, TwoSteps, TwoParents, OneSided], {
    dataSource,
  });
  expect(mistakes.map(({ problem }) => problem)).toEqual([
    expect.stringMatching(/^TwoRelations .* by "sender" and "recipient"\.$/),
    expect.stringMatching(/^TwoSteps .* by "article.author"\.$/),
    expect.stringMatching(/^TwoParents .* by "article" and "event"\.$/),
    expect.stringMatching(/^OneSided .* by "Article.tags"\.$/),
  ]);
});

it('stops the start when the path names a parent that nothing binds', async () => {
  @Controller('/authors/:authorId/articles')
  @Model(Article, { fields: ['title'] })
  class Unbound extends ModelViewSet<Article> {}
  const { mistakes } = await refusal([Unbound], { dataSource });
  expect(mistakes).toMatchObject([
    { code: 'missing-parent', remedy: expect.stringContaining("'authorId').model(Author)") },
  ]);

  class ByHand extends Unbound {
    override getQuery() {
      return super.getQuery().where({ authorId: Number(this.params.authorId) });
    }
  }
  const { request } = await serve([ByHand], { dataSource });
  await request.get(`/authors/${stock.ada.id}/articles/${stock.engines.id}`).expect(200);
  await request.get(`/authors/${stock.ada.id}/articles/${stock.boats.id}`).expect(404);
});

it('stops the start when the parent takes :id, which is the row’s', async () => {
  @Controller('/authors/:id/articles')
  @Model(Article, { fields: ['title'] })
  class Clash extends ModelViewSet<Article> {
    @(FromUrl('id').model(Author)) author!: Author;
  }
  const { message } = await refusal([Clash], { dataSource });
  expect(message).toMatch(/Clash\.detail .*\/authors\/:id\/articles\/:id/);
});
