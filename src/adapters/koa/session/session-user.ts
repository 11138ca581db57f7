import type Koa from 'koa';
import type { Context } from 'koa';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import type { Mistakes } from '../../../diagnostics/mistakes';
import { andThen, type Awaitable } from '../../../language/awaitable';
import { varyOnCookie } from '../../../shortcuts/koa/vary';
import type { Database } from '../../typeorm/database';
import {
  type Account,
  holdsAccounts,
  isAccount,
  UserFinder,
} from '../../typeorm/reading/find-user';
import { watchDeactivations } from '../../typeorm/writing/session-stamps';
import type { SessionData } from './session-types';
import { sessionsOf } from './sessions';

type FindUser = (ctx: Context) => unknown;
type Entity = EntityTarget<ObjectLiteral>;
type Lookup = (id: string | number, ctx: Context) => unknown;

const DATABASE = Symbol('database');
/** Set on a request once its session's stamp has been compared. */
const IS_CHECKED = Symbol('isChecked');
/** Each function that `sessionUser()` has made, and what it was made of. */
const readers = new WeakMap<object, Entity | Lookup>();
const databasesOfApps = new WeakMap<Koa, Database>();

/**
 * Makes the `user` option of `createApp()`. It calls `find` with the id that `login()` stored, and
 * does not call it for a guest.
 * @example
 * const user = sessionUser((id) => dataSource.manager.findOneBy(User, { id }));
 * await createApp({ controllers: [], keys: [process.env.SECRET!], user });
 */
export function sessionUser<Id extends string | number = number>(
  find: (id: Id, ctx: Context) => unknown,
): (ctx: Context) => unknown;
/**
 * Makes the `user` option of `createApp()`. It finds the row whose `id` was stored by `login()`, in
 * one compiled query. A user whose `isActive` is false is a guest.
 * @example
 * const keys = [process.env.SECRET!];
 * await createApp({ controllers: [], dataSource, keys, user: sessionUser(User) });
 */
export function sessionUser(entity: EntityTarget<ObjectLiteral>): (ctx: Context) => unknown;
export function sessionUser(source: Entity | Lookup): FindUser {
  const find = isLookup(source) ? byFunction(source) : byEntity(source);
  const fromSession = (ctx: Context): unknown => {
    const id: unknown = valuesOf(ctx)?.userId;
    return isId(id) ? find(id, ctx) : undefined;
  };
  const findUser = (ctx: Context): unknown => {
    const sessions = sessionsOf(ctx);
    if (sessions && !sessions.hasStore && sessions.isAbsent(ctx)) return varyOnCookie(ctx);
    const loading = sessions?.peek(ctx) ? undefined : sessions?.of(ctx).load();
    return loading ? loading.then(() => fromSession(ctx)) : fromSession(ctx);
  };
  readers.set(findUser, source);
  return findUser;
}

/** Whether a `user` option came from `sessionUser()`. */
export function readsSession(findUser: object | undefined): boolean {
  return findUser !== undefined && readers.has(findUser);
}

/** Checks an app's `user` option, and gives it and `login()` the app's database. */
export function prepareUser(
  koa: Koa,
  database: Database,
  findUser: FindUser | undefined,
  mistakes: Mistakes,
): FindUser | undefined {
  databasesOfApps.set(koa, database);
  const entities = database.isPresent ? database.dataSource.entityMetadatas : [];
  entities.filter(holdsAccounts).forEach(watchDeactivations);
  if (!findUser) return undefined;
  const source = readers.get(findUser);
  if (readers.has(findUser) && !isLookup(source)) {
    mistakes.attempt('sessionUser()', undefined, () => UserFinder.of(database, source));
  }
  return admitting(database, findUser);
}

/** Stands in for the `user` option, in an app whose middleware may set a `BaseUser`. */
export function middlewareUser(database: Database): FindUser | undefined {
  const hasAccounts = database.isPresent && database.dataSource.entityMetadatas.some(holdsAccounts);
  return hasAccounts ? admitting(database, () => undefined) : undefined;
}

