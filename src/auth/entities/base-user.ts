import {
  BeforeUpdate,
  Column,
  type EntityManager,
  JoinTable,
  ManyToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Describe } from '../../index';
import { ACCOUNT, newSessionStamp, storedHashOf } from '../../internal';
import { hashPassword, verifyPassword } from '../passwords/hashing';
import { PermissionsColumn } from './permissions-column';
import { UserGroup } from './user-group';

/** TypeORM applies it to `where` options as well, so they match an address in any case. */
const LOWER_CASE = {
  to: (email: unknown): unknown => (typeof email === 'string' ? email.toLowerCase() : email),
  from: (email: unknown): unknown => email,
};

/**
 * The base of an app's user entity. List your class and `UserGroup` in the data source's `entities`.
 * @example
 * @Entity()
 * class Member extends BaseUser {
 *   @Column('varchar', { length: 80, default: '' }) name!: string;
 * }
 */
export abstract class BaseUser {
  @PrimaryGeneratedColumn({ type: 'int' }) id!: number;

  /** It is stored in lower case. */
  @Column('varchar', { length: 254, unique: true, transformer: LOWER_CASE })
  email!: string;

  // It is not nullable, because save() sets an unloaded nullable column to null on the entity.
  /** Empty if the user has no password. Queries leave it out, unless they ask for it. */
  @Column('varchar', { length: 255, default: '', select: false })
  passwordHash?: string;

  /** A session is good while it has the same stamp. Queries leave it out, unless they ask for it. */
  @Column('int', { default: 0, select: false })
  sessionStamp?: number;

  @Column('boolean', { default: true })
  @Describe({ label: 'Active', help: 'An inactive user cannot log in.' })
  isActive!: boolean;

  @Column('boolean', { default: false })
  @Describe({ label: 'Staff', help: 'Staff can log in to the admin.' })
  isStaff!: boolean;

  @Column('boolean', { default: false })
  @Describe({ label: 'Superuser', help: 'A superuser is staff, and has every permission.' })
  isSuperuser!: boolean;

  @ManyToMany(() => UserGroup)
  @JoinTable()
  groups!: UserGroup[];

  /** The user's own permissions, without those of their groups. */
  @PermissionsColumn()
  permissions!: string[];

  /**
   * Finds the user with an address in any case, ready for `checkPassword()` and `can()`.
   * @example
   * class Member extends BaseUser {}
   * const member = await Member.findByEmail(dataSource.manager, 'Ada@example.com');
   */
  static async findByEmail<U extends BaseUser>(
    this: new (...args: never[]) => U,
    manager: EntityManager,
    email: string,
  ): Promise<U | null> {
    const wanted = email.trim().toLowerCase();
    // PostgreSQL answers a NUL with an error.
    if (wanted.includes('\0')) return null;
    const user = await manager
      .createQueryBuilder<U>(this, 'account')
      .setFindOptions({ where: { email: wanted }, relations: { groups: true } } as object)
      .addSelect(['account.passwordHash', 'account.sessionStamp'])
      .cache(false)
      .getOne();
    // MariaDB's default collation takes "é" for "e".
    return user?.email.toLowerCase() === wanted ? user : null;
  }

  /**
   * Hashes a new password. Saving the user stores it, and ends all their sessions. Hashing is slow
   * on purpose, so call this outside any transaction.
   */
  async setPassword(text: string): Promise<void> {
    this.passwordHash = await hashPassword(text);
    this.endSessions();
  }

  /** Whether `text` is the password. The user must be the request's, or from `findByEmail()`. */
  async checkPassword(text: string): Promise<boolean> {
    const hash = this.passwordHash === undefined ? await storedHashOf(this) : this.passwordHash;
    if (hash !== undefined) return verifyPassword(text, hash);
    const { name } = this.constructor;
    throw new Error(
      `checkPassword() needs the hash, and this ${name} was loaded without it. ` +
        `Load it with ${name}.findByEmail(manager, email).`,
    );
  }

  /** Logs the user out of every browser, once the user is saved. */
  endSessions(): void {
    this.sessionStamp = newSessionStamp();
  }

  /**
   * Whether the user is active and holds `permission`: directly, through a group, or as a superuser.
   * It throws if `groups` is not loaded. The request's user always has them.
   */
  can(permission: string): boolean {
    const holders = [this, ...(this.groups ?? [])];
    const needed = [this.groups, this.isActive, this.isSuperuser];
    if ([...needed, ...holders.map((each) => each.permissions)].includes(undefined as never)) {
      throw new Error(
        `can('${permission}') needs the groups and columns of this ${this.constructor.name}. ` +
          'Load it with { relations: { groups: true } }, and without "select".',
      );
    }
    if (!this.isActive) return false;
    return this.isSuperuser || holders.some((each) => each.permissions?.includes(permission));
  }

  toString(): string {
    return this.email;
  }

  /** Leaves out the hash and the session stamp, even if they are loaded. */
  toJSON(): object {
    const { passwordHash, sessionStamp, ...shown } = this;
    return shown;
  }

  /** @internal */
  @BeforeUpdate()
  endSessionsIfInactive(): void {
    if (this.isActive === false) this.endSessions();
  }
}

Object.defineProperty(BaseUser.prototype, ACCOUNT, { value: true });
