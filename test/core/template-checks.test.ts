import {
  ArchiveIndexView,
  type AppOptions,
  Controller,
  CreateView,
  DayArchiveView,
  DeleteView,
  DetailView,
  FromUrl,
  ListView,
  Model,
  ModelViewSet,
  MonthArchiveView,
  type RenderEvent,
  Template,
  TemplateView,
  UpdateView,
  View,
  WeekArchiveView,
  YearArchiveView,
} from 'koa-heirloom';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import * as checker from '../../src/checker/check-templates';
import { Verdicts } from '../../src/checker/findings/verdicts';
import { PageFinder } from '../../src/checker/pages/find-pages';
import type { LoadedRows } from '../../src/checker/pages/loaded-rows';
import type { Page } from '../../src/checker/pages/page';
import { PageReader } from '../../src/checker/reading/page-reader';
import { SourceIndex } from '../../src/checker/sources/source-index';
import { TemplateFolders } from '../../src/templates/template-folders';
import { openDatabase } from '../support/database';
import { refusal, serve } from '../support/serve';

describe('a strict start', () => {
  @Controller('/books/:id')
  @Template('page')
  class Books extends View {}
  const strictly = (page: string, more: Partial<AppOptions> = {}) => ({
    strict: true,
    pug: { page },
    ...more,
  });

  test.each([
    ['+pagination(page)', 'unknown-mixin', 'include /heirloom/pagination'],
    ["a(href=url('Boks', { id: 1 }))", 'unknown-route', 'Did you mean "Books"?'],
    ["a(href=url('.edit'))", 'unknown-route', 'Name one of its actions'],
    ["a(href=url('Books'))", 'missing-url-value', 'Pass "id"'],
  ])('refuses %s', async (line, code, remedy) => {
    const { mistakes } = await refusal([Books], strictly(`h1 Title\n${line}`));
    expect(mistakes).toEqual([
      expect.objectContaining({
        code,
        remedy: expect.stringContaining(remedy),
        location: expect.stringMatching(/page\.pug:2$/),
      }),
    ]);
  });

  test.each([
    ['a name, which takes the sources', strictly('p= anything')],
    [
      'a route that another environment may have',
      strictly("if debugging\n  a(href=url('Profiler'))"),
    ],
    ['a silenced line', strictly('if never\n  //- heirloom-ignore\n  +nothing')],
    ['anything in production', strictly('if never\n  +nothing', { env: 'production' })],
    ['anything unless it is strict', strictly('if never\n  +nothing', { strict: false })],
  ])('does not judge %s', async (_, options) => {
    const { request } = await serve([Books], options);
    await request.get('/books/1').expect(200);
  });

  test.each([
    ['one page', () => jest.spyOn(PageReader.prototype, 'read'), /page\.pug .* failed on: Odd/],
    ['the app', () => jest.spyOn(Verdicts.prototype, 'on'), /could not be checked: Odd/],
  ])('goes on with a warning if the checker fails on %s', async (_, spy, message) => {
    const failing = spy().mockImplementation((): never => {
      throw new Error('Odd');
    });
    const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
    try {
      const { request } = await serve([Books], strictly('p= 1', { logger: undefined }));
      await request.get('/books/1').expect(200);
      expect(warn).toHaveBeenCalledWith(expect.stringMatching(message));
    } finally {
      failing.mockRestore();
      warn.mockRestore();
    }
  });
});

