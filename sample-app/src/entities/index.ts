export { AdminLog } from 'koa-heirloom/admin';
export { UserGroup } from 'koa-heirloom/auth';
export { Article } from './article';
export { Comment } from './comment';
export { Event } from './event';
export { Group } from './group';
export { Person } from './person';
export { Secret } from './secret';
