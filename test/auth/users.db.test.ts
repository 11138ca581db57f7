import { Controller, type Reply, json, login, Post, Get, sessionUser, View } from 'koa-heirloom';
import { BaseUser, UserGroup } from 'koa-heirloom/auth';
import { createTestClient, type TestClient, useCheapPasswordHashes } from 'koa-heirloom/testing';
import { Column, type DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { afterFile } from '../support/cleanup';
import { openDatabase } from '../support/database';
import { refusal } from '../support/serve';

useCheapPasswordHashes();

@Entity()
class User extends BaseUser {}

@Entity()
class Visitor {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column('boolean', { default: true }) isActive!: boolean;
}

let dataSource: DataSource;
const users = () => dataSource.getRepository(User);

@Controller('/')
class Pages extends View {
  @Get('/me')
  me(): Reply {
    const { user } = this.ctx.state;
    return json({ user: user ?? null, canAdd: user?.can?.('user.add') });
  }

  @Post('/login/:id')
  async login(): Promise<Reply> {
    await login(this.ctx, await users().findOneByOrFail({ id: Number(this.params.id) }));
    return this.me();
  }

  /** The session that `login()` gave before there were stamps, and still gives to other users. */
  @Post('/plain/:id')
  async plain(): Promise<Reply> {
    await login(this.ctx, { id: Number(this.params.id) || this.params.id! });
    return json({});
  }

  @Post('/password/:old')
  async password(): Promise<Reply> {
    const user: User = this.ctx.state.user;
    if (!(await user.checkPassword(this.params.old!))) return json({}, { status: 422 });
    await user.setPassword('a new password');
    await login(this.ctx, await users().save(user));
    return this.me();
  }
}

async function clientWith(user: ReturnType<typeof sessionUser>): Promise<TestClient> {
  const client = await createTestClient({ controllers: [Pages], dataSource, keys: ['k'], user });
  afterFile(() => client.close());
  return client;
}

let count = 0;
async function newUser(values: Partial<User> = {}, password?: string): Promise<User> {
  const user = users().create({ email: `user${++count}@example.com`, ...values });
  if (password) await user.setPassword(password);
  return users().save(user);
}

const me = async (client: TestClient): Promise<any> => JSON.parse((await client.get('/me')).text);

beforeAll(async () => {
  dataSource = await openDatabase([User, UserGroup, Visitor]);
});

describe('BaseUser', () => {
  it('matches an email address in any case, and keeps it unique', async () => {
    const { id } = await newUser({ email: 'Éva@Example.com' });
    expect(await users().findOneBy({ email: 'ÉVA@example.COM' })).toMatchObject({
      id,
      email: 'éva@example.com',
    });
    expect((await User.findByEmail(dataSource.manager, ' ÉVA@example.com'))?.id).toBe(id);
    expect(await User.findByEmail(dataSource.manager, 'eva@example.com')).toBeNull();
    expect(await User.findByEmail(dataSource.manager, 'a\0@example.com')).toBeNull();
    await expect(newUser({ email: 'éVA@example.com' })).rejects.toThrow(/unique|duplicate/i);
  });

  it('keeps the password through saves of a loaded user, and out of JSON', async () => {
    const created = await newUser({}, 'the password');
    const loaded = await users().findOneByOrFail({ id: created.id });
    await expect(loaded.checkPassword('the password')).rejects.toThrow('User.findByEmail(');
    await users().save(Object.assign(loaded, { isStaff: true }));
    await users().save(Object.assign(loaded, { isStaff: false }));
    const found = (await User.findByEmail(dataSource.manager, created.email))!;
    expect(await found.checkPassword('the password')).toBe(true);
    expect(await found.checkPassword('another')).toBe(false);
    expect(JSON.stringify([created, loaded, found])).not.toMatch(/scrypt|passwordHash|Stamp/);
  });

  it('keeps permissions that were not loaded through several saves', async () => {
    expect((await newUser()).permissions).toEqual([]);
    const { id } = await newUser({ permissions: ['a.view'] });
    const part = await users().findOneOrFail({ where: { id }, select: { id: true } });
    for (const isStaff of [true, false]) await users().save(Object.assign(part, { isStaff }));
    expect((await users().findOneByOrFail({ id })).permissions).toEqual(['a.view']);
  });

  it('accepts no password for a user who has none', async () => {
    const { email } = await newUser();
    expect(await (await User.findByEmail(dataSource.manager, email))!.checkPassword('')).toBe(
      false,
    );
  });

  it('holds its own permissions and those of its groups, while it is active', async () => {
    const group = await dataSource.manager.save(UserGroup, { name: 'A', permissions: ['a.add'] });
    const { id, email } = await newUser({ groups: [group], permissions: ['a.view'] });
    const user = (await User.findByEmail(dataSource.manager, email))!;
    const answers = () => ['a.add', 'a.view', 'a.delete'].map((name) => user.can(name));
    expect(answers()).toEqual([true, true, false]);
    user.isSuperuser = true;
    expect(answers()).toEqual([true, true, true]);
    user.isActive = false;
    expect(answers()).toEqual([false, false, false]);
    const bare = await users().findOneByOrFail({ id });
    expect(() => bare.can('a.view')).toThrow('relations: { groups: true }');
  });
});

describe.each([
  ['an entity', 1, () => sessionUser(User)],
  ['a function', 0, () => sessionUser((id) => users().findOneBy({ id }))],
])('sessionUser() of %s', (name, isOneQuery, option) => {
  let client: TestClient;
  beforeAll(async () => {
    client = await clientWith(option());
  });

  async function browserOf({ id }: User, how = 'login'): Promise<TestClient> {
    const browser = client.asGuest();
    await browser.post(`/${how}/${id}`);
    expect((await me(browser)).user.id).toBe(id);
    return browser;
  }

  it('gives the user with their groups, and a guest costs no query', async () => {
    const group = await dataSource.manager.save(UserGroup, { name, permissions: ['user.add'] });
    const browser = await browserOf(await newUser({ groups: [group] }, 'the password'));
    const { text, queries } = await browser.get('/me');
    expect(JSON.parse(text)).toMatchObject({ canAdd: true, user: { groups: [{ name }] } });
    if (isOneQuery) expect(queries).toHaveLength(1);
    expect((await client.get('/me')).queries).toEqual([]);
  });

  it('ends the other sessions when the password changes', async () => {
    const user = await newUser({}, 'old');
    const [here, there] = [await browserOf(user), await browserOf(user)];
    const stale = await users().findOneByOrFail({ id: user.id });
    expect((await here.post('/password/wrong')).status).toBe(422);
    expect((await here.post('/password/old')).text).not.toContain('scrypt');
    await users().save(Object.assign(stale, { isStaff: true }));
    expect((await me(here)).user.id).toBe(user.id);
    expect((await me(there)).user).toBeNull();
  });

  it.each<[string, (id: number, isActive: boolean) => unknown]>([
    ['save()', (id, isActive) => users().save(users().create({ id, isActive }))],
    ['save() of a plain object', (id, isActive) => users().save({ id, isActive })],
    ['update()', (id, isActive) => users().update(id, { isActive })],
  ])('ends sessions for good on a deactivation by %s', async (_, setActive) => {
    const user = await newUser();
    const browser = await browserOf(user);
    await setActive(user.id, false);
    await setActive(user.id, true);
    expect((await me(browser)).user).toBeNull();
    await browserOf(user);
  });

  it('ends all sessions for good when one meets a user whom SQL has deactivated', async () => {
    const user = await newUser();
    const [during, after] = [await browserOf(user), await browserOf(user)];
    await users().update(user.id, { isActive: () => 'false' });
    expect((await me(during)).user).toBeNull();
    await users().update(user.id, { isActive: true });
    expect((await me(after)).user).toBeNull();
  });

  it('accepts a session without a stamp until the password changes, however it is hashed', async () => {
    const user = await newUser();
    const browser = await browserOf(user, 'plain');
    await users().update(user.id, { passwordHash: 'of a higher cost' });
    expect((await me(browser)).user.id).toBe(user.id);
    await user.setPassword('a new password');
    await users().save(user);
    expect((await me(browser)).user).toBeNull();
  });
});

describe('sessionUser() of another entity', () => {
  it('finds it by id, unless it is inactive', async () => {
    const client = await clientWith(sessionUser(Visitor));
    const { id } = await dataSource.manager.save(new Visitor());
    await client.post(`/plain/${id}`);
    expect((await me(client)).user).toEqual({ id, isActive: true });
    await dataSource.manager.update(Visitor, id, { isActive: false });
    expect((await me(client)).user).toBeNull();
    await client.post('/plain/no-uuid');
    expect((await me(client)).user).toBeNull();
  });

  it('refuses to start if the data source lacks it', async () => {
    const user = sessionUser(class Stranger {});
    expect((await refusal([], { dataSource, keys: ['k'], user })).mistakes).toMatchObject([
      {
        code: 'unknown-entity',
        problem: expect.stringContaining('sessionUser() names the entity Stranger'),
      },
    ]);
  });
});
