import type { EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import type { Awaitable } from '../../../language/awaitable';
import { cached } from '../../../language/cached';
import type { Database } from '../database';
import { newSessionStamp } from '../writing/session-stamps';
import { BaseQuery } from './base-query';
import { RowFinder, UrlKey } from './find-one';

/** Marks `BaseUser`, which the core may not import. */
export const ACCOUNT = Symbol('BaseUser');

/** What the core and the admin know of a `BaseUser`. */
export interface Account {
  readonly id: number;
  readonly isActive: boolean;
  readonly passwordHash?: string;
  readonly sessionStamp?: number;
  groups?: unknown[];
  can(permission: string): boolean;
}

export function isAccount(user: unknown): user is Account {
  return typeof user === 'object' && user !== null && ACCOUNT in user;
}

export function holdsAccounts({ target }: EntityMetadata): boolean {
  return typeof target === 'function' && isAccount(target.prototype);
}

const finders = new WeakMap<EntityMetadata, UserFinder>();
const origins = new WeakMap<object, UserFinder>();

/** Reads the hash of a request's user, who was loaded without it. Other users give `undefined`. */
export async function storedHashOf(user: Account): Promise<string | undefined> {
  const finder = origins.get(user);
  return finder && ((await finder.findWithSecrets(user.id))?.passwordHash ?? '');
}

/** Finds the user of a session, with SQL that is built once. */
export class UserFinder {
  readonly findsAccounts: boolean;
  readonly #rows: RowFinder;

  private constructor(
    private readonly database: Database,
    private readonly entity: EntityMetadata,
  ) {
    this.findsAccounts = holdsAccounts(entity);
    const keys = [new UrlKey(database, entity, 'id')];
    // The stamp is compared in SQL. On the entity, a later save() would write an old one back.
    if (this.findsAccounts) keys.push(new UrlKey(database, entity, 'sessionStamp'));
    const relations = this.findsAccounts ? ['groups'] : [];
    this.#rows = new RowFinder(new BaseQuery(database, entity, { relations }), keys);
  }

  static of(database: Database, target: EntityTarget<ObjectLiteral> | undefined): UserFinder {
    const entity = database.entity(target);
    return cached(finders, entity, () => new UserFinder(database, entity));
  }

  /** A `BaseUser` comes with its groups, and only if it still has the session stamp `stamp`. */
  find(id: string | number, stamp?: unknown): Awaitable<ObjectLiteral | undefined> {
    const texts = this.findsAccounts ? [String(id), String(stamp)] : [String(id)];
    return this.#rows.find({ manager: this.database.dataSource.manager, texts });
  }

  /** Reads a `BaseUser` with its groups and with the columns that are not selected by default. */
  async findWithSecrets(id: number): Promise<Account | undefined> {
    const found = await this.database.dataSource.manager
      .createQueryBuilder<Account>(this.entity.target, 'account')
      .addSelect(['account.passwordHash', 'account.sessionStamp'])
      .leftJoinAndSelect('account.groups', 'membership')
      .whereInIds(id)
      .cache(false)
      .getOne();
    return found ?? undefined;
  }

  /** Ends all the sessions of a `BaseUser`. */
  async endSessions({ id }: Account): Promise<void> {
    const { manager } = this.database.dataSource;
    await manager.update(this.entity.target, id, { sessionStamp: newSessionStamp() });
  }

  /** Makes `user` fit to be a request's user: it has its groups, and can fetch its hash. */
  adopt(user: Account, stored: Account): Account {
    user.groups ??= stored.groups;
    origins.set(user, this);
    return user;
  }
}
