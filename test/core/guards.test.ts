import fc from 'fast-check';
import {
  Chained,
  Controller,
  FromUrl,
  Get,
  Guard,
  LoginRequired,
  mix,
  Post,
  redirect,
  Use,
  View,
} from 'koa-heirloom';
import { serve } from '../support/serve';

const log: string[] = [];
beforeEach(() => void (log.length = 0));

const note = (name: string) => () => Boolean(log.push(name));
const guard = (name: string) => Guard(note(name));
const use = (name: string) => Use((_, next) => (log.push(name), next()));
const user = (ctx: any) => (ctx.get('X-User') ? { name: ctx.get('X-User') } : undefined);

test('a request takes its steps in the documented order', async () => {
  @Controller('/:a')
  @use('class use')
  @guard('class guard')
  class Page extends View {
    @(FromUrl('a').resolve(note('property'))) a!: boolean;
    override update() {
      log.push('update');
    }
    @Chained({ path: ':b' })
    @guard('link guard')
    link(@(FromUrl('b').resolve(note('link binding'))) _b: boolean) {
      log.push('link');
    }
    @Chained({ from: 'link', path: ':c' })
    @Get()
    @guard('end guard')
    end(@(FromUrl('c').resolve(note('end binding'))) _c: boolean) {
      log.push('end');
    }
    @Post() @guard('action guard') action() {
      log.push('action');
    }
  }
  const { request } = await serve([Page], {
    middleware: [(_, next) => (log.push('app'), next())],
    user: note('user'),
  });
  await request.get('/1/2/3').expect(204);
  expect(log.splice(0).join(', ')).toBe(
    'app, class use, user, class guard, property, update, link guard, link binding, link, ' +
      'end guard, end binding, end',
  );
  await request.post('/1').expect(204);
  expect(log.join(', ')).toBe(
    'app, class use, user, class guard, action guard, property, update, action',
  );
});

test('guards accumulate along the order, bases first, and survive an override', async () => {
  @guard('base')
  class Base extends View {
    @guard('base get') override get() {}
  }
  @guard('left 1')
  @use('left 2')
  class Left extends Base {}
  @guard('right')
  class Right extends Base {
    @guard('right get') override get() {}
  }
  @Controller('/')
  @guard('page')
  class Page extends mix(Left, Right) {
    override get() {}
  }
  @Controller('/left')
  class LeftOnly extends Left {}

  const { request } = await serve([Page, LeftOnly]);
  await request.head('/').expect(204);
  expect(log.splice(0).join()).toBe('base,right,left 1,left 2,page,base get,right get');
  await request.get('/left').expect(204);
  expect(log.join()).toBe('base,left 1,left 2,base get');
});

test('a guard refuses with anything falsy, or answers with a reply, before any lookup', async () => {
  const verdicts: any = { yes: true, no: false, away: redirect('/elsewhere') };
  @Controller('/:verdict')
  @Guard(async ({ params }) => verdicts[params.verdict!])
  class Page {
    @(FromUrl('verdict').resolve(note('lookup'))) found!: boolean;
    @Get() show() {}
  }
  const { request } = await serve([Page]);
  await request.get('/no').expect(403);
  await request.get('/undefined').expect(403);
  await request.get('/away').expect(302).expect('Location', '/elsewhere');
  expect(log).toEqual([]);
  await request.get('/yes').expect(204);
  expect(log).toEqual(['lookup']);
});

test('middleware wraps the rest: it can answer, change the response and catch errors', async () => {
  @Controller('/:word')
  @Use(
    (ctx, next) => next().catch((error) => (ctx.body = `caught ${error.message}`)),
    async (ctx, next) => {
      if (ctx.params.word === 'stop') return void (ctx.body = 'stopped');
      await next();
      ctx.body = String(ctx.body).toUpperCase();
    },
  )
  class Page extends View {
    override get() {
      log.push('get');
      if (this.params.word === 'fail') throw new Error('it');
      return 'fine';
    }
  }
  const { request } = await serve([Page]);
  await request.get('/stop').expect(200, 'stopped');
  expect(log).toEqual([]);
  await request.get('/go').expect(200, 'FINE');
  await request.get('/fail').expect(200, 'caught it');
});

