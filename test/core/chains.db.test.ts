import {
  Chained,
  Context,
  Controller,
  FromUrl,
  Get,
  Guard,
  InjectRepository,
  mix,
  Post,
  redirect,
  Template,
  text,
  Use,
  View,
} from 'koa-heirloom';
import type { DataSource, Repository, SelectQueryBuilder } from 'typeorm';
import { serve } from '../support/serve';
import { Article, Comment, openCommunity, User } from './community';

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openCommunity();
});

const pug = { show: '| #{owner.name} #{article.slug} #{note}' };
const user = (ctx: any) => ctx.query.as && { id: Number(ctx.query.as) };

@Controller('/')
@Context({ note: 'articles' })
@Guard((view) => !view.ctx.query.closed)
class Articles extends View {
  @Chained({ path: 'user/:userId' })
  async user(
    @(FromUrl('userId')
      .model(User)
      .alias('current', (view) => view.ctx.state.user))
    owner: User,
  ): Promise<unknown> {
    await new Promise(setImmediate);
    this.context.owner = owner;
    return undefined;
  }

  @Chained({ from: 'user', path: 'article/:articleId' })
  item(@(FromUrl('articleId').model(Article).within('author')) article: Article) {
    if (article.status === 'draft') return redirect(this.url('.profile'));
    this.context.article = article;
  }

  @Chained({ from: 'user', path: '' }) @Get() profile() {
    return (this.context.owner as User).name;
  }

  @Chained({ from: 'item' }) @Get() @Post() @Template('show') show() {}
}

@Controller('/unused')
class Comments extends View {
  @Chained({ from: [Articles, 'item'], path: 'comments/:commentId' })
  comment(@(FromUrl('commentId').model(Comment).within('article')) comment: Comment) {
    this.context.note = `comment ${comment.id}`;
  }

  @Chained({ from: 'comment', path: '' }) @Get() @Template('show') show() {}
  @Chained({ from: [Articles, 'item'] }) @Get() @Template('show') discuss() {}
}

test('URLs are generated from the chain, and links alone answer nothing', async () => {
  const { app, request } = await serve([Comments, Articles], { dataSource, pug });
  expect(
    app
      .routes()
      .map(({ methods, path }) => `${methods} ${path}`)
      .sort(),
  ).toEqual([
    'GET /user/:userId',
    'GET /user/:userId/article/:articleId/comments/:commentId',
    'GET /user/:userId/article/:articleId/discuss',
    'GET /user/:userId/article/:articleId/show',
    'POST /user/:userId/article/:articleId/show',
  ]);
  await request.get('/user/1/article/1/show').expect('ada hello articles');
  await request.get('/user/1/article/1').expect(404);
  await request.get('/user/2/article/1/show').expect(404);
  await request.get('/user/9/article/1/show').expect(404);
});

test('url() takes the entities of links', async () => {
  const { app } = await serve([Comments, Articles], { dataSource, pug });
  const values = { user: { id: 1 }, article: { id: 2 }, comment: { id: 3 } };
  expect(app.url([Comments, 'show'], values)).toBe('/user/1/article/2/comments/3');
  expect(app.url('Articles.show', { userId: 'current', articleId: 2 })).toBe(
    '/user/current/article/2/show',
  );
});

test('an alias is the parent of the lookups after it', async () => {
  const { request } = await serve([Articles], { dataSource, pug, user });
  await request.get('/user/current/article/3/show?as=2').expect('bob hello articles');
  await request.get('/user/current/article/3/show?as=1').expect(404);
  await request.get('/user/current/article/3/show').expect(404);
  await request.get('/user/current/article/2/show?as=1').expect('Location', '/user/current');
});

test("another controller's chain brings its guards, context and replies", async () => {
  const { request } = await serve([Articles, Comments], { dataSource, pug });
  await request.get('/user/1/article/1/comments/2').expect('ada hello comment 2');
  await request.get('/user/1/article/1/discuss').expect('ada hello articles');
  await request.get('/user/2/article/3/comments/2').expect(404);
  await request.get('/user/1/article/1/discuss?closed=1').expect(403);
  await request.get('/user/1/article/2/comments/9').expect(302).expect('Location', '/user/1');
});

