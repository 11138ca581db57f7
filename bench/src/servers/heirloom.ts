import {
  Context,
  Controller,
  createApp,
  FromUrl,
  Get,
  ListView,
  Model,
  Template,
  View,
} from 'koa-heirloom';
import { Lifecycle, scoped } from 'tsyringe';
import { DataSource } from 'typeorm';
import type { Settings } from '../settings';
import { dataSourceOptions } from '../site/data-source';
import { Article, Person } from '../site/entities';
import { GREETING, PAGE_SIZE, ROUTES_AFTER, ROUTES_BEFORE } from '../site/pages';
import { TEMPLATES } from '../site/templates';

@scoped(Lifecycle.ContainerScoped)
class Greeter {
  greet() {
    return GREETING;
  }
}

@Controller('/about')
@Template('about')
class About extends View {
  constructor(private readonly greeter: Greeter) {
    super();
  }
  @Context() greeting() {
    return { greeting: this.greeter.greet() };
  }
}

@Controller('/people/:personId/articles/:articleId')
@Template('article/detail')
class ArticleDetail extends View {
  @(FromUrl('personId').model(Person)) person!: Person;
  @(FromUrl('articleId').model(Article).within('author')) article!: Article;
  constructor(private readonly greeter: Greeter) {
    super();
  }
  @Context() greeting() {
    return { greeting: this.greeter.greet() };
  }
}

@Controller('/articles')
@Model(Article, { orderBy: { id: 'DESC' }, paginateBy: PAGE_SIZE })
class ArticleList extends ListView<Article> {
  constructor(private readonly greeter: Greeter) {
    super();
  }
  @Context() greeting() {
    return { greeting: this.greeter.greet() };
  }
}

function other(path: string) {
  @Controller(path, { name: path.split('/')[1] })
  class Other {
    @Get() show() {
      return path;
    }
  }
  return Other;
}

export async function start({ database }: Settings) {
  const app = await createApp({
    controllers: [
      ...ROUTES_BEFORE.map(other),
      About,
      ArticleDetail,
      ArticleList,
      ...ROUTES_AFTER.map(other),
    ],
    dataSource: new DataSource(dataSourceOptions(database)),
    templates: TEMPLATES,
  });
  return app.listen(0, '127.0.0.1');
}
