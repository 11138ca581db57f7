import { AdminSite } from 'koa-heirloom/admin';
import { staffOnly, UserGroup } from 'koa-heirloom/auth';
import { Article, Comment, Event, Group, Person } from './entities';

export const admin = new AdminSite({
  title: 'Noticeboard',
  access: staffOnly,
  homeUrl: '/',
  logoutUrl: '/logout',
})
  .register(Article, {
    columns: ['title', 'author', 'topic', 'published'],
    search: ['title', 'body', 'author.name'],
    filters: ['topic', 'author', 'published'],
    orderBy: { published: 'DESC' },
    paginateBy: 10,
    actions: {
      republish: {
        label: 'Move to the top',
        run(articles, { manager }) {
          const ids = articles.map(({ id }) => id);
          return manager.update(Article, ids, { published: new Date() });
        },
      },
    },
  })
  .register(Comment, {
    columns: ['body', 'author', 'article', 'event', 'written'],
    search: ['body'],
    filters: ['author', 'written'],
  })
  .register(Event, {
    columns: ['title', 'group', 'venue', 'startsAt'],
    search: ['title', 'venue'],
    filters: ['group', 'startsAt'],
  })
  .register(Group, { columns: ['name', 'slug'], inlines: { events: { layout: 'stacked' } } })
  .register(Person)
  .register(UserGroup, { name: 'role' });
