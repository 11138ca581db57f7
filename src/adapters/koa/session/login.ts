import type { Context, Next } from 'koa';
import { flashCheckpoint } from './flash';
import { restartOuterSession } from './outer-session';
import type { Session, SessionData } from './session-types';
import { sessionsOf } from './sessions';

const sessionReaders = new WeakSet<object>();

/**
 * Reads the session from its store, after which `ctx.session` can be used. It is also middleware:
 * `@Use(loadSession)`. A session that is kept in its cookie needs no loading.
 */
export async function loadSession(ctx: Context, next?: Next): Promise<void> {
  await sessionsOf(ctx)?.of(ctx).load();
  await next?.();
}

/**
 * Logs `user` in: starts a new, empty session that remembers `user.id`.
 * @example
 * async welcome(user: User) {
 *   await login(this.ctx, user);
 *   return redirect(nextUrl(this.ctx));
 * }
 */
export async function login(ctx: Context, user: { readonly id: string | number }): Promise<void> {
  const id: unknown = (user as typeof user | null | undefined)?.id;
  if (!isId(id)) throw new TypeError('login() needs a user whose "id" is a string or a number.');
  await restart(ctx, 'login', { userId: id });
  ctx.state.user = user;
}

/** Logs the user out: ends the session and discards all its values. */
export async function logout(ctx: Context): Promise<void> {
  await restart(ctx, 'logout', {});
  ctx.state.user = undefined;
}

/**
 * Makes the `user` option of `createApp()`. It calls `find` with the id that `login()` stored, and
 * does not call it for a guest.
 * @example
 * const user = sessionUser((id) => dataSource.manager.findOneBy(User, { id }));
 * await createApp({ controllers: [], keys: [process.env.SECRET!], user });
 */
export function sessionUser<Id extends string | number = number>(
  find: (id: Id, ctx: Context) => unknown,
): (ctx: Context) => unknown {
  const fromSession = (ctx: Context): unknown => {
    const id = (ctx.session as Session | null | undefined)?.userId as string | number | undefined;
    return isId(id) ? find(id as Id, ctx) : undefined;
  };
  const findUser = (ctx: Context): unknown => {
    const sessions = sessionsOf(ctx);
    if (sessions && !sessions.hasStore && sessions.isAbsent(ctx)) return void ctx.vary('Cookie');
    const loading = sessions?.of(ctx).load();
    return loading ? loading.then(() => fromSession(ctx)) : fromSession(ctx);
  };
  sessionReaders.add(findUser);
  return findUser;
}

/** Whether a `user` option came from `sessionUser()`. */
export function readsSession(findUser: object | undefined): boolean {
  return findUser !== undefined && sessionReaders.has(findUser);
}

async function restart(
  ctx: Context,
  cause: 'login' | 'logout',
  values: SessionData,
): Promise<void> {
  const own = sessionsOf(ctx)?.of(ctx);
  if (own) {
    await own.load();
    return own.restart(cause, values);
  }
  if (!Reflect.has(ctx, 'session')) {
    throw new Error(`${cause}() needs sessions. Pass createApp({ keys }) to turn them on.`);
  }
  await restartOuterSession(ctx, values);
}

function isId(value: unknown): value is string | number {
  return (typeof value === 'string' && value !== '') || Number.isFinite(value);
}

/**
 * Call this before work that may be rolled back. The returned function undoes any later `login()`.
 * With `alsoFlash`, it also drops later flash messages.
 */
export function checkpoint(ctx: Context): (alsoFlash: boolean) => void {
  const user: unknown = ctx.state.user;
  const sessions = sessionsOf(ctx);
  const logins = sessions?.opened(ctx)?.logins ?? 0;
  const discardFlash = flashCheckpoint(ctx);
  return (alsoFlash) => {
    if (alsoFlash) discardFlash();
    if (sessions?.opened(ctx)?.undoLoginsAfter(logins)) ctx.state.user = user;
  };
}
