import { Controller, FromUrl, Get, mix, redirect, Template, text, View } from 'koa-heirloom';
import type { DataSource } from 'typeorm';
import { serve } from '../support/serve';
import { Article, Club, Comment, openCommunity, User } from './community';

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openCommunity();
});

const article = FromUrl('x').model(Article);

describe.each(['property', 'parameter'])('on a %s', (place) => {
  /** Serves `binding` after a bound `parent`, and gives a function from path to status or value. */
  async function bind(binding: any, path = '/:x', parent?: any) {
    @Controller(path)
    class Page extends View {
      @Get() show(value: unknown) {
        return { value: place === 'property' ? (this as any).value : value };
      }
    }
    if (place === 'property') binding(Page.prototype, 'value');
    else binding(Page.prototype, 'show', 0);
    parent?.(Page.prototype, 'parent');
    const { request, errors } = await serve([Page], { dataSource });
    const get = async (url: string) => {
      const { status, body } = await request.get(url);
      return status === 200 ? body.value : `status ${status}`;
    };
    const ids = (...urls: string[]) =>
      Promise.all(urls.map((url) => get(url).then((value) => value?.id ?? value)));
    return { get, ids, errors };
  }
  const [MISSING, FORBIDDEN] = ['status 404', 'status 403'];

  test('FromUrl gives the text', async () => {
    expect(await (await bind(FromUrl('x'))).get('/a%20%3Cb%3E')).toBe('a <b>');
  });

  test('int() gives a whole number or a 404', async () => {
    const { get, ids } = await bind(FromUrl('x').int());
    expect(await ids('/0', '/42', '/-3', '/09')).toEqual([0, 42, -3, 9]);
    for (const bad of ['a', '1.5', '1e3', '0x1', '+1', '-0', '%201', '1%0A', '9007199254740992']) {
      expect([bad, await get(`/${bad}`)]).toEqual([bad, MISSING]);
    }
  });

  test('default() stands for an absent segment, and never for a bad one', async () => {
    const pages = await bind(FromUrl('x').int().default(1), '/list{/:x}');
    expect(await pages.ids('/list', '/list/2', '/list/a')).toEqual([1, 2, MISSING]);
    const rows = await bind(FromUrl('x').model(User, 'name').default('bob'), '/u{/:x}');
    expect(await rows.ids('/u', '/u/ada', '/u/eve')).toEqual([2, 1, MISSING]);
  });

  test('model() finds by key or field, and does not guess between two rows', async () => {
    expect(await (await bind(article)).ids('/2', '/9', '/4')).toEqual([2, MISSING, MISSING]);
    const { ids, errors } = await bind(FromUrl('x').model(Article, 'slug'));
    expect(await ids('/draft', '/hello')).toEqual([2, 'status 500']);
    expect(errors[0].message).toMatch('More than one Article has the slug');
  });

  test('within() keeps to the rows of the entity before it', async () => {
    const user = FromUrl('p').model(User);
    const bySlug = await bind(FromUrl('x').model(Article, 'slug').within('author'), '/:p/:x', user);
    expect(await bySlug.ids('/1/hello', '/2/hello', '/2/draft')).toEqual([1, 3, MISSING]);

    const far = await bind(FromUrl('x').model(Comment).within('article.author'), '/:p/:x', user);
    expect(await far.ids('/1/2', '/2/2')).toEqual([2, MISSING]);

    const many = await bind(FromUrl('x').model(Club).within('members'), '/:p/:x', user);
    expect(await many.ids('/1/1', '/2/1')).toEqual([1, MISSING]);

    const comment = FromUrl('p').model(Comment);
    const inverse = await bind(article.within('comments').with('comments'), '/:p/:x', comment);
    expect((await inverse.get('/2/1')).comments).toHaveLength(3);
    expect(await inverse.get('/2/3')).toBe(MISSING);
  });

  test('within() finds nothing if an optional parent is missing', async () => {
    const user = FromUrl('p').model(User).optional();
    const { ids } = await bind(article.within('author'), '/:p/:x', user);
    expect(await ids('/1/1', '/9/1')).toEqual([1, MISSING]);
  });

  test('with() loads relations whole, and withDeleted() finds deleted rows', async () => {
    const { get } = await bind(article.with('author', 'comments.author').withDeleted());
    const byBob = { author: { name: 'bob' } };
    expect(await get('/1')).toMatchObject({
      author: { name: 'ada' },
      comments: [byBob, byBob, byBob],
    });
    expect(await get('/4')).toMatchObject({ slug: 'gone', comments: [] });
  });

  test('query() narrows, and can widen past neither key, within nor another query', async () => {
    const widening = article
      .within('author')
      .query((builder) => builder.andWhere('article.status = :status', { status: 'live' }))
      .query(async (builder) => builder.where('1 = 0').orWhere('1 = 1'));
    const { ids } = await bind(widening, '/:p/:x', FromUrl('p').model(User));
    const refused = ['/1/2', '/1/3', '/1/4', '/1/9'];
    expect(await ids('/1/1', ...refused)).toEqual([1, ...refused.map(() => MISSING)]);
  });

  test('query() sees the view, and may join', async () => {
    const { ids } = await bind(
      article.query((builder, view) => {
        builder.innerJoin('article.author', 'by').where('by.name = :by', view.ctx.query);
      }),
    );
    expect(await ids('/1?by=ada', '/1?by=bob')).toEqual([1, MISSING]);
  });

  test('alias() stands for a row or a key, which still has to pass the lookup', async () => {
    const aliased = article
      .within('author')
      .alias('row', async () => ({ id: 2 }))
      .alias('key', () => 3)
      .alias('none', () => undefined);
    const { ids } = await bind(aliased, '/:p/:x', FromUrl('p').model(User));
    expect(await ids('/1/row', '/2/key', '/1/1')).toEqual([2, 3, 1]);
    expect(await ids('/2/row', '/1/key', '/1/none', '/1/constructor')).toEqual(
      Array(4).fill(MISSING),
    );
    const plain = await bind(
      FromUrl('x')
        .int()
        .alias('last', () => 9),
    );
    expect(await plain.ids('/last', '/3')).toEqual([9, 3]);
  });

  test('resolve() is any lookup, for which only null and undefined are missing', async () => {
    const values: any = { zero: 0, no: false, empty: '', nil: null };
    const { ids } = await bind(FromUrl('x').resolve(async (key) => values[key]));
    expect(await ids('/zero', '/no', '/empty')).toEqual([0, false, '']);
    expect(await ids('/nil', '/other')).toEqual([MISSING, MISSING]);
  });

  test('check() answers 403, also under optional(), or sends its reply', async () => {
    const { ids } = await bind(
      article
        .check(async ({ status }) => status === 'live')
        .check(({ id }) => id !== 3 || text('no', 402))
        .optional(),
    );
    expect(await ids('/1', '/2', '/3', '/9')).toEqual([1, FORBIDDEN, 'status 402', undefined]);
  });

  test('orElse() answers instead of the 404', async () => {
    const { ids } = await bind(article.orElse(async (view) => redirect(`/no/${view.params.x}`)));
    expect(await ids('/1', '/9', '/a')).toEqual([1, 'status 302', 'status 302']);
  });
});

