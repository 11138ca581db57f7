import {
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
import { serve } from '../support/serve';

/** A view at `path` that answers with its path and parameters. */
function at(path: string) {
  @Controller(path)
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
