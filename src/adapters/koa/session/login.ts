import type { Context, Next } from 'koa';
import { isAccount } from '../../typeorm/reading/find-user';
import { flashCheckpoint } from './flash';
import { restartOuterSession } from './outer-session';
import type { SessionData } from './session-types';
import { isId, stampOf } from './session-user';
import { sessionsOf } from './sessions';

/**
 * Reads the session from its store, after which `ctx.session` can be used. It is also middleware:
 * `@Use(loadSession)`. A session that is kept in its cookie needs no loading.
 */
export async function loadSession(ctx: Context, next?: Next): Promise<void> {
  await sessionsOf(ctx)?.of(ctx).load();
  await next?.();
}

/**
 * Logs `user` in: starts a new, empty session that remembers `user.id`. A new password ends
 * all sessions of a `BaseUser`, so call this again to keep the current browser logged in.
 * @example
 * async welcome(user: User) {
 *   await login(this.ctx, user);
 *   return redirect(nextUrl(this.ctx));
 * }
 */
export async function login(ctx: Context, user: { readonly id: string | number }): Promise<void> {
  const id: unknown = (user as typeof user | null | undefined)?.id;
  if (!isId(id)) throw new TypeError('login() needs a user whose "id" is a string or a number.');
  const stamp = isAccount(user) ? await stampOf(ctx, user) : undefined;
  await restart(ctx, 'login', { userId: id, ...stamp });
  ctx.state.user = user;
}

/** Logs the user out: ends the session and discards all its values. */
export async function logout(ctx: Context): Promise<void> {
  await restart(ctx, 'logout', {});
  ctx.state.user = undefined;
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
