import Koa from 'koa';
import {
  Controller,
  Get,
  NotFoundError,
  Param,
  QueryParam,
  Render,
  useKoaServer,
} from 'routing-controllers';
import { DataSource } from 'typeorm';
import type { Settings } from '../settings';
import { dataSourceOptions } from '../site/data-source';
import { Article, Person } from '../site/entities';
import { GREETING, PAGE_SIZE, ROUTES_AFTER, ROUTES_BEFORE } from '../site/pages';
import { compileTemplates } from '../site/templates';

function other(path: string) {
  @Controller()
  class Other {
    @Get(path) show() {
      return path;
    }
  }
  return Other;
}

function pages(dataSource: DataSource) {
  const people = dataSource.getRepository(Person);
  const articles = dataSource.getRepository(Article);

  @Controller()
  class Pages {
    @Get('/about')
    @Render('about')
    about() {
      return { greeting: GREETING };
    }

    @Get('/people/:personId/articles/:articleId')
    @Render('article/detail')
    async detail(@Param('personId') personId: number, @Param('articleId') id: number) {
      const person = await people.findOneBy({ id: personId });
      if (!person) throw new NotFoundError();
      const article = await articles.findOneBy({ id, authorId: person.id });
      if (!article) throw new NotFoundError();
      return { greeting: GREETING, person, article };
    }

    @Get('/articles')
    @Render('article/list')
    async list(@QueryParam('page') number: number = 1) {
      const [articleList, count] = await articles.findAndCount({
        order: { id: 'DESC' },
        skip: (number - 1) * PAGE_SIZE,
        take: PAGE_SIZE,
      });
      return { greeting: GREETING, articleList, page: { number, count } };
    }
  }
  return Pages;
}

export async function start({ database }: Settings) {
  const dataSource = await new DataSource(dataSourceOptions(database)).initialize();
  const templates = compileTemplates();
  const app = new Koa();
  // What @Render calls; a views middleware would supply it.
  app.context.render = async function (
    this: Koa.Context,
    name: keyof typeof templates,
    locals: object,
  ) {
    this.body = templates[name](locals);
  };
  useKoaServer(app, {
    controllers: [...ROUTES_BEFORE.map(other), pages(dataSource), ...ROUTES_AFTER.map(other)],
    // Otherwise every entity would be copied into a plain object before it is rendered.
    classTransformer: false,
  });
  return app.listen(0, '127.0.0.1');
}
