import {
  Actions,
  Chained,
  Controller,
  FromUrl,
  Get,
  Guard,
  Inject,
  ListView,
  mix,
  Model,
  ModelViewSet,
  Post,
  redirect,
  StartupCheck,
  Template,
  TemplateFolder,
  View,
} from 'koa-heirloom';
import { type DataSource, EntityManager } from 'typeorm';
import { refusal, serve } from '../support/serve';
import { Article, Author, Comment, Event, openPress, restock, type Stock, Tag } from './press';

let dataSource: DataSource;
let stock: Stock;
beforeAll(async () => void (dataSource = await openPress()));
beforeEach(async () => void (stock = await restock(dataSource)));

@TemplateFolder('comments')
abstract class Comments extends View {
  @Inject() manager!: EntityManager;
  abstract subject: Article | Event;

  get tie() {
    return { [this.subject.constructor.name.toLowerCase()]: { id: this.subject.id } };
  }

  @Get() @Template('./list') async list() {
    return { comments: await this.manager.findBy(Comment, this.tie) };
  }

  @Get('/new') @Template('./form') form() {}

  @Post('/new') async add() {
    await this.manager.insert(Comment, { ...this.tie, text: (this.ctx.request.body as any).text });
    return redirect(this.url('.list'), 303);
  }
}

@Controller('/articles/:articleId/comments')
class ArticleComments extends Comments {
  @(FromUrl('articleId').model(Article)) subject!: Article;
}

@Controller('/events/:code/comments')
@TemplateFolder('event/comments')
class EventComments extends Comments {
  @(FromUrl('code').model(Event, 'code')) subject!: Event;
}

const pug = {
  'comments/list': '| shared: #{comments.map((each) => each.text)} #{url(".form")}',
  'comments/form': '| shared form',
  'event/comments/list': '| #{subject.name}: #{comments.map((each) => each.text)} #{url(".form")}',
};
const problems = async (controllers: unknown[], files: Record<string, string> = pug) =>
  (await refusal(controllers, { dataSource, pug: files })).mistakes.map(({ problem }) => problem);

describe('a base controller that is mounted twice', () => {
  it('has a path, a lookup and a template folder in each place', async () => {
    const { request } = await serve([ArticleComments, EventComments], { dataSource, pug });
    const [article, event] = [`/articles/${stock.engines.id}/comments`, '/events/launch/comments'];
    await request.post(`${article}/new`).send({ text: 'Apt' }).expect('Location', article);
    await request.post(`${event}/new`).send({ text: 'Fun' }).expect('Location', event);
    await request.get(article).expect(`shared: Apt ${article}/new`);
    await request.get(event).expect(`Launch: Fun ${event}/new`);
    await request.get(`${event}/new`).expect('shared form');
    await request.get('/events/none/comments').expect(404);
  });

  it('reverses the URLs of each, by class and by name', async () => {
    const { app } = await serve([ArticleComments, EventComments], { dataSource, pug });
    const { engines, launch } = stock;
    const article = `/articles/${engines.id}/comments`;
    expect(app.url([ArticleComments, 'form'], { subject: engines })).toBe(`${article}/new`);
    expect(app.url('ArticleComments.list', { article: engines })).toBe(article);
    expect(app.url('EventComments.add', { subject: launch })).toBe('/events/launch/comments/new');
    expect(() => app.url([Comments, 'list'], { subject: launch })).toThrow('no route');
  });

  it('lets a subclass replace the root link of a chain', async () => {
    abstract class Pages extends View {
      @Chained({ from: 'root' }) @Get() show() {
        return `${this.context.name} ${this.url('.show')}`;
      }
    }
    @Controller('/')
    class ForEvent extends Pages {
      @Chained({ path: 'e/:code' }) root(@(FromUrl('code').model(Event, 'code')) event: Event) {
        this.context.name = event.name;
      }
    }
    @Controller('/')
    class ForTag extends Pages {
      @Chained({ path: 't/:name' }) root(@(FromUrl('name').model(Tag, 'name')) tag: Tag) {
        this.context.name = tag.name;
      }
    }
    const { request } = await serve([ForEvent, ForTag], { dataSource });
    await request.get('/e/launch/show').expect('Launch /e/launch/show');
    await request.get('/t/maths/show').expect('maths /t/maths/show');
  });
});

describe('subclasses from a factory', () => {
  function crud(entity: new () => { name: string }, path: string, name?: string) {
    @Controller(path, { name })
    @Model(entity, { fields: ['name'] })
    class Crud extends ModelViewSet {}
    return Crud;
  }

  it('reverse by class and from within, though they share a name', async () => {
    const [authors, tags] = [crud(Author, '/authors'), crud(Tag, '/tags')];
    const { app, request } = await serve([authors, tags], { dataSource });
    const { ada, maths } = stock;
    expect(app.url([authors, 'detail'], { author: ada })).toBe(`/authors/${ada.id}`);
    expect(app.url([tags, 'detail'], { tag: maths })).toBe(`/tags/${maths.id}`);
    expect(() => app.url('Crud.list')).toThrow('several classes named');
    await request.post(`/tags/${maths.id}/edit`).send({ name: 'sums' }).expect(303);
    await request.get('/tags').expect(new RegExp(`href="/tags/${maths.id}">sums`));
    await request.get('/authors').expect(new RegExp(`href="/authors/${ada.id}">Ada`));
  });

  it('reverse by the names they are given, which must differ', async () => {
    const sets = [crud(Author, '/authors', 'authors'), crud(Tag, '/tags', 'tags')];
    const { app } = await serve(sets, { dataSource });
    expect([app.url('authors.create'), app.url('tags')]).toEqual(['/authors/new', '/tags']);
    expect(await problems([...sets, crud(Tag, '/labels', 'tags')])).toEqual([
      'Crud and Crud both have the name "tags".',
    ]);
  });
});

