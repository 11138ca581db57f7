import {
  Context,
  Controller,
  createApp,
  FromUrl,
  Get,
  ListView,
  login,
  LoginRequired,
  Model,
  sessionUser,
  Template,
  UpdateView,
  View,
} from 'koa-heirloom';
import { Lifecycle, scoped } from 'tsyringe';
import { DataSource } from 'typeorm';
import type { Settings } from '../settings';
import { dataSourceOptions } from '../site/data-source';
import { Article, Comment, Person } from '../site/entities';
import {
  COOKIE_KEY,
  GREETING,
  PAGE_SIZE,
  READER,
  ROUTES_AFTER,
  ROUTES_BEFORE,
} from '../site/pages';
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

@Controller('/people/:personId')
class PersonDetail extends View {
  @(FromUrl('personId').model(Person)) person!: Person;
  override get() {
    return this.person.name;
  }
}

@Controller('/feed')
@LoginRequired()
@Model(Article, { relations: ['author'], orderBy: { id: 'DESC' }, paginateBy: PAGE_SIZE })
@Context({ greeting: GREETING })
class Feed extends ListView<Article> {}

@Controller('/mine')
class Mine extends Feed {
  override getQuery() {
    const { id } = this.ctx.state.user as Person;
    return super.getQuery().andWhere('article.authorId = :id', { id });
  }
}

@Controller('/articles/:articleId/comments')
@Model(Comment, { within: 'article', relations: ['author'], orderBy: { id: 'ASC' } })
@Context({ greeting: GREETING })
class Thread extends ListView<Comment> {
  @(FromUrl('articleId').model(Article)) article!: Article;
}

@Controller('/articles/:id/edit')
@LoginRequired()
@Model(Article, {
  where: (view) => ({ authorId: (view.ctx.state.user as Person).id }),
  fields: ['title', 'body', 'words'],
  successUrl: '/articles/:id/comments',
})
class ArticleEdit extends UpdateView<Article> {}

@Controller('/articles/:id/revise')
class ArticleRevise extends ArticleEdit {
  override getSuccessUrl() {
    return `/articles/${this.object.id}/comments`;
  }
}

@Controller('/sign-in')
class SignIn extends View {
  async post() {
    await login(this.ctx, { id: READER });
    return 'Signed in';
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
      PersonDetail,
      Feed,
      Mine,
      Thread,
      ArticleEdit,
      ArticleRevise,
      SignIn,
      ...ROUTES_AFTER.map(other),
    ],
    dataSource: new DataSource(dataSourceOptions(database)),
    templates: TEMPLATES,
    keys: [COOKIE_KEY],
    user: sessionUser(Person),
    loginUrl: '/sign-in',
  });
  return app.listen(0, '127.0.0.1');
}
