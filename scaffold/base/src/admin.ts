import { AdminSite } from 'koa-heirloom/admin';
import { staffOnly, UserGroup } from 'koa-heirloom/auth';
import { Note } from './note';
import { User } from './user';

export const admin = new AdminSite({
  title: '{{name}}',
  access: staffOnly,
  homeUrl: '/',
  logoutUrl: '/accounts/logout',
})
  .register(Note, { search: ['title', 'body'] })
  .register(User)
  .register(UserGroup);