function admitting(database: Database, findUser: FindUser): FindUser {
  return (ctx) => {
    // A mounted app may share the sessions of the outer one, and have a database of its own.
    ctx[DATABASE] = database;
    return andThen(findUser(ctx), (found) => {
      const user: unknown = found ?? ctx.state.user;
      return isAccount(user) && !(ctx[IS_CHECKED] && user.groups) ? admit(ctx, user) : found;
    });
  };
}

/** Gives a `BaseUser` that the app has found by itself its groups, unless its session has ended. */
async function admit(ctx: Context, user: Account): Promise<Account | undefined> {
  await sessionsOf(ctx)?.of(ctx).load();
  const id: unknown = valuesOf(ctx)?.userId;
  if (isId(id) && String(id) === String(user.id)) {
    if (await byFunction(() => user)(id, ctx)) return user;
    return (ctx.state.user = undefined);
  }
  if (!user.groups) await complete(ctx, user);
  return user;
}

/** What a session holds of a `BaseUser`, beside the id. */
export async function stampOf(ctx: Context, user: Account): Promise<SessionData> {
  const stored = await complete(ctx, user);
  // The entity's own stamp was read together with the password, or comes with a new password.
  return { sessionStamp: user.sessionStamp ?? stored?.sessionStamp };
}

export function isId(value: unknown): value is string | number {
  return (typeof value === 'string' && value !== '') || Number.isFinite(value);
}

function valuesOf(ctx: Context): SessionData | null | undefined {
  return sessionsOf(ctx)?.peek(ctx) ?? ctx.session;
}

function isLookup(source: unknown): source is Lookup {
  return typeof source === 'function' && !/^class\b/.test(Function.prototype.toString.call(source));
}

function byEntity(entity: Entity): Lookup {
  return (id, ctx) => {
    const finder = finderFor(ctx, entity);
    if (finder.findsAccounts) return currentAccount(ctx, finder, id);
    return andThen(finder.find(id), (user) => (user?.isActive === false ? undefined : user));
  };
}

function byFunction(find: Lookup): Lookup {
  return (id, ctx) =>
    andThen(find(id, ctx), (user) => {
      if (!isAccount(user)) return user;
      const finder = finderFor(ctx, user.constructor);
      return andThen(
        currentAccount(ctx, finder, id),
        (current) => current && finder.adopt(user, current),
      );
    });
}

/** Finds a session's `BaseUser`, and ends the session if it is no longer good. */
function currentAccount(
  ctx: Context,
  finder: UserFinder,
  id: string | number,
): Awaitable<Account | undefined> {
  ctx[IS_CHECKED] = true;
  // A session from before the entity extended BaseUser has no stamp, and its user's is 0.
  return andThen(finder.find(id, valuesOf(ctx)?.sessionStamp ?? 0), (user) => {
    if (isAccount(user) && user.isActive) return finder.adopt(user, user);
    ctx.session = null;
    // The stamp is still good if SQL has deactivated the user.
    return isAccount(user) ? finder.endSessions(user).then(() => undefined) : undefined;
  });
}

/** Gives `user` its groups, so that `can()` works, and returns the stored row. */
async function complete(ctx: Context, user: Account): Promise<Account | undefined> {
  const finder = finderFor(ctx, user.constructor);
  const stored = await finder.findWithSecrets(user.id);
  if (stored) finder.adopt(user, stored);
  return stored;
}

function finderFor(ctx: Context, entity: Entity): UserFinder {
  const database =
    (ctx[DATABASE] as Database | undefined) ?? databasesOfApps.get(sessionsOf(ctx)?.koa ?? ctx.app);
  if (database?.isPresent) return UserFinder.of(database, entity);
  throw new Error('To find users, the app needs their data source: createApp({ dataSource }).');
}
