import {
  DetailView,
  Json,
  ListView,
  mix,
  Model,
  mountView,
  type Page,
  paginate,
  type View,
} from 'koa-heirloom';
import { EntitySchema, MoreThan, type SelectQueryBuilder } from 'typeorm';
import { Article, Comment } from '../docs/world';
import { typeOf } from './expect-type';

Model(Article, {
  where: { status: 'live', id: MoreThan(1), author: { name: 'Ada' } },
  orderBy: { title: 'ASC', author: { name: 'DESC' }, 'comments.created': 'ASC' },
  relations: ['comments.author'],
  successUrl: (article) => `/${article.slug}`,
});
Model(new EntitySchema<{ id: number }>({ name: 'Row', columns: {} }), { orderBy: { id: 'ASC' } });
Model({ paginateBy: 2, orderBy: { 'author.name': 'ASC', author: { name: 'ASC' } } });
// @ts-expect-error no such column
Model(Article, { dateField: 'publishd' });
// @ts-expect-error no such column
Model(Article, { orderBy: { titel: 'ASC' } });
// @ts-expect-error no such direction
Model(Article, { orderBy: { title: 'up' } });
// @ts-expect-error no such status
Model(Article, { where: { status: 'gone' } });
// @ts-expect-error no such option
Model(Article, { perPage: 2 });

mountView('/', ListView, { model: Article, orderBy: { title: 'ASC' } });
// @ts-expect-error no such column
mountView('/', ListView, { model: Article, dateField: 'publishd' });

@Json((view: Articles) => view.objectList.map(({ title }) => title))
export class Articles extends ListView<Article> {
  override getQuery(): SelectQueryBuilder<Article> {
    return super.getQuery().take(1);
  }
  override async get() {
    await super.get();
    typeOf(this.page).is<Page<Article> | null>();
  }
}

export class Wrapped extends DetailView<Article> {
  override async getObject() {
    const article = await super.getObject();
    typeOf(article).is<Article>();
    return article;
  }
}

export class Discussion extends mix(Wrapped, ListView<Comment>) {
  show() {
    typeOf(this.object).is<Article>();
    typeOf(this.objectList).is<Comment[]>();
  }
}

export class Awaited extends DetailView<Article> {
  override async getQuery() {
    typeOf(super.getQuery()).is<SelectQueryBuilder<Article>>();
    return super.getQuery().andWhere('article.id > :id', { id: await Promise.resolve(1) });
  }
  override getObject() {
    return super.getObject().then((article) => (article.id > 1 ? article : null));
  }
}

export class NarrowedChildren extends mix(ListView<Comment>, Wrapped) {
  override getQuery() {
    return super.getQuery().andWhere('comment.id > 1');
  }
}

export class WrongHooks extends DetailView<Article> {
  // @ts-expect-error not a builder
  override getQuery() {
    return super.getQuery().getMany();
  }
  // @ts-expect-error another entity
  override getObject() {
    return new Comment();
  }
}

export async function pages(view: View, query: SelectQueryBuilder<Comment>) {
  typeOf(await paginate(view, query, { paginateBy: 1 })).is<Page<Comment>>();
  typeOf(await paginate(view, ['a'], { paginateBy: 1 })).is<Page<string>>();
}

class Labelled {
  id!: number;
  parent!: Labelled;
  toString() {
    return `#${this.id}`;
  }
}

Model(Labelled, {
  where: { id: 1 },
  orderBy: { id: 'ASC', parent: { id: 'DESC' } },
  relations: { parent: true },
});
