import { InjectRepository } from 'koa-heirloom';
import { injectable } from 'tsyringe';
import { MoreThan, LessThanOrEqual, Repository } from 'typeorm';
import { Article, Event, type Person } from '../entities';

/** What is going on. Its repositories belong to the request. */
@injectable()
export class Activity {
  constructor(
    @InjectRepository(Article) private readonly articles: Repository<Article>,
    @InjectRepository(Event) private readonly events: Repository<Event>,
  ) {}

  nextEvents(): Promise<Event[]> {
    const where = { startsAt: MoreThan(new Date()) };
    return this.events.find({ where, order: { startsAt: 'ASC' }, take: 3 });
  }

  latestArticles(author?: Person): Promise<Article[]> {
    const byAuthor = author && { author: { id: author.id } };
    const where = { published: LessThanOrEqual(new Date()), ...byAuthor };
    return this.articles.find({ where, order: { published: 'DESC' }, take: 6 });
  }
}
