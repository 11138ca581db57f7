import {
  Controller,
  Forbidden,
  FromUrl,
  Get,
  Guard,
  Json,
  LoginRequired,
  mix,
  Model,
  type ModelForm,
  ModelViewSet,
  Post,
  text,
  View,
} from 'koa-heirloom';
import type { DataSource } from 'typeorm';
import { refusal, serve } from '../support/serve';
import { Article, openPress, restock, type Stock } from './press';

let dataSource: DataSource;
let stock: Stock;
beforeAll(async () => void (dataSource = await openPress()));
beforeEach(async () => void (stock = await restock(dataSource)));

const rows = () => dataSource.manager.find(Article, { order: { id: 'ASC' } });
const titles = async () => (await rows()).map(({ title }) => title);
const user = (ctx: any) => (ctx.get('X-User') ? { id: Number(ctx.get('X-User')) } : undefined);
const VERBS = ['get', 'head', 'post', 'put', 'patch', 'delete'] as const;
const FORM = { title: 'Changed', slug: 'changed' };

@Controller('/articles')
@Model(Article, { fields: ['title', 'slug'] })
class Articles extends ModelViewSet<Article> {}

/** The verbs that each write action takes, with the status of each. */
async function statuses(request: any, id: number) {
  const found: string[] = [];
  for (const end of ['new', `${id}/edit`, `${id}/delete`]) {
    for (const verb of VERBS) {
      const sent = request[verb](`/articles/${end}`);
      const { status } = await (verb === 'get' || verb === 'head' ? sent : sent.send(FORM));
      if (status !== 405) found.push(`${verb} ${status}`);
    }
  }
  return found;
}
const everyVerb = (status: number) =>
  ['get', 'head', 'post', 'get', 'head', 'post', 'get', 'head', 'post', 'delete'].map(
    (verb) => `${verb} ${status}`,
  );

it('guards every verb of an action, before the lookup and in subclasses too', async () => {
  class Guarded extends Articles {
    @LoginRequired() override create() {
      return super.create();
    }
    @LoginRequired() override update() {
      return super.update();
    }
    @LoginRequired() override delete() {
      return super.delete();
    }
  }
  class Later extends Guarded {
    override update() {
      return super.update();
    }
  }
  const { request } = await serve([Later], { dataSource, user });
  expect(await statuses(request, stock.engines.id)).toEqual(everyVerb(401));
  expect(await statuses(request, 999999)).toEqual(everyVerb(401));
  expect(await titles()).toEqual(['Engines', 'Boats']);
  await request.get('/articles').expect(200);
  await request.get(`/articles/${stock.engines.id}`).expect(200);
  await request.post(`/articles/${stock.engines.id}/edit`).set('X-User', '1').send(FORM);
  expect(await titles()).toEqual(['Changed', 'Boats']);
});

it('replaces every verb of an action', async () => {
  const closed = () => text('Closed', { status: 410 });
  class Closed extends Articles {
    override create() {
      return closed();
    }
    override update() {
      return closed();
    }
    override delete() {
      return closed();
    }
  }
  const { request } = await serve([Closed], { dataSource });
  expect(await statuses(request, stock.engines.id)).toEqual(everyVerb(410));
  expect(await titles()).toEqual(['Engines', 'Boats']);
});

it('leaves no old route behind when an action is moved', async () => {
  class Moved extends Articles {
    @Get('/:id/change') @Post('/:id/change') override update() {
      return super.update();
    }
  }
  const { request } = await serve([Moved], { dataSource });
  const url = `/articles/${stock.engines.id}`;
  await request.post(`${url}/edit`).send(FORM).expect(404);
  await request.get(url).expect(new RegExp(`href="${url}/change"`));
  await request.post(`${url}/change`).send(FORM).expect(303);
});

it('tells guards and checks which action is answering', async () => {
  @Guard((view: Owned) => view.action !== 'create')
  class Owned extends Articles {
    @(FromUrl('id').check(
      (row: Article, view: Owned) =>
        view.action === 'detail' || row.authorId === view.ctx.state.user?.id,
    ))
    declare object: Article;
  }
  const { request } = await serve([Owned], { dataSource, user });
  expect(await statuses(request, stock.engines.id)).toEqual(everyVerb(403));
  await request.get(`/articles/${stock.engines.id}`).expect(200);
  const url = `/articles/${stock.engines.id}/delete`;
  await request.post(url).set('X-User', `${stock.ada.id}`).expect(303);
});

it('narrows the list and every lookup by getQuery()', async () => {
  class Featured extends Articles {
    override getQuery() {
      return super.getQuery().where({ featured: true });
    }
  }
  const { request } = await serve([Featured], { dataSource });
  const { text: list } = await request.get('/articles');
  expect([list.includes('Engines'), list.includes('Boats')]).toEqual([true, false]);
  await request.get(`/articles/${stock.boats.id}`).expect(404);
  await request.post(`/articles/${stock.boats.id}/edit`).send(FORM).expect(404);
  await request.post(`/articles/${stock.boats.id}/delete`).expect(404);
  await request.get(`/articles/${stock.engines.id}/edit`).expect(200);
});

