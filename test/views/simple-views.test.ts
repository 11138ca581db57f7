import { readFileSync } from 'node:fs';
import {
  Controller,
  FromUrl,
  Get,
  mix,
  mountView,
  NotFound,
  Redirect,
  RedirectView,
  Template,
  TemplateDoesNotExist,
  type TemplateEngine,
  TemplateView,
  Use,
  View,
} from 'koa-heirloom';
import { scratchFolder } from '../support/cleanup';
import { refusal, serve } from '../support/serve';

const pug = { about: '| #{params.topic} #{colour}', other: '| other' };

describe('TemplateView', () => {
  test('gives its params to the template, and mounts in one line', async () => {
    const about = mountView('/about/:topic', TemplateView, {
      template: 'about',
      context: { colour: 'red' },
      name: 'about',
    });
    const other = mountView('/other', TemplateView, { template: 'other' });
    const { app, request } = await serve([about, other], { pug });
    expect([app.url('about', { topic: 'us' }), app.url(other)]).toEqual(['/about/us', '/other']);
    await request.get('/about/%3Cus%3E').expect(200, '&lt;us&gt; red');
    await request.get('/other').expect(200, 'other');
    await request.post('/other').expect(405);
  });

  test('may choose its template, but must have one', async () => {
    @Controller('/:topic')
    @Template('about')
    class Chosen extends TemplateView {
      override getTemplate() {
        return [this.params.topic!, 'other'];
      }
    }
    const { request } = await serve([Chosen], { pug });
    await request.get('/about').expect(200, 'about ');
    await request.get('/..%2Fabout').expect(200, 'other');
    const { message } = await refusal([mountView('/none', TemplateView)], { pug });
    expect(message).toContain('TemplateView(/none) has no template');
    expect(() => mountView('/', TemplateView, { paginateBy: 2 })).toThrow('"paginateBy"');
  });

  test('can answer 404 for a template that the URL names, and only for a missing one', async () => {
    @Controller('/plain/:page')
    @Template((view) => `about/${view.params.page}`)
    class Plain extends TemplateView {}
    @Controller('/about/:page')
    @Use((_ctx, next) =>
      next().catch((error: unknown) => {
        throw error instanceof TemplateDoesNotExist ? new NotFound() : error;
      }),
    )
    class About extends Plain {}
    const { request, errors } = await serve([Plain, About], {
      pug: { ...pug, 'about/us': '| us', 'about/broken': 'include nothing' },
    });
    await request.get('/about/us').expect(200, 'us');
    for (const page of ['them', '..%2Fother', '%00'])
      await request.get(`/about/${page}`).expect(404);
    expect(errors).toEqual([]);
    await request.get('/plain/them').expect(500);
    expect(errors).toMatchObject([{ name: 'TemplateDoesNotExist', names: ['about/them'] }]);
    await request.get('/about/broken').expect(500);
  });

  test('mounts with params', async () => {
    const options = { template: 'other', params: { topic: /us|them/ } };
    const { request } = await serve([mountView('/:topic', TemplateView, options)], { pug });
    await request.get('/us').expect(200);
    await request.get('/user').expect(404);
  });
});

describe('a @Template with options and no name', () => {
  const engine: TemplateEngine = {
    extension: '.txt',
    compile: (file) => () => readFileSync(file, 'utf8'),
  };
  @Template({ engine, contentType: 'text/plain' })
  class AsText extends View {}

  @Template('a')
  class Page extends TemplateView {
    @Get('b') @Template('b') named() {}
    @Get('pug') @Template({ engine: undefined }) back() {}
    @Get('csv') @Template('b', { contentType: 'csv' }) csv() {}
  }

  test('changes the engine and keeps each name, from either side of mix()', async () => {
    @Controller('/first')
    class First extends mix(AsText, Page) {}
    @Controller('/last')
    class Last extends mix(Page, AsText) {}
    @Controller('/chosen')
    class Chosen extends mix(AsText, TemplateView) {
      override getTemplate() {
        return 'b';
      }
    }
    const files = { 'a.pug': '| pug a', 'b.pug': '| pug b', 'a.txt': 'text a', 'b.txt': 'text b' };
    const controllers = [First, Last, Chosen, mountView('/plain', Page)];
    const { request } = await serve(controllers, { templates: scratchFolder(files) });
    for (const path of ['/first', '/last']) {
      await request
        .get(path)
        .expect('text a')
        .expect('Content-Type', /^text\/plain/);
      await request.get(`${path}/b`).expect('text b');
      await request.get(`${path}/pug`).expect('pug a');
      await request
        .get(`${path}/csv`)
        .expect('text b')
        .expect('Content-Type', /^text\/csv/);
    }
    await request.get('/chosen').expect('text b');
    await request.get('/plain').expect('pug a');
  });

  test('is checked at the start', async () => {
    @Controller('/text')
    class Text extends mix(AsText, Page) {}
    @Controller('/slip')
    @Template(engine as any)
    class Slip extends Page {}
    const { message } = await refusal([Text, Slip], { pug: { a: '', b: '' } });
    expect(message).toContain('Create a.txt');
    expect(message).toContain('Slip gives @Template the unknown option "extension"');
  });
});

