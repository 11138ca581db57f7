import {
  Actions,
  Chained,
  Controller,
  Delete,
  FromUrl,
  Get,
  Patch,
  Post,
  Put,
  Template,
  text,
  View,
} from 'koa-heirloom';
import { refusal, serve } from '../support/serve';

/** A view at `path` that answers with its path and parameters. */
function at(path: string) {
  return constrained(path);
}

function constrained(path: string, params?: any) {
  @Controller(path, { params })
  class Echo extends View {
    override get() {
      return { path, ...this.params };
    }
  }
  return Echo;
}

describe('actions', () => {
  @Controller('/things')
  class Things {
    calls = 0;
    @Get() list() {
      return `list ${++this.calls}`;
    }
    @Post('/') create() {
      return 'create';
    }
    @Put(':id') @Patch('/:id') update(@FromUrl('id') id: string) {
      return `update ${id}`;
    }
    @Delete(':id') remove() {}
  }

  test('answer their verbs on a new instance of a plain class', async () => {
    const { request } = await serve([Things]);
    await request.get('/things').expect(200, 'list 1');
    await request.get('/things').expect(200, 'list 1');
    await request.post('/things').expect(200, 'create');
    await request.put('/things/a').expect(200, 'update a');
    await request.patch('/things/b').expect(200, 'update b');
    await request.delete('/things/c').expect(204);
  });

  test('come with HEAD, OPTIONS and 405', async () => {
    const { request, raw } = await serve([Things]);
    const head = await raw('/things', { method: 'HEAD' });
    expect(head).toMatchObject({ status: 200, text: '', headers: { 'content-length': '6' } });
    await request.options('/things').expect(204).expect('Allow', 'GET, HEAD, POST, OPTIONS');
    await request.get('/things/1').expect(405).expect('Allow', 'PUT, PATCH, DELETE, OPTIONS');
    await request.head('/things/1').expect(405);
    await request.propfind('/things').expect(405);
    await request.options('/nothing').expect(404);
  });

  test('are inherited, keep their decorators when overridden, and leave the base alone', async () => {
    @Controller('/special')
    class Special extends Things {
      override update(id: string) {
        return `special ${super.update(id)}`;
      }
      @Get('all') override list() {
        return 'all';
      }
    }
    @Controller('/sibling')
    class Sibling extends Things {}

    const { request } = await serve([Special, Things, Sibling]);
    await request.put('/special/7').expect('special update 7');
    await request.get('/special/all').expect('all');
    await request.get('/special').expect(405);
    for (const path of ['/things', '/sibling']) {
      await request.get(path).expect('list 1');
      await request.put(`${path}/all`).expect('update all');
      await request.get(`${path}/all`).expect(405);
    }
  });
});

describe('a View', () => {
  test('answers through verb methods, and handle() takes the rest', async () => {
    @Controller('/:word')
    class Page extends View {
      post() {
        return `post ${this.params.word} ${this.ctx.params.word}`;
      }
      handle() {
        return `handle ${this.ctx.method}`;
      }
      @Delete() remove() {
        return 'action';
      }
    }
    const { request } = await serve([Page]);
    await request.post('/a').expect('post a a');
    await request.get('/a').expect('handle GET');
    await request.patch('/a').expect('handle PATCH');
    await request.delete('/a').expect('action');
  });

  test('renders for GET only if it has no verb method', async () => {
    @Controller('/page')
    @Template('page')
    class Page extends View {}
    @Controller('/post')
    class PostOnly extends Page {
      post() {}
    }
    const { request } = await serve([Page, PostOnly], { pug: { page: 'p hi' } });
    await request
      .get('/page')
      .expect(200, '<p>hi</p>')
      .expect('Content-Type', /^text\/html/);
    await request.post('/page').expect(405);
    await request.post('/post').expect(200, '<p>hi</p>');
    await request.get('/post').expect(405);
  });

  test('is prepared by update(), which may stop the request', async () => {
    @Controller('/:word')
    class Page extends View {
      @FromUrl('word') word!: string;
      path = this.ctx.path;
      upper = '';
      override async update() {
        if (this.word === 'stop') return text('stopped', 409);
        this.upper = this.word.toUpperCase();
      }
      override get() {
        return `${this.upper} ${this.path}`;
      }
      @Post('more') more() {
        return this.upper;
      }
    }
    const { request } = await serve([Page]);
    await request.get('/go').expect('GO /go');
    await request.post('/go/more').expect('GO');
    await request.post('/stop/more').expect(409, 'stopped');
  });

  test('may have actions and properties with the names of hooks', async () => {
    @Controller('/:id')
    class Page extends View {
      @FromUrl('id') post!: string;
      @Get('read') override get() {
        return `read ${this.post}`;
      }
      @Put() override update() {
        return 'updated';
      }
    }
    const { request } = await serve([Page]);
    await request.get('/1/read').expect('read 1');
    await request.put('/1').expect('updated');
    await request.post('/1').expect(405).expect('Allow', 'PUT, OPTIONS');
  });
});