describe('@LoginRequired', () => {
  @Controller('/private/:id')
  @LoginRequired()
  class Private extends View {
    override get() {
      return this.ctx.state.user.name;
    }
  }

  test('sends a guest to loginUrl with next, or answers 401 to JSON', async () => {
    const { request } = await serve([Private], { user, loginUrl: '/login?from=site#form' });
    await request
      .get('/private/a%20b?x=1&y=2')
      .expect(302)
      .expect('Location', '/login?from=site&next=%2Fprivate%2Fa%2520b%3Fx%3D1%26y%3D2#form');
    const problem = await request.get('/private/1').accept('application/json').expect(401);
    expect(problem.type).toBe('application/problem+json');
    await request.get('/private/1').set('X-User', 'Ada').expect(200, 'Ada');
  });

  test('reads Accept by its types and weights, whatever their parameters', async () => {
    const { raw } = await serve([Private], { user, loginUrl: '/login' });
    const statuses = {
      'application/json; charset=utf-8': 401,
      'Application/JSON;version=2;Q=0.5, text/html;q=0.4': 401,
      'application/vnd.api+json': 401,
      'application/json, text/plain, */*': 401,
      'application/json, text/html': 401,
      'text/html;q=0, */*': 401,
      'application/json;profile="a,text/html;q=0"': 401,
      'text/html; charset=utf-8, application/json;q=0.9': 302,
      'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8': 302,
      'text/html, application/json': 302,
      'application/json;charset=utf-8;q=0': 302,
      'application/json;q=0.5, */*': 302,
      '*/*': 302,
      ';,"': 302,
      '': 302,
    };
    for (const [accept, status] of Object.entries(statuses)) {
      const response = await raw('/private/1', { headers: { accept } });
      expect([accept, response.status]).toEqual([accept, status]);
    }
  });

  test('answers 401 to a guest who sends JSON and does not ask for HTML', async () => {
    class Editable extends Private {
      post() {}
    }
    const { request } = await serve([Editable], { user, loginUrl: '/login' });
    const post = (accept: string) => request.post('/private/1').set('Accept', accept);
    await post('*/*').send({ a: 1 }).expect(401).expect('WWW-Authenticate', 'Session');
    await post('text/html;q=0').send({ a: 1 }).expect(401);
    await post('text/html').send({ a: 1 }).expect(302);
    await post('*/*').send('a=1').expect(302);
  });

  test('answers 401 without a loginUrl, and takes a user from middleware', async () => {
    const { request } = await serve([Private], {
      middleware: [(ctx, next) => ((ctx.state.user = user(ctx)), next())],
    });
    await request.get('/private/1').expect(401);
    await request.get('/private/1').set('X-User', 'Ada').expect(200, 'Ada');
  });

  test("on the end of a chain hides from guests what the links' lookups find", async () => {
    @Controller('/')
    class Chain {
      @Chained({ path: ':id' }) item(@(FromUrl('id').resolve(() => null)) _item: never) {}
      @Chained({ from: 'item' }) @Get() @LoginRequired() edit() {}
    }
    const { request } = await serve([Chain], { user: async (ctx) => user(ctx), loginUrl: '/in' });
    await request.get('/1/edit').expect(302);
    await request.get('/1/edit').set('X-User', 'Ada').expect(404);
  });
});

describe('however a URL is spelled', () => {
  const seed = { seed: 9, numRuns: 400 };
  const joined = (...pieces: string[]) =>
    fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join(''));

  test('it reaches no action without its guards', async () => {
    @Controller('/admin')
    @LoginRequired()
    class Admin extends View {
      handle() {
        log.push('reached');
      }
      @Get('users/:id') users() {
        log.push('reached');
      }
    }
    const { raw, errors } = await serve([Admin], { user, loginUrl: '/login' });
    const often = (usual: string, ...odd: string[]) =>
      fc.oneof({ weight: 3, arbitrary: fc.constant(usual) }, fc.constantFrom(...odd));
    const slash = often('/', '//', '/./', '/x/../', '%2F', '\\', '/%2e/');
    const spellings = fc.tuple(
      slash,
      often('admin', 'Admin', 'ADMIN', '%61dmin', '%2561dmin', 'admin;x', 'admin%00'),
      fc.oneof(
        fc.constant(''),
        slash.map((each) => `/users${each}1`),
      ),
      joined('/', '?', '#', '.', '%20'),
    );
    const seen = new Set<number>();
    const methods = fc.constantFrom('GET', 'HEAD', 'POST', 'OPTIONS');
    const property = fc.asyncProperty(spellings, methods, async (parts, method) => {
      seen.add((await raw(parts.join(''), { method })).status);
      expect(log).toEqual([]);
    });
    await fc.assert(property, seed);
    expect([...seen]).toEqual(expect.arrayContaining([302, 308, 404]));
    expect(errors).toEqual([]);
    await raw('/admin', { headers: { 'X-User': 'Ada' } });
    expect(log).toEqual(['reached']);
  });

  test.each(['/:a', '/:a/', '/:a/:b', '/*rest/', '/*rest'])(
    'no redirect from %s leaves the site',
    async (path) => {
      @Controller(path)
      @LoginRequired()
      class Anything {
        @Get() show() {}
      }
      const { raw, origin } = await serve([Anything], { loginUrl: '/login' });
      const start = joined('/', '\\', '%2F', '%5C', '%09', '.', '@', 'http:');
      let redirects = 0;
      const property = fc.asyncProperty(start, joined('/', '/x', '#', '?'), async (from, to) => {
        const { location } = (await raw(`/${from}other.test${to}`)).headers;
        if (location === undefined) return;
        redirects++;
        const target = new URL(location, origin);
        expect(target.origin).toBe(origin);
        expect(new URL(target.searchParams.get('next') ?? '/', origin).origin).toBe(origin);
      });
      await fc.assert(property, { ...seed, numRuns: 150 });
      expect(redirects).toBeGreaterThan(10);
    },
  );
});