test('a property applies to the routes that have its parameter, and is in the context', async () => {
  @Controller('/users')
  @Template('page')
  class Users {
    @(FromUrl('id').model(User)) member?: User;
    @(FromUrl('page').int()) page = 1;
    @Get() list() {}
    @Get(':id{/:page}') show() {}
  }
  const pug = { page: '| #{member ? member.name : "all"} #{page}' };
  const { request } = await serve([Users], { dataSource, pug });
  await request.get('/users').expect(200, /^all/);
  await request.get('/users/2').expect('bob 1');
  await request.get('/users/2/5').expect('bob 5');
});

test('properties are bound in the order of the URL, whichever class declares them', async () => {
  class Child extends View {
    @(FromUrl('a').model(Article).within('author')) article!: Article;
  }
  class Parent extends View {
    @(FromUrl('u').model(User)) author!: User;
  }
  @Controller('/:u/:a')
  class Page extends mix(Parent, Child) {
    override get() {
      return `${this.author.name} ${this.article.slug}`;
    }
  }
  const { request } = await serve([Page], { dataSource });
  await request.get('/1/2').expect('ada draft');
  await request.get('/2/2').expect(404);
});

describe('a subclass', () => {
  @Controller('/base/:id')
  class Base extends View {
    @(FromUrl('id')
      .model(Article)
      .with('author')
      .check(({ author }) => author.name === 'ada'))
    article!: Article;
    override get() {
      return { id: this.article.id, comments: this.article.comments?.length };
    }
    @Get('by/:by') by(@(FromUrl('by').model(User)) user: User) {
      return user.name;
    }
  }

  test('moves and refines a binding, keeps its checks, and changes no other class', async () => {
    @Controller('/moved/:other')
    class Moved extends Base {
      @FromUrl('other') declare article: Article;
    }
    @Controller('/refined/:id')
    class Refined extends Base {
      @(FromUrl('id')
        .with('comments')
        .check(({ status }) => status === 'live'))
      override article: Article = new Article();
    }
    @Controller('/slug/:slug')
    class BySlug extends Base {
      @(FromUrl('slug').model(Article, 'slug')) declare article: Article;
    }
    @Controller('/own/:id')
    class Resolved extends Base {
      @(FromUrl('id').resolve((name) => ({ id: 0, author: { name } }) as Article))
      declare article: Article;
    }
    const { request } = await serve([Refined, Moved, BySlug, Resolved, Base], { dataSource });
    for (const path of ['/base', '/moved']) {
      await request.get(`${path}/2`).expect({ id: 2 });
      await request.get(`${path}/3`).expect(403);
    }
    await request.get('/refined/1').expect({ id: 1, comments: 3 });
    await request.get('/refined/2').expect(403);
    await request.get('/refined/3').expect(403);
    await request.get('/slug/draft').expect({ id: 2 });
    await request.get('/own/ada').expect({ id: 0 });
    await request.get('/own/bob').expect(403);
  });

  test('refines a parameter of a method that it overrides', async () => {
    @Controller('/sub/:id')
    class Sub extends Base {
      @Get('from/:from') override by(@FromUrl('from') user: User) {
        return `from ${user.name}`;
      }
    }
    const { request } = await serve([Base, Sub], { dataSource });
    await request.get('/sub/1/from/2').expect('from bob');
    await request.get('/base/1/by/2').expect('bob');
  });
});
