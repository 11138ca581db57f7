import {
  Context,
  Controller,
  CreateView,
  DeleteView,
  flash,
  FromUrl,
  LoginRequired,
  mix,
  Model,
  type ModelForm,
  type ModelFormOptions,
  type RequestView,
  UpdateView,
  View,
} from 'koa-heirloom';
import { Article } from '../entities';
import { ArticleList, articleUrl } from './articles';

@LoginRequired()
@Model(Article, { fields: ['title', 'topic', 'body', 'picture'], successUrl: articleUrl })
@Context({ section: 'articles' })
class Writing extends View {}

function isAuthor(article: Article, { ctx }: RequestView): boolean {
  return article.author.id === ctx.state.user.id;
}

class OwnArticle extends Writing {
  @(FromUrl('id').model(Article).check(isAuthor)) declare object: Article;
}

@Controller('/articles/new')
export class NewArticle extends mix(Writing, CreateView<Article>) {
  override getFormOptions(): ModelFormOptions<Article> {
    return { fixed: { author: this.ctx.state.user, published: new Date() } };
  }

  override async formValid(form: ModelForm<Article>): Promise<unknown> {
    const reply = await super.formValid(form);
    flash(this.ctx, 'Your article is published.');
    return reply;
  }
}

@Controller('/articles/:id/edit')
export class EditArticle extends mix(OwnArticle, UpdateView<Article>) {}

@Controller('/articles/:id/delete')
@Model({ successUrl: ArticleList })
export class DeleteArticle extends mix(OwnArticle, DeleteView<Article>) {}
