import type { Context } from 'koa';
import type { EntityManager } from 'typeorm';
import { login, type SessionData } from '../../index';
import type { BaseUser } from '../entities/base-user';
import { hashPassword, needsRehash, verifyPassword } from '../passwords/hashing';

/** For an app whose sessions all end with the browser, unless the user asks otherwise. */
const REMEMBERED = 14 * 24 * 60 * 60 * 1000;

/** Whether there is such a user, active and with this password. Every refusal costs one hash. */
export async function isAuthentic(
  manager: EntityManager,
  user: BaseUser | null,
  password: string,
): Promise<boolean> {
  const hash = user?.isActive ? user.passwordHash : undefined;
  if (!(await verifyPassword(password, hash)) || !user || !hash) return false;
  if (needsRehash(hash)) {
    const passwordHash = await hashPassword(password);
    const asChecked = { id: user.id, passwordHash: hash };
    await manager.update<BaseUser>(user.constructor, asChecked, { passwordHash });
    user.passwordHash = passwordHash;
  }
  return true;
}

/**
 * Stores a new password, which ends the user's sessions. Returns false, and stores nothing, if the
 * row has changed since it was read. That is what lets only one of two requests use a link.
 */
export async function replacePassword(
  manager: EntityManager,
  user: BaseUser,
  password: string,
): Promise<boolean> {
  const { id, email, passwordHash, sessionStamp } = user;
  await user.setPassword(password);
  const { affected } = await manager.update<BaseUser>(
    user.constructor,
    { id, email, passwordHash, sessionStamp, isActive: true },
    { passwordHash: user.passwordHash, sessionStamp: user.sessionStamp },
  );
  return affected === 1;
}

/** Logs in until the browser closes, or else for the app's `maxAge`. */
export async function startSession(
  ctx: Context,
  user: BaseUser,
  isRemembered = false,
): Promise<void> {
  await login(ctx, user);
  if (!isRemembered) ctx.session.maxAge = 'session';
  else if (ctx.session.maxAge === 'session') ctx.session.maxAge = REMEMBERED;
}

/** Moves the session's values and lifetime to a new one, so that a copy of its cookie is useless. */
export async function renewSession(ctx: Context, user: BaseUser): Promise<void> {
  const values = (): SessionData => JSON.parse(JSON.stringify(ctx.session)) as SessionData;
  const [before, maxAge] = [values(), ctx.session.maxAge];
  await login(ctx, user);
  Object.assign(ctx.session, before, values(), { maxAge });
}