describe('paths', () => {
  test('the more literal wins, whatever the order of declaration', async () => {
    const paths = ['/*rest', '/:a/new', '/p/*rest', '/p/:id', '/p/:id.json', '/p/new', '/p/:id/x'];
    for (const order of [paths, paths.toReversed()]) {
      const { request } = await serve(order.map(at));
      await request.get('/p/new').expect({ path: '/p/new' });
      await request.get('/p/7').expect({ path: '/p/:id', id: '7' });
      await request.get('/p/7.json').expect({ path: '/p/:id.json', id: '7' });
      await request.get('/p/new/x').expect({ path: '/p/:id/x', id: 'new' });
      await request.get('/p/7/y').expect({ path: '/p/*rest', rest: '7/y' });
      await request.get('/q/new').expect({ path: '/:a/new', a: 'q' });
      await request.get('/q/r').expect({ path: '/*rest', rest: 'q/r' });
    }
  });

  test('are case-sensitive, and parameters are decoded exactly once', async () => {
    const { raw, request } = await serve(['/p/:id', '/café', '/na%c3%afve', '/100%'].map(at));
    await request.get('/P/1').expect(404);
    await request.get('/p/a%2Fb%2525+%C3%A9').expect({ path: '/p/:id', id: 'a/b%25+é' });
    for (const path of ['/caf%C3%A9', '/caf%c3%a9', '/na%C3%AFve', '/100%25']) {
      expect([path, (await raw(path)).status]).toEqual([path, 200]);
    }
    for (const path of ['/p/%', '/p/%E0%A4%A', '/p/%ff', '/p/', '/p//1', '//p/1']) {
      expect([path, (await raw(path)).status]).toEqual([path, 404]);
    }
  });

  test('may have optional parts', async () => {
    const path = '{/:lang}/list{/:page}';
    const { request } = await serve([at(path)]);
    await request.get('/list').expect({ path });
    await request.get('/list/2').expect({ path, page: '2' });
    await request.get('/pt/list').expect({ path, lang: 'pt' });
    await request.get('/pt/list/2').expect({ path, lang: 'pt', page: '2' });
  });

  test('in the other trailing-slash form get a 308 that keeps the query', async () => {
    const { request } = await serve(['/bare', '/slashed/', '/files/*path/edit'].map(at));
    await request.get('/bare/?a=1&b=%20').expect(308).expect('Location', '/bare?a=1&b=%20');
    await request.post('/slashed').expect(308).expect('Location', '/slashed/');
    await request.get('/files/a/b/edit/').expect(308).expect('Location', '/files/a/b/edit');
    await request.get('/bare//').expect(404);
  });

  test('may be declared in both trailing-slash forms', async () => {
    const { request } = await serve(['/a', '/a/'].map(at));
    await request.get('/a').expect({ path: '/a' });
    await request.get('/a/').expect({ path: '/a/' });
  });
});