describe('what the checker expects of a generic view', () => {
  @Entity()
  class Town {
    @PrimaryGeneratedColumn() id!: number;
  }
  @Entity()
  class Writer {
    @PrimaryGeneratedColumn() id!: number;
    @ManyToOne(() => Town, { eager: true }) home!: Town;
    @ManyToOne(() => Town) birthplace!: Town;
  }
  @Entity()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column('date') day!: string;
    @ManyToOne(() => Writer) writer!: Writer;
    @ManyToOne(() => Writer, { eager: true }) editor!: Writer;
    @ManyToMany(() => Town) @JoinTable() towns!: Town[];
  }

  const dated = { dateField: 'day', monthFormat: 'numeric', makeObjectList: true };
  const edited = { fields: ['day', 'writer', 'towns'], successUrl: '/' };
  class Within extends ListView {
    @(FromUrl('by').model(Writer).with('birthplace')) writer!: Writer;
  }
  const CASES: [any, string, string, object?][] = [
    [TemplateView, '/plain', '/plain'],
    [ListView, '/list', '/list', { paginateBy: 1, relations: ['writer.birthplace'] }],
    [Within, '/by/:by', '/by/2', { within: 'writer', contextName: 'posts' }],
    [DetailView, '/detail/:id', '/detail/2', { relations: ['towns'] }],
    [CreateView, '/new', '/new', edited],
    [UpdateView, '/edit/:id', '/edit/2', edited],
    [DeleteView, '/delete/:id', '/delete/2', { successUrl: '/' }],
    [ArchiveIndexView, '/archive', '/archive', dated],
    [YearArchiveView, '/archive/:year', '/archive/2001', dated],
    [MonthArchiveView, '/archive/:year/:month', '/archive/2001/06', dated],
    [WeekArchiveView, '/week/:year/:week', '/week/2001/23', dated],
    [DayArchiveView, '/archive/:year/:month/:day', '/archive/2001/06/15', dated],
    [ModelViewSet, '/set', '/set', edited],
  ];
  const controllers = CASES.map(([base, path, , options]) => {
    const view = class extends base {};
    Controller(path, { name: path })(view);
    Template('page')(view);
    if (options) Model(Post, options)(view);
    return view;
  });

  let site: Awaited<ReturnType<typeof serve>>;
  let pages: Page[];

  beforeAll(async () => {
    const dataSource = await openDatabase([Town, Writer, Post]);
    const town = await dataSource.manager.save(Town, {});
    for (const day of ['2000-01-01', '2001-06-15', '2002-01-01']) {
      const writer = await dataSource.manager.save(Writer, { home: town, birthplace: town });
      await dataSource.manager.save(Post, { day, writer, editor: writer, towns: [town] });
    }
    const checking = jest.spyOn(checker, 'checkTemplates');
    site = await serve(controllers, { dataSource, strict: true, pug: { page: 'p' } });
    const { services, plans, templateFolders } = checking.mock.lastCall![0];
    ({ pages } = new PageFinder(
      services,
      plans,
      new TemplateFolders(templateFolders),
      new SourceIndex([]),
    ));
  });

  /** Whether each relation below `value` is loaded, as expected and in fact. */
  function relationsOf(rows: LoadedRows, value: any, path: string): [string, boolean, boolean][] {
    const [row] = [value].flat();
    return rows.entity.relations.flatMap(({ propertyName: name }) => {
      const { rows: below, unloaded } = rows.as('row').read(name);
      const deeper = row[name] ? relationsOf(below!, row[name], `${path}.${name}`) : [];
      return [[`${path}.${name}`, !unloaded, row[name] !== undefined], ...deeper];
    });
  }

  test.each([
    ...CASES.map(([, , url]) => url),
    '/set/new',
    '/set/2',
    '/set/2/edit',
    '/set/2/delete',
  ])('is what %s gives its template', async (url) => {
    const rendered = new Promise<RenderEvent>((resolve) => site.app.once('render', resolve));
    await site.request.get(url).expect(200);
    const { ctx, context } = await rendered;
    const { entries } = pages.find(({ renderer }) => renderer === ctx.routeName)!.context;
    expect([...entries.keys(), 'toJSON'].sort()).toEqual(Object.keys(context).sort());
    const relations = [...entries].flatMap(([name, { rows }]) =>
      rows ? relationsOf(rows, context[name], name) : [],
    );
    expect(relations.filter(([, expected, loaded]) => expected !== loaded)).toEqual([]);
  });
});
