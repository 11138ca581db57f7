import type { Repository } from 'typeorm';
import type { Article, Comment } from './entities';
import { PAGE_SIZE } from './pages';

/** With `skip()` and `take()`, TypeORM would send a third query, which a to-one join does not need. */
export function pageOfArticles(articles: Repository<Article>, number: number, authorId?: number) {
  const query = articles
    .createQueryBuilder('article')
    .leftJoinAndSelect('article.author', 'author')
    .orderBy('article.id', 'DESC')
    .offset((number - 1) * PAGE_SIZE)
    .limit(PAGE_SIZE);
  if (authorId !== undefined) query.where('article.authorId = :authorId', { authorId });
  return query.getManyAndCount();
}

export function commentsOn(comments: Repository<Comment>, articleId: number) {
  return comments
    .createQueryBuilder('comment')
    .leftJoinAndSelect('comment.author', 'author')
    .where('comment.articleId = :articleId', { articleId })
    .orderBy('comment.id')
    .getMany();
}