describe('params', () => {
  const routes: [string, Record<string, RegExp>?][] = [
    ['/blog/:slug'],
    ['/blog/:year', { year: /\d{4}/ }],
    ['/blog/2000'],
    ['/blog/:year/:number', { year: /^\d{4}$/, number: /\d\d/gy }],
    ['/blog/:year/:name', { year: /\d{4}/, name: /jul|aug/i }],
    ['/blog/:year/new', { year: /\d+/ }],
    ['/blog/:slug/:part', { part: /\d+/ }],
    ['/twice/:pair', { pair: /(?<letter>\w)\1|^x$|y\$/ }],
    ['/word/:word', { word: /[\p{L} ]+/mu }],
    ['/post/:id-:slug', { id: /\d+/ }],
    ['/files/*rest'],
    ['/files/*pdf', { pdf: /.+\.pdf/ }],
    ['/list{/:page}{/:tag}', { page: /\d+/ }],
  ];
  let sites: Awaited<ReturnType<typeof serve>>[];
  beforeAll(async () => {
    const controllers = routes.map(([path, params]) => constrained(path, params));
    sites = [await serve(controllers), await serve(controllers.toReversed())];
  });

  test.each<[string, object | undefined]>([
    ['/blog/2012', { year: '2012' }],
    ['/blog/20123', { slug: '20123' }],
    ['/blog/x2012', { slug: 'x2012' }],
    ['/blog/2000', {}],
    ['/blog/%32012', { year: '2012' }],
    ['/blog/2012%0A', { slug: '2012\n' }],
    ['/blog/2012/08', { year: '2012', number: '08' }],
    ['/blog/2012/09', { year: '2012', number: '09' }],
    ['/blog/2012/AUG', { year: '2012', name: 'AUG' }],
    ['/blog/2012/july', undefined],
    ['/blog/2012/new', { year: '2012' }],
    ['/blog/2012/8', { slug: '2012', part: '8' }],
    ['/twice/aa', { pair: 'aa' }],
    ['/twice/x', { pair: 'x' }],
    ['/twice/y$', { pair: 'y$' }],
    ['/twice/ab', undefined],
    ['/word/cr%c3%a8me%20x', { word: 'crème x' }],
    ['/word/a%0A1', undefined],
    ['/word/a%2Fb', undefined],
    ['/word/%E0%A4%A', undefined],
    ['/post/7-a-b-8', { id: '7', slug: 'a-b-8' }],
    ['/post/a-7-b', undefined],
    ['/files/a/b.pdf', { pdf: 'a/b.pdf' }],
    ['/files/a.pdf/b', { rest: 'a.pdf/b' }],
    ['/list', {}],
    ['/list/2', { page: '2' }],
    ['/list/two', { tag: 'two' }],
    ['/list/two/2', undefined],
  ])('%s has the parameters %j, whatever the order of declaration', async (url, params) => {
    for (const { raw } of sites) {
      const { status, text } = await raw(url);
      expect(status).toBe(params ? 200 : 404);
      if (params) expect(JSON.parse(text)).toEqual({ path: expect.any(String), ...params });
    }
  });

  @Controller('/things', { params: { id: /\d+/ } })
  class Things {
    @Get(':id') show() {}
    @Put(':id', { params: { id: /[a-z]+/ } }) put() {}
    @Chained({ path: 'in/:year', params: { year: /\d{4}/ } }) year() {}
    @Chained({ from: 'year', path: ':id' }) @Get() item() {}
    @Chained({ from: 'year' }) @Get('recent', { params: { year: /20\d\d/ } }) recent() {}
  }

  test('decide 405, OPTIONS and 308 too', async () => {
    const { request } = await serve([Things]);
    await request.get('/things/1').expect(204);
    await request.put('/things/1').expect(405).expect('Allow', 'GET, HEAD, OPTIONS');
    await request.options('/things/a').expect(204).expect('Allow', 'PUT, OPTIONS');
    await request.get('/things/1/').expect(308).expect('Location', '/things/1');
    for (const method of ['get', 'post', 'options'] as const) {
      await request[method]('/things/1a').expect(404);
      await request[method]('/things/1a/').expect(404);
    }
  });

  test('go along chains, and are replaced with the path that they belong to', async () => {
    @Controller('/free')
    class Free extends Things {
      @Chained({ path: 'at/:place' }) override year() {}
      @Get() override recent() {}
    }
    @Controller('/:year', { params: { year: /x/, note: /n\d/ } })
    class Notes {
      @Chained({ from: [() => Later, 'year'], path: 'notes/:note' }) @Get() show() {}
    }
    @Controller('/later')
    class Later extends Things {
      @Chained({ path: 'of/:year' }) override year() {}
    }
    const { app, request } = await serve([Things, Free, Notes]);
    const described = app.routes().map(({ path, params }) => [path, params]);
    expect(described).toEqual(
      expect.arrayContaining([
        ['/things/in/:year/:id', { year: '/\\d{4}/', id: '/\\d+/' }],
        ['/things/in/:year/recent', { year: '/20\\d\\d/' }],
        ['/free/at/:place/:id', undefined],
        ['/later/of/:year/notes/:note', { year: '/\\d{4}/', note: '/n\\d/' }],
      ]),
    );
    await request.get('/later/of/2012/notes/n1').expect(204);
    await request.get('/things/in/1999/recent').expect(404);
  });

  test('leave handle() the URLs that an action does not take', async () => {
    @Controller('/:key')
    class Page extends View {
      @Get('', { params: { key: /\d+/ } }) numbered() {
        return 'number';
      }
      handle() {
        return 'other';
      }
    }
    const { request } = await serve([Page]);
    await request.get('/1').expect('number');
    await request.get('/a').expect('other');
  });

  test('that overlap are tried in the order of the controllers', async () => {
    const both = [constrained('/:short', { short: /\d\d/ }), constrained('/:any', { any: /\d+/ })];
    await (await serve(both)).request.get('/12').expect({ path: '/:short', short: '12' });
    await (await serve(both.toReversed())).request.get('/12').expect({ path: '/:any', any: '12' });
  });

  function action(options: any) {
    @Controller('/')
    class Odd {
      @Get(':year', options) show() {}
    }
    return Odd;
  }

  test.each<[any[], string, string]>([
    [
      [constrained('/:a', { a: /\d+/ }), constrained('/:b', { b: /^\d+$/g })],
      'route-conflict',
      '(GET /:b where b is /\\d+/) claims the same URLs',
    ],
    [[constrained('/a'), constrained('/a{/:b}', { b: /x/ })], 'route-conflict', 'same URLs'],
    [[constrained('/:year', { yaer: /x/ })], 'unknown-parameter', 'Did you mean "year"?'],
    [[constrained('/:year', { year: '\\d+' })], 'invalid-option', 'not a regular expression'],
    [[constrained('/:year', /\d+/)], 'invalid-option', 'names no parameter'],
    [[action({ params: { month: /x/ } })], 'unknown-parameter', 'not a parameter of /:year'],
    [[action({ year: /x/ })], 'invalid-option', 'the unknown option "year"'],
  ])('mistake %# stops the start', async (controllers, code, text) => {
    const { mistakes, message } = await refusal(controllers);
    expect(mistakes.map((each) => each.code)).toEqual([code]);
    expect(message).toContain(text);
  });
});

