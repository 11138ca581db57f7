import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { type AppOptions, sessionUser } from 'koa-heirloom';
import { admin } from './admin';
import { createDataSource } from './data-source';
import { inWords } from './dates';
import { Person } from './entities';
import * as pages from './pages';

declare module 'koa-heirloom' {
  interface AppTypes {
    user: Person;
  }
}

/** The app, without starting it: main.ts, the tests and the `heirloom` command all call this. */
export default function options(
  dataSource = createDataSource(),
  sessionKey: string = randomUUID(),
): AppOptions {
  return {
    controllers: [...Object.values(pages), ...admin.controllers],
    dataSource,
    templates: path.join(__dirname, '../templates'),
    static: path.join(__dirname, '../public'),
    storage: path.join(__dirname, '../data/uploads'),
    context: { inWords },
    keys: [sessionKey],
    user: sessionUser(Person),
    loginUrl: '/login',
    health: '/health',
    strict: true,
  };
}