test("another controller's properties and update() come first, and a shared @Use runs once", async () => {
  const log: string[] = [];
  @Use((_, next) => (log.push('use'), next()))
  class Base extends View {
    override update() {
      log.push(this.constructor.name);
    }
  }
  @Controller('/authors/:id')
  class Author extends Base {
    @(FromUrl('id').model(User)) owner!: User;
    @Chained({ path: '' }) root() {}
  }
  @Controller('/unused')
  class Work extends Base {
    @(FromUrl('slug').model(Article, 'slug').within('author')) article!: Article;
    @Chained({ from: [Author, 'root'], path: ':slug' }) @Get() @Template('show') show() {}
  }
  const { app, request } = await serve([Work], { dataSource, pug });
  await request
    .get(app.url([Work, 'show'], { owner: { id: 1 }, slug: 'draft' }))
    .expect('ada draft ');
  expect(log).toEqual(['use', 'Author', 'Work']);
  await request.get('/authors/2/draft').expect(404);
});

test('a subclass replaces one link, and its base stays as it was', async () => {
  @Controller('/loud')
  class Loud extends Articles {
    override async user(owner: User) {
      return super.user({ ...owner, name: owner.name.toUpperCase() });
    }
  }
  @Controller('/named')
  class Named extends Articles {
    @Chained({ path: 'post/:slug' })
    override item(@(FromUrl('slug').model(Article, 'slug')) article: Article) {
      return super.item(article);
    }
  }
  @Controller('/both')
  class Both extends mix(Loud, Named) {}

  const { request } = await serve([Loud, Named, Both, Articles], { dataSource, pug });
  await request.get('/loud/user/1/article/1/show').expect('ADA hello articles');
  await request.get('/named/user/2/post/hello/show').expect('bob hello articles');
  await request.get('/named/user/2/post/draft/show').expect(404);
  await request.get('/both/user/2/post/hello/show').expect('BOB hello articles');
  await request.get('/user/1/article/1/show').expect('ada hello articles');
});

test('a link leaves a query for the next to narrow', async () => {
  @Controller('/articles')
  class Search {
    context!: { query: SelectQueryBuilder<Article> };
    constructor(@InjectRepository(Article) readonly articles: Repository<Article>) {}
    @Chained({ path: '' }) all() {
      this.context.query = this.articles.createQueryBuilder('a').orderBy('a.id');
    }
    @Chained({ from: 'all' }) live() {
      this.context.query.andWhere("a.status = 'live'");
    }
    @Chained({ from: 'live', path: 'by/:id' }) by(@(FromUrl('id').int()) id: number) {
      this.context.query.andWhere('a.author = :id', { id });
    }
    @Chained({ from: 'all', path: '' }) @Get() async list() {
      return (await this.context.query.getMany()).map(({ id }) => id);
    }
    @Chained({ from: 'by', path: '' }) @Get() narrowed() {
      return this.list();
    }
  }
  const { request } = await serve([Search], { dataSource });
  await request.get('/articles').expect(200, [1, 2, 3]);
  await request.get('/articles/live/by/1').expect(200, [1]);
});

test.each([
  [text('reply', 410), 410, 'reply'],
  [{ a: 1 }, 200, '{"a":1}'],
  [false, 200, 'false'],
  [null, 204, ''],
])('a link that returns %j ends the chain', async (result, status, body) => {
  const reached = jest.fn();
  @Controller('/')
  class Chain {
    @Chained() async first() {
      return result;
    }
    @Chained({ from: 'first' }) @Get() @Guard(reached) last() {
      reached();
    }
  }
  const { raw } = await serve([Chain]);
  expect(await raw('/first/last')).toMatchObject({ status, text: body });
  expect(reached).not.toHaveBeenCalled();
});
