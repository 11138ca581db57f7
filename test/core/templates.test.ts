import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Controller, Get, render, Template, type TemplateEngine, View } from 'koa-heirloom';
import pug from 'pug';
import { scratchFolder } from '../support/cleanup';
import { refusal, serve } from '../support/serve';

@Controller('/')
@Template('pages/home')
class Home extends View {}

const HOME = 'extends /layout\nblock main\n  include part';
const SITE = { 'pages/home.pug': HOME, 'pages/part.pug': '| one', 'layout.pug': 'p\n  block main' };

test('in production, a template is compiled once', async () => {
  const templates = scratchFolder(SITE);
  const { request } = await serve([Home], { templates, env: 'production' });
  for (const name of Object.keys(SITE)) rmSync(`${templates}/${name}`);
  await request.get('/').expect('<p>one</p>');
});

test('in development, a change to any of its files shows at once', async () => {
  const [first, second] = [scratchFolder(), scratchFolder(SITE)];
  const { request, errors } = await serve([Home], { templates: [first, second] });
  await request.get('/').expect('<p>one</p>');
  writeFileSync(`${second}/pages/part.pug`, '| three');
  await request.get('/').expect('<p>three</p>');
  writeFileSync(`${first}/layout.pug`, 'b\n  block main');
  await request.get('/').expect('<b>three</b>');
  writeFileSync(`${second}/pages/home.pug`, 'p(');
  await request.get('/').expect(500);
  expect(errors[0].message).toMatch('home.pug:1');
  writeFileSync(`${second}/pages/home.pug`, '| mended');
  await request.get('/').expect('mended');
});

describe('several apps in one process', () => {
  test('compile a template once, and each still sees its files change', async () => {
    const templates = scratchFolder(SITE);
    const first = await serve([Home], { templates });
    const compile = jest.spyOn(pug, 'compile');
    try {
      const second = await serve([Home], { templates });
      await second.request.get('/').expect('<p>one</p>');
      expect(compile).not.toHaveBeenCalled();

      writeFileSync(`${templates}/pages/part.pug`, '| three');
      await second.request.get('/').expect('<p>three</p>');
      await first.request.get('/').expect('<p>three</p>');
      expect(compile).toHaveBeenCalledTimes(1);
    } finally {
      compile.mockRestore();
    }
  });

  test('each take the layout from their own folders', async () => {
    const [own, shared] = [scratchFolder({ 'layout.pug': 'b\n  block main' }), scratchFolder(SITE)];
    const plain = await serve([Home], { templates: shared });
    const themed = await serve([Home], { templates: [own, shared] });
    await themed.request.get('/').expect('<b>one</b>');
    await plain.request.get('/').expect('<p>one</p>');
  });

  test('each start with the files as they are then, in production too', async () => {
    const options = { templates: scratchFolder(SITE), env: 'production' };
    const before = await serve([Home], options);
    writeFileSync(`${options.templates}/pages/part.pug`, '| two');
    const after = await serve([Home], options);
    await after.request.get('/').expect('<p>two</p>');
    await before.request.get('/').expect('<p>one</p>');

    rmSync(`${options.templates}/layout.pug`);
    expect((await refusal([Home], options)).message).toMatch('refers to "/layout.pug"');
  });

  test('name the line of an error in development, after a start in production', async () => {
    const templates = scratchFolder({ 'pages/home.pug': 'p\np= no.such' });
    await serve([Home], { templates, env: 'production' });
    const { request, errors } = await serve([Home], { templates });
    await request.get('/').expect(500);
    expect(errors[0].message).toMatch('home.pug:2');
  });
});

test('layouts and includes are found across folders, the earlier first', async () => {
  const templates = [
    { 'pages/part.pug': '| mine', 'note.txt': '<raw>' },
    { 'pages/home.pug': 'extends ../layout\nblock main\n  include part\n  include top' },
    { ...SITE, 'top.pug': 'include note.txt' },
  ].map((files) => scratchFolder(files as any));
  await (await serve([Home], { templates })).request.get('/').expect('<p>mine<raw></p>');
});