it('calls getObject() for the actions that have a row, and only those', async () => {
  const asked: string[] = [];
  class Watched extends Articles {
    override async getObject() {
      asked.push(this.action);
      const row = await super.getObject();
      if (row.featured) throw new Forbidden();
      return row;
    }
  }
  const { request } = await serve([Watched], { dataSource });
  const { id } = stock.boats;
  for (const end of ['', '/new', `/${id}`, `/${id}/edit`, `/${id}/delete`]) {
    await request.get(`/articles${end}`).expect(200);
  }
  expect(asked).toEqual(['detail', 'update', 'delete']);
  await request.post(`/articles/${stock.engines.id}/delete`).expect(403);
});

it('has the hooks of the editing views', async () => {
  const saved: string[] = [];
  class Hooked extends Articles {
    override getInitial() {
      return this.action === 'create' ? { title: 'Untitled' } : {};
    }
    override getFormOptions() {
      return { fixed: { author: stock.bob } };
    }
    override async formValid(form: ModelForm<Article>) {
      const reply = await super.formValid(form);
      saved.push(`${this.action} ${this.object.title}`);
      if (this.object.slug === 'fails') throw new Forbidden();
      return reply;
    }
    override formInvalid(form: ModelForm<Article>) {
      return text(Object.keys(form.errors).join(), { status: 400 });
    }
    override getSuccessUrl() {
      return `/after/${this.action}/${this.object.slug}`;
    }
  }
  const { request } = await serve([Hooked], { dataSource });
  const url = `/articles/${stock.engines.id}`;
  await request.get('/articles/new').expect(/value="Untitled"/);
  await request.get(`${url}/edit`).expect(/value="Engines"/);
  await request.post('/articles/new').send({ title: 'T' }).expect(400, 'slug');
  await request.post('/articles/new').send({ title: 'Undone', slug: 'fails' }).expect(403);
  await request.post('/articles/new').send(FORM).expect('Location', '/after/create/changed');
  const form = { title: 'Motors', slug: 'motors' };
  await request.post(`${url}/edit`).send(form).expect('Location', '/after/update/motors');
  await request.post(`${url}/delete`).expect('Location', '/after/delete/motors');
  expect(saved).toEqual(['create Undone', 'create Changed', 'update Motors']);
  expect(await rows()).toMatchObject([
    { title: 'Boats' },
    { title: 'Changed', authorId: stock.bob.id },
  ]);
});

it('adds what an override returns to the context', async () => {
  class Extra extends Articles {
    override list() {
      return { note: 'all' };
    }
    override detail() {
      return { note: this.object.slug };
    }
  }
  const pug = { 'article/list': '| #{note} #{articleList.length}', 'article/detail': '| #{note}' };
  const { request } = await serve([Extra], { dataSource, pug });
  await request.get('/articles').expect('all 2');
  await request.get(`/articles/${stock.boats.id}`).expect('boats');
});

it('answers in JSON too where an action has @Json', async () => {
  class Api extends Articles {
    @Json((view: Api) => view.objectList.map(({ slug }) => slug).sort()) override list() {
      return super.list();
    }
  }
  const { request } = await serve([Api], { dataSource });
  await request.get('/articles').accept('json').expect(['boats', 'engines']);
  await request.get('/articles').accept('html').expect('Content-Type', /html/);
});

it('gives an added action the row, or the query', async () => {
  class More extends Articles {
    @Get('/count') async count() {
      return { count: await this.getQuery().getCount() };
    }
    @Post('/:id/feature') feature() {
      return { title: this.object.title };
    }
    @Get('/:id/slug') slug(@(FromUrl('id').model(Article)) article: Article) {
      return article.slug;
    }
  }
  const { request } = await serve([More], { dataSource });
  const url = `/articles/${stock.boats.id}`;
  await request.get('/articles/count').expect({ count: 2 });
  await request.post(`${url}/feature`).expect({ title: 'Boats' });
  await request.post('/articles/999999/feature').expect(404);
  await request.get(`${url}/slug`).expect('boats');
  await request.get(url).expect(200, /Boats/);
});

it("takes a mixin's guard and hooks, but not an update() hook that would never run", async () => {
  @LoginRequired()
  class Members extends View {
    getSuccessUrl() {
      return '/members';
    }
  }
  class Private extends mix(Members, Articles) {}
  const { request } = await serve([Private], { dataSource, user });
  await request.get('/articles').expect(401);
  await request.post('/articles/new').set('X-User', '1').send(FORM).expect('Location', '/members');

  class Bouncer extends View {
    override update(): unknown {
      throw new Forbidden();
    }
  }
  for (const base of [mix(Bouncer, Articles), mix(Articles, Bouncer)]) {
    const { mistakes } = await refusal([class Club extends (base as any) {}], { dataSource });
    expect(mistakes).toMatchObject([
      { code: 'ambiguous-hook', problem: expect.stringContaining('Bouncer.update()') },
    ]);
  }
});
