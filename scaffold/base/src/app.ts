import { type AppOptions, sessionUser } from 'koa-heirloom';
import { Accounts } from './accounts';
import { admin } from './admin';
import { dataSource } from './data-source';
import { NoteCreate, NoteDetail, NoteList, NoteUpdate } from './note-views';
import { env, mail, secret, siteUrl } from './settings';
import { User } from './user';

// The server, the tests and the `heirloom` command all make the app from these options.
export default {
  controllers: [NoteList, NoteDetail, NoteCreate, NoteUpdate, Accounts, ...admin.controllers],
  dataSource,
  templates: 'templates',
  static: 'public',
  keys: [secret],
  user: sessionUser(User),
  loginUrl: '/accounts/login',
  siteUrl,
  mail,
  env,
  strict: true,
} satisfies AppOptions;