test('a template can extend the one that it replaces, through any number of folders', async () => {
  const templates = [
    'extends home\nappend main\n  | 1',
    'extends /pages/home\nappend main\n  | 2',
    'p\n  block main\n    | 3',
  ].map((source) => scratchFolder({ 'pages/home.pug': source }));
  const { text } = await (await serve([Home], { templates })).request.get('/').expect(200);
  expect(text.replace(/\s/g, '')).toBe('<p>321</p>');
});

test("the first candidate that exists is used, and an action's beats its class's", async () => {
  @Controller('/')
  @Template(['missing', 'second', 'third'])
  class Page extends View {
    @Get('own') @Template('third') own() {}
    @Get('chosen/:name') @Template(async (view) => [view.params.name!, 'second']) chosen() {}
  }
  @Controller('/sub')
  @Template('sub')
  class Sub extends Page {
    override own() {}
  }
  const pug = { second: '| second', third: '| third', sub: '| sub' };
  const { request } = await serve([Page, Sub], { pug });
  await request.get('/').expect('second');
  await request.get('/own').expect('third');
  await request.get('/chosen/third').expect('third');
  await request.get('/chosen/none').expect('second');
  await request.get('/sub').expect('sub');
  await request.get('/sub/own').expect('third');
});

test('a name never leaves the template folders', async () => {
  const root = scratchFolder({
    'outside.pug': '| outside',
    'views-old/page.pug': '| outside',
    'views/a/page.pug': '| inside',
    'views/fallback.pug': '| fallback',
  });
  @Controller('/')
  @Template((view) => [String(view.ctx.query.name), 'fallback'])
  class Page extends View {}
  const { request } = await serve([Page], { templates: `${root}/views` });
  await request.get('/').query({ name: 'a/page' }).expect('inside');
  const names = ['../outside', 'a/../../outside', '../views-old/page', `${root}/outside`];
  for (const name of [...names, '..\\outside', 'a/page\0', 'x'.repeat(5000), 'fallback.pug/a']) {
    await request.get('/').query({ name }).expect(200, 'fallback');
  }
});

test('a content type may be a media type or an extension, and errors do not take it', async () => {
  @Controller('/')
  class Feeds {
    @Get('atom') @Template('feed', { contentType: 'application/atom+xml' }) atom() {}
    @Get('xml') @Template('feed', { contentType: 'xml' }) xml() {}
    @Get('broken') @Template('broken', { contentType: 'xml' }) broken() {}
  }
  const { request } = await serve([Feeds], { pug: { feed: 'feed', broken: '= no.such' } });
  await request.get('/atom').expect('Content-Type', /^application\/atom\+xml/);
  await request.get('/xml').expect('Content-Type', /\/xml/);
  await request
    .get('/broken')
    .expect(500)
    .expect('Content-Type', /^text\/html/);
});

test('a second engine plugs in beside Pug, and is compiled once too', async () => {
  const compile = jest.fn((file: string) => {
    const source = readFileSync(file, 'utf8');
    return async (context: any) => source.replace(/\$(\w+)/g, (_, key) => context[key]);
  });
  const engine: TemplateEngine = { extension: '.txt', compile };
  @Controller('/')
  class Page {
    @Get('pug') @Template('page') pug() {
      return { word: 'a' };
    }
    @Get('other') @Template('page', { engine, contentType: 'text' }) other() {
      return { word: 'b' };
    }
    @Get('reply') reply() {
      return render('page', { word: 'c' }, { engine });
    }
  }
  const templates = scratchFolder({ 'page.pug': 'p= word', 'page.txt': 'Dear $word' });
  const { request } = await serve([Page], { templates, env: 'production' });
  await request.get('/pug').expect('<p>a</p>');
  await request
    .get('/other')
    .expect('Dear b')
    .expect('Content-Type', /^text\/plain/);
  await request.get('/reply').expect('Dear c');
  expect(compile).toHaveBeenCalledTimes(1);
});
