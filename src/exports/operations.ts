// Declares `ctx.requestId` and `ctx.routeName` to the compilers of the package's users.
import '../adapters/koa/request-id';

export type { Logger } from '../adapters/koa/error-log';
export { flash, type FlashMessage } from '../adapters/koa/flash';
export { loadSession, login, logout, sessionUser } from '../adapters/koa/login';
export { backUrl, nextUrl } from '../adapters/koa/return-urls';
export type {
  Session,
  SessionData,
  SessionOptions,
  SessionStore,
} from '../adapters/koa/session-types';
export { migrate, type MigrateOptions, type MigrateResult } from '../adapters/typeorm/migrate';
export type { ServeOptions } from '../serve';