test('a chain from a class that is still not defined stops the start', async () => {
  @Controller('/')
  class Early {
    @Chained({ from: [() => Late, 'root'] }) @Get() show() {}
  }
  expect((await refusal([Early])).message).toContain('after the class is defined');
  @Controller('/late')
  class Late {
    @Chained({ path: '' }) root() {}
  }
  await (await serve([Early])).request.get('/late/show').expect(204);
});

describe('@Actions on a view', () => {
  class Page extends View {
    override get() {}
    @Post() @Delete() post() {}
    handle() {}
    @Get('extra') extra() {}
  }

  test.each<[any, string, number]>([
    [{ only: ['post'] }, 'POST', 404],
    [{ only: ['delete', 'put', 'extra'] }, 'PUT, DELETE', 204],
    [{ only: ['get'] }, 'GET, HEAD', 404],
    [{ only: ['extra'] }, 'GET, HEAD, PUT, PATCH', 204],
    [{ except: ['get', 'patch'] }, 'POST, PUT, DELETE', 204],
    [{ except: ['delete'] }, 'GET, HEAD, POST, PUT, PATCH', 204],
    [{ except: ['post'] }, 'GET, HEAD, PUT, PATCH', 204],
  ])('%j leaves %s', async (options, allowed, extra) => {
    @Controller('/page')
    @Actions(options)
    class Limited extends Page {}
    const { request } = await serve([Limited]);
    await request.options('/page').expect('Allow', `${allowed}, OPTIONS`);
    await request.get('/page').expect(allowed.includes('GET') ? 204 : 405);
    await request.get('/page/extra').expect(extra);
  });

  test('lets a subclass add actions, but not verbs', async () => {
    @Actions({ only: ['get'] })
    class ReadOnly extends View {
      override get() {}
    }
    @Controller('/page')
    class More extends ReadOnly {
      post() {}
      @Post('more') more() {}
    }
    const { request } = await serve([More]);
    await request.post('/page').expect(405);
    await request.post('/page/more').expect(204);
  });
});
