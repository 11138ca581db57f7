import { randomBytes } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { Article, Comment, Event, Group, Person, Secret } from './entities';
import { ARTICLES, COMMENTS, EVENTS, GROUPS, PEOPLE } from './seed-content';

export interface Account {
  email: string;
  password: string;
}

/** Fills a new database, and gives its demo account. */
export async function seed(manager: EntityManager, now = new Date()): Promise<Account> {
  await manager.insert(Secret, { name: 'session', value: randomBytes(32).toString('base64url') });

  const evening = new Date(now).setUTCHours(18, 0, 0, 0);
  const inDays = (days: number): Date => new Date(evening + days * 86_400_000);
  const password = randomBytes(9).toString('base64url');

  const people = PEOPLE.map(([name, handle, bio]) =>
    manager.create(Person, { name, bio, email: `${handle}@example.com` }),
  );
  const demo = Object.assign(people[0], { isStaff: true, isSuperuser: true });
  await demo.setPassword(password);
  await manager.save(people);

  const groups = await manager.save(
    Group,
    GROUPS.map(([name, slug, description], index) => {
      const members = people.filter((_, each) => (each + index) % 3 !== 2);
      return { name, slug, description, members };
    }),
  );
  const events = await manager.save(
    Event,
    EVENTS.map(([title, urlSlug, venue, description], index) => {
      const group = groups[index % groups.length];
      const startsAt = inDays(3 + index * 9);
      return { title, urlSlug, venue, description, startsAt, group, guests: group.members };
    }),
  );
  const articles = await manager.save(
    Article,
    ARTICLES.map(([topic, title, body], index) => {
      const author = people[index % people.length];
      return { topic, title, body, author, published: inDays(-1 - index * index) };
    }),
  );
  await manager.save(
    Comment,
    COMMENTS.flatMap((body, index) => {
      const comment = { body, author: people[index + 1], written: now };
      return [
        { ...comment, article: articles[0] },
        { ...comment, event: events[index] },
      ];
    }),
  );
  return { email: demo.email, password };
}