describe('@TemplateFolder', () => {
  it('is checked at the start, for each subclass', async () => {
    @Controller('/misspelt/:code')
    @TemplateFolder('event/coments')
    class Misspelt extends EventComments {}
    @Controller('/outside/:code')
    @TemplateFolder('..')
    class Outside extends EventComments {}
    @Controller('/nowhere')
    @Template('./list')
    class NoFolder extends View {}
    expect(await problems([Misspelt, Outside, NoFolder])).toEqual([
      'NoFolder renders the template "./list", which does not exist.',
      'Misspelt has the @TemplateFolder "event/coments", which does not exist.',
      'Outside has the @TemplateFolder "..", which does not exist.',
    ]);
    expect(await problems([EventComments], { 'event/comments/list': 'p(' })).toEqual([
      expect.stringMatching(/^EventComments.list renders .* does not compile/),
      'EventComments.form renders the template "event/comments/form" and "comments/form", ' +
        'none of which exists.',
    ]);
  });

  it("comes before the entity's folder for a generic view's default template", async () => {
    @Controller('/tags')
    @Model(Tag)
    @TemplateFolder('staff')
    class Tags extends ListView<Tag> {}
    const files = { 'staff/list': '| staff', 'tag/list': '| public' };
    const { request } = await serve([Tags], { dataSource, pug: files });
    await request.get('/tags').expect('staff');
  });

  it('applies to a name that is chosen for each request, which cannot leave it', async () => {
    @Controller('/page')
    @TemplateFolder('event')
    @Template((view) => [`./${view.ctx.query.name}`, 'comments/form'])
    class Chosen extends View {}
    const files = { ...pug, 'event/about': '| about', secret: '| secret' };
    const { request } = await serve([Chosen], { pug: files });
    await request.get('/page?name=about').expect('about');
    await request.get('/page?name=../secret').expect('shared form');
  });
});

describe('@Actions', () => {
  const actionsOf = async (controller: unknown) => {
    const { app } = await serve([controller], { dataSource, pug });
    return app.routes().map(({ name }) => name.split('.')[1]);
  };

  it('narrows along the MRO, and spares what a subclass adds', async () => {
    @Actions({ only: ['list', 'form'] })
    class Quiet extends EventComments {
      @Guard(() => false) override add() {
        return super.add();
      }
    }
    @Controller('/more/:code')
    @Actions({ except: ['form'] })
    class More extends Quiet {
      @Get('/count') count() {}
    }
    @Actions({ only: ['list', 'add'] })
    class Reopened extends Quiet {}
    expect(await actionsOf(More)).toEqual(['list', 'count']);
    expect(await actionsOf(Reopened)).toEqual(['list']);
    expect(await actionsOf(EventComments)).toEqual(['list', 'form', 'add']);
  });

  it('works from a mixin', async () => {
    @Actions({ only: ['list'] })
    class ListOnly extends View {}
    expect(await actionsOf(class extends mix(ListOnly, EventComments) {})).toEqual(['list']);
  });

  it('refuses a misspelt action, which would stay open', async () => {
    @Actions({ except: ['ad'] })
    class Typo extends EventComments {}
    @Actions({ omit: ['add'] } as any)
    class Wrong extends ArticleComments {}
    const { mistakes } = await refusal([Typo, Wrong], { dataSource, pug });
    expect(mistakes).toMatchObject([
      { code: 'unknown-action', remedy: 'Did you mean "add"?' },
      { problem: 'Wrong has an @Actions that does not have exactly one list.' },
    ]);
  });
});

describe('@StartupCheck', () => {
  it("reports a library's mistakes with the others, for each subclass", async () => {
    const seen: unknown[] = [];
    @StartupCheck(({ controller, routes, dataSource: source, report, checkTemplate }) => {
      seen.push([controller.name, routes.map(({ path }) => path), source === dataSource]);
      report({ code: 'no-rule', problem: `${controller.name} has no rule.`, remedy: 'Add one.' });
      checkTemplate('./form');
    })
    class Library {
      @Get() index() {}
    }
    @Controller('/a')
    @TemplateFolder('comments')
    class A extends Library {}
    @Controller('/b')
    @TemplateFolder('event')
    class B extends Library {}
    const { mistakes } = await refusal([A, B, class Pathless {}], { dataSource, pug });
    expect(seen).toEqual([
      ['A', ['/a'], true],
      ['B', ['/b'], true],
    ]);
    expect(mistakes).toMatchObject([
      { code: 'missing-controller' },
      { code: 'no-rule', problem: 'A has no rule.', location: expect.stringContaining('reuse.db') },
      { code: 'no-rule', problem: 'B has no rule.' },
      { problem: 'B renders the template "event/form", which does not exist.' },
    ]);
  });

  it('refuses an async check, whose findings would come too late', async () => {
    @StartupCheck(async () => Promise.reject(new Error('late')))
    class Late extends EventComments {}
    expect(await problems([Late])).toEqual(['Late has a @StartupCheck whose argument is async.']);
  });
});
