import { BaseUser } from 'koa-heirloom/auth';
import { Entity } from 'typeorm';

/** It has an email address, a password, groups and permissions. Add columns of your own here. */
@Entity()
export class User extends BaseUser {}

// The type of `ctx.state.user`, and of `user` in templates. A guest has none.
declare module 'koa-heirloom' {
  interface AppTypes {
    user: User;
  }
}
