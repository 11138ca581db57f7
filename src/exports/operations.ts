export { flash, type FlashMessage } from '../adapters/koa/flash';
export { loadSession, login, logout, sessionUser } from '../adapters/koa/login';
export { backUrl, nextUrl } from '../adapters/koa/return-urls';
export type {
  Session,
  SessionData,
  SessionOptions,
  SessionStore,
} from '../adapters/koa/session-types';