describe('RedirectView', () => {
  const redirecting = (path: string, options: object) => mountView(path, RedirectView, options);

  test.each<[string, object, string, number, string | undefined]>([
    ['/a/:id', { to: '/b/:id' }, '/a/7?x=1', 302, '/b/7'],
    ['/a/:id', { to: '/b/:id', permanent: true, keepQuery: true }, '/a/7?x=%26', 301, '/b/7?x=%26'],
    ['/a/:id', { to: '/b?id=:id#top', keepQuery: true }, '/a/%26?x', 302, '/b?id=%26&x#top'],
    [
      '/a/:id',
      { to: 'https://example.com:8443/:id' },
      '/a/@x',
      302,
      'https://example.com:8443/%40x',
    ],
    ['/a/*rest', { to: '/b/*rest' }, '/a/x/%C3%A9%3F', 302, '/b/x/%C3%A9%3F'],
    ['/a', {}, '/a', 410, undefined],
    ['/a/:to', { to: '/:to' }, '/a/%2F%2Fexample.com', 302, '/%2F%2Fexample.com'],
    ['/a/:to', { to: '/:to' }, '/a/%5Cexample.com', 302, '/%5Cexample.com'],
    ['/a/:to', { to: '/:to' }, '/a/%09%0D%0Ax', 302, '/%09%0D%0Ax'],
    ['/a/*to', { to: '/*to' }, '/a//example.com', 302, '/example.com'],
    ['/a/*to', { to: '/*to' }, '/a/%2E%2E//example.com', 404, undefined],
    ['/a/:to{/:x}', { to: '/:x/:to' }, '/a/example.com', 302, '/example.com'],
  ])('%s with %j answers %s with %i %s', async (path, options, url, status, location) => {
    const { raw } = await serve([redirecting(path, options)]);
    for (const method of ['GET', 'POST']) {
      const response = await raw(url, { method });
      expect([response.status, response.headers.location]).toEqual([status, location]);
    }
  });

  test('leads to a route, by class or name, with parameters and bound values', async () => {
    const about = mountView('/about/:topic', TemplateView, { template: 'about', name: 'about' });
    const fixed = mountView('/about/fixed', TemplateView, { template: 'other' });
    @Controller('/n/:n')
    @Redirect({ to: about })
    class Renamed extends RedirectView {
      @(FromUrl('n').resolve((n) => `topic ${n}`)) topic!: string;
    }
    const byName = redirecting('/old/:topic', { to: 'about' });
    const { request } = await serve([byName, Renamed, about, fixed], { pug });
    await request.get('/old/a%2Fb').expect(302).expect('Location', '/about/a%2Fb');
    await request.get('/n/1').expect('Location', '/about/topic%201');
    await request.get('/old/fixed').expect(404);
  });

  test('getRedirectUrl() wraps the target, under inherited options', async () => {
    @Redirect({ to: '/b', permanent: true })
    class Base extends RedirectView {}
    @Controller('/a/:id')
    @Redirect({ to: '/c/:id' })
    class Counted extends Base {
      override async getRedirectUrl() {
        return this.params.id === 'gone' ? null : `${await super.getRedirectUrl()}/x`;
      }
    }
    const { request } = await serve([Counted]);
    await request.get('/a/1').expect(301).expect('Location', '/c/1/x');
    await request.get('/a/gone').expect(410);
  });

  test.each<[object, string]>([
    [{ to: 'https://:id.example.com/' }, 'whose host is not a fixed name'],
    [{ to: 'https://example.com:id' }, 'whose host is not a fixed name'],
    [{ to: '//*id/' }, 'whose host is not a fixed name'],
    [{ to: '/b/:idd' }, 'Did you mean ":id"?'],
    [{ too: '/b' }, 'Did you mean "to"?'],
    [{ to: 'Nowhere' }, 'no route named "Nowhere"'],
  ])('%j stops the start', async (options, message) => {
    expect((await refusal([redirecting('/a/:id', options)])).message).toContain(message);
  });
});
