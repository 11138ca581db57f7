import {
  Chained,
  Context,
  Controller,
  Feed,
  FromUrl,
  Get,
  Json,
  ListView,
  Model,
  type RequestView,
  Template,
  View,
} from 'koa-heirloom';
import { Article, Person } from '../entities';

export function articleUrl(article: Article, view: RequestView): string {
  return view.url([Articles, 'show'], { person: article.author, article });
}

function summarise(article: Article, view: RequestView): object {
  const { id, title, body, published, author } = article;
  return { id, title, body, published, author: author.name, url: articleUrl(article, view) };
}

/** The chain /user/:userId/article/:articleId/show. The comments hang from `item` too. */
@Controller('/')
@Context({ section: 'articles' })
export class Articles extends View {
  declare readonly context: { author: Person; article: Article };

  @Chained({ path: 'user/:userId' })
  user(@(FromUrl('userId').model(Person)) author: Person): void {
    this.context.author = author;
  }

  @Chained({ from: 'user', path: 'article/:articleId' })
  item(@(FromUrl('articleId').model(Article).within('author')) article: Article): void {
    this.context.article = article;
  }

  @Chained({ from: 'item' })
  @Get()
  @Template('article/show')
  @Json((view: Articles) => summarise(view.context.article, view))
  show(): void {}
}

@Controller('/articles')
@Model(Article, { search: ['title', 'body'], orderBy: { published: 'DESC' }, paginateBy: 9 })
@Context({ section: 'articles' })
@Json((view: ArticleList) => ({
  articles: view.objectList.map((article) => summarise(article, view)),
  next: view.page?.nextUrl,
}))
export class ArticleList extends ListView<Article> {}

@Controller('/articles/feed')
@Model(Article, { orderBy: { published: 'DESC' }, paginateBy: 20 })
@Feed((view: ArticleFeed) => ({
  title: 'Noticeboard articles',
  link: view.url(ArticleList),
  entries: view.objectList.map((article) => ({
    title: article.title,
    link: articleUrl(article, view),
    updated: article.published,
    summary: article.body,
    author: article.author.name,
  })),
}))
export class ArticleFeed extends ListView<Article> {}
