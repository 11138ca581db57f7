import { Controller, Describe, Get, login, Post, sessionUser, Template, View } from 'koa-heirloom';
import { AdminLog, AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { BaseUser, PermissionRequired, staffOnly, UserAdmin, UserGroup } from 'koa-heirloom/auth';
import { createTestClient, type TestClient, useCheapPasswordHashes } from 'koa-heirloom/testing';
import {
  Column,
  type DataSource,
  Entity,
  In,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Database } from '../../src/adapters/typeorm/database';
import * as hashing from '../../src/auth/passwords/hashing';
import { permissionsInCode } from '../../src/checker/findings/permission-faults';
import { SourceFile } from '../../src/checker/sources/source-file';
import { SourceIndex } from '../../src/checker/sources/source-index';
import { afterFile } from '../support/cleanup';
import { openDatabase, statementsDuring } from '../support/database';
import { refusal } from '../support/serve';

useCheapPasswordHashes();

@Entity()
class User extends BaseUser {
  @Column('varchar', { length: 80, default: '' }) name!: string;
}

@Entity()
@Describe({ permissions: { 'book.lend': 'Lend' } })
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') title!: string;
  @OneToMany(() => BookCopy, (copy) => copy.book) copies!: BookCopy[];
}

@Entity()
class Donor {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

@Entity()
class BookCopy {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Book, { onDelete: 'CASCADE', nullable: false }) book!: Book;
  @ManyToOne(() => Donor) donor!: Donor | null;
}

let dataSource: DataSource;
let guest: TestClient;

@Controller('/')
class Pages extends View {
  @Post('/login/:id')
  async login(): Promise<string> {
    const id = Number(this.params.id);
    await login(this.ctx, await dataSource.manager.findOneByOrFail(User, { id }));
    if (this.ctx.query.briefly) this.ctx.session.maxAge = 'session';
    return 'Welcome';
  }

  @Get('/lend')
  @PermissionRequired('book.lend')
  lend(): string {
    return 'Lent';
  }
}

class BookAdmin extends ModelAdmin<Book> {
  override canChange({ title }: Book): boolean {
    return title !== 'Locked';
  }
}

/** Drops everything that a subclass can. */
class CarelessAdmin extends UserAdmin<User> {
  override canChange = () => true;
  override canDelete() {
    return true;
  }
  override getReadOnlyFields() {
    return [];
  }
  override getFormOptions() {
    return {};
  }
}

const site = new AdminSite({ access: staffOnly })
  .register(
    Book,
    {
      actions: {
        polish: { allow: () => true, run: () => 'Polished' },
        lend: { permission: 'book.lend', run: () => 'Lent' },
      },
    },
    BookAdmin,
  )
  .register(BookCopy)
  .register(User, UserAdmin)
  .register(UserGroup);
const careless = new AdminSite({ access: staffOnly, path: '/careless' }).register(
  User,
  {
    actions: {
      promote: {
        allow: () => true,
        run: (rows, { manager }) =>
          manager.update(User, { id: In(rows.map(({ id }) => id)) }, { isSuperuser: true }),
      },
    },
  },
  CarelessAdmin,
);
const shelf = new AdminSite({ access: staffOnly, path: '/shelf' }).register(Book, {
  inlines: { copies: { fields: ['donor'] } },
});

beforeAll(async () => {
  dataSource = await openDatabase([User, UserGroup, Book, BookCopy, Donor, AdminLog]);
  guest = await createTestClient({
    controllers: [Pages, ...site.controllers, ...careless.controllers, ...shelf.controllers],
    dataSource,
    keys: ['k'],
    user: sessionUser(User),
    loginUrl: '/login',
    strict: true,
  });
  afterFile(() => guest.close());
});

let count = 0;
const newUser = (values: Partial<User> = {}): Promise<User> =>
  dataSource.manager.save(Object.assign(new User(), { email: `u${++count}@example.com` }, values));
const newGroup = (...permissions: string[]): Promise<UserGroup> =>
  dataSource.manager.save(UserGroup, { name: `Group ${++count}`, permissions });
const newBook = (title = 'Emma'): Promise<Book> => dataSource.manager.save(Book, { title });
const stored = async ({ email }: { email: string }): Promise<User> =>
  (await User.findByEmail(dataSource.manager, email))!;

async function browserOf(user: User): Promise<TestClient> {
  const browser = guest.asGuest();
  await browser.post(`/login/${user.id}`);
  return browser;
}
const staff = async (...permissions: string[]): Promise<TestClient> =>
  browserOf(await newUser({ isStaff: true, permissions }));

/** Asks for a bulk action, and confirms it if that is offered. */
async function bulk(client: TestClient, list: string, action: string, key: number) {
  const asked = await client.post(`${list}/bulk`, { form: { action, key } });
  const confirm = /name="confirm" value="([^"]+)"/.exec(asked.text)?.[1] ?? 'forged';
  return (await client.post(`${list}/bulk`, { form: { action, key, confirm } })).status;
}

describe('@PermissionRequired', () => {
  it('sends a guest to log in, refuses a user, and admits who holds the permission', async () => {
    expect((await guest.get('/lend')).headers.location).toBe('/login?next=%2Flend');
    expect((await (await staff('book.change')).get('/lend')).status).toBe(403);
    const member = await newUser({ groups: [await newGroup('book.lend')] });
    expect((await (await browserOf(member)).get('/lend')).text).toBe('Lent');
    const bare = await dataSource.manager.findOneBy(User, { id: member.id });
    expect((await guest.as(bare).get('/lend')).text).toBe('Lent');
  });

  it('is checked for misspellings in strict mode, as are templates', async () => {
    @Controller('/')
    @PermissionRequired('book-copy.chnage')
    @Template('page')
    class Page extends View {}
    const page =
      "if user && user.can('book.lend')\n  if user.can(user.id ? 'book.lnd' : 'book.add')\n    p Yes";
    const options = { dataSource, keys: ['k'], user: sessionUser(User), pug: { page } };
    expect((await refusal([Page], { ...options, strict: true })).mistakes).toEqual([
      {
        code: 'unknown-permission',
        problem: 'Page requires the permission "book-copy.chnage", which does not exist.',
        remedy: expect.stringContaining('Did you mean "book-copy.change"?'),
        location: expect.stringContaining('permissions.db.test.ts'),
      },
      expect.objectContaining({
        problem: 'Line 2 of page.pug asks for the permission "book.lnd", which does not exist.',
        remedy: expect.stringContaining('Did you mean "book.lend"?'),
      }),
    ]);
  });
});

test('the type check finds a misspelt permission in code, and leaves other can() methods alone', () => {
  const code = `user.can('book.lend'); ability.can('read'); ability.can('a.b', book);
    this.ctx.state.user!.can('lend');
    member?.can('book.ad');`;
  const { permissions } = new SourceIndex([new SourceFile('app.ts', code, './app.js')]);
  expect(permissionsInCode(new Database(dataSource), permissions)).toMatchObject([
    { place: { line: 2 }, predicate: expect.stringContaining('"lend"') },
    { place: { line: 3 }, remedy: expect.stringContaining('Did you mean "book.add"?') },
  ]);
});

describe('the admin', () => {
  it('admits staff and superusers only', async () => {
    const statusFor = async (values: Partial<User>) =>
      (await (await browserOf(await newUser(values))).get('/admin')).status;
    expect(await statusFor({ permissions: ['book.view'] })).toBe(403);
    expect(await statusFor({ isStaff: true })).toBe(200);
    expect(await statusFor({ isSuperuser: true })).toBe(200);
  });

  it.each([
    // The list, the row's page, and then posts to add, change, delete, "polish" and "lend".
    ['book-copy.view', [403, 403, 403, 403, 403, 403, 403]],
    ['book.view', [200, 200, 403, 403, 403, 403, 403]],
    ['book.add', [403, 404, 303, 404, 404, 403, 403]],
    ['book.change', [200, 200, 403, 303, 403, 303, 403]],
    ['book.delete', [200, 200, 403, 403, 303, 403, 403]],
    ['book.view book.lend', [200, 200, 403, 403, 403, 403, 303]],
  ])('lets %s do that and no more, whatever the hooks allow', async (names, expected) => {
    const client = await staff(...names.split(' '));
    const [{ id }, doomed] = [await newBook(), await newBook()];
    const form = { title: 'Persuasion' };
    const responses = [
      await client.get('/admin/book'),
      await client.get(`/admin/book/${id}/edit`),
      await client.post('/admin/book/new', { form }),
      await client.post(`/admin/book/${id}/edit`, { form }),
      await client.post(`/admin/book/${doomed.id}/delete`),
    ];
    const actions = [
      await bulk(client, '/admin/book', 'polish', id),
      await bulk(client, '/admin/book', 'lend', id),
    ];
    expect([...responses.map(({ status }) => status), ...actions]).toEqual(expected);
    const { text } = await client.get('/admin');
    expect(text.includes('href="/admin/book"')).toBe(expected[0] === 200);
    expect(text).not.toContain('/admin/user');
  });

  it('refuses to start if an action needs an unknown permission, or users escape their rules', async () => {
    const { controllers } = new AdminSite({ access: staffOnly })
      .register(Book, { actions: { lend: { permission: 'book.lnd', run() {} } } })
      .register('User');
    expect((await refusal(controllers, { dataSource })).mistakes).toMatchObject([
      { code: 'unknown-permission', remedy: expect.stringContaining('Did you mean "book.lend"?') },
      { code: 'unregistered-admin', remedy: expect.stringContaining('site.register(User)') },
    ]);
  });

  it('still asks the hooks of a user who has the permission', async () => {
    const client = await staff('book.change', 'book.delete');
    const { id } = await newBook('Locked');
    expect((await client.post(`/admin/book/${id}/edit`, { form: { title: 'A' } })).status).toBe(
      403,
    );
    expect((await client.post(`/admin/book/${id}/delete`)).status).toBe(403);
  });

  it('needs permissions for the rows that a field offers, and that a delete takes along', async () => {
    const book = await newBook('Secret');
    const adder = await staff('book-copy.add');
    const { text } = await adder.get('/admin/book-copy/new');
    expect(text).not.toContain('Secret');
    expect(text).toContain('You need the permission to view books');
    expect((await adder.post('/admin/book-copy/new', { form: { book: book.id } })).status).toBe(
      422,
    );

    const copy = await dataSource.manager.save(BookCopy, { book });
    const editor = await staff('book-copy.change');
    const page = `/admin/book-copy/${copy.id}/edit`;
    const shown = (await editor.get(page)).text;
    expect(shown).not.toContain('Secret');
    const form = { book: /<option value="(\d+)" selected/.exec(shown)![1] };
    expect((await editor.post(page, { form })).status).toBe(303);

    const url = `/admin/book/${book.id}/delete`;
    expect((await (await staff('book.delete', 'book-copy.change')).post(url)).status).toBe(403);
    expect((await (await staff('book.delete', 'book-copy.delete')).post(url)).status).toBe(303);
  });
});

test('a user who may only view child rows cannot search their relations', async () => {
  const book = await newBook();
  await dataSource.manager.save(BookCopy, { book });
  await dataSource.manager.save(Donor, { name: 'Unnamed patron' });
  const url = `/shelf/book/${book.id}/edit?_pick=copies-0-donor`;
  expect((await (await staff('book.change')).get(url)).text).toContain('Unnamed patron');
  expect((await (await staff('book.view')).get(url)).status).toBe(404);
});

describe.each(['user', 'middleware'])("a user whom the app's own %s finds", (option) => {
  it('has their groups, and is logged out by a new password', async () => {
    const find = async ({ session }: { session?: any }) =>
      session.userId && dataSource.manager.findOneBy(User, { id: session.userId });
    const client = await createTestClient({
      controllers: [Pages, ...site.controllers],
      dataSource,
      keys: ['k'],
      ...(option === 'user'
        ? { user: find }
        : { middleware: [async (ctx, next) => ((ctx.state.user = await find(ctx)), next())] }),
    });
    afterFile(() => client.close());
    const { id, email } = await newUser({ isStaff: true, groups: [await newGroup('book.view')] });
    const bare = await dataSource.manager.findOneBy(User, { id });
    expect((await client.as(bare).get('/admin/book')).status).toBe(200);

    await client.post(`/login/${id}`);
    expect((await client.get('/admin/book')).status).toBe(200);
    const user = await stored({ email });
    await user.setPassword('a new password');
    await dataSource.manager.save(user);
    expect((await client.get('/admin/book')).status).toBe(401);
  });
});

describe('the pages of users and groups', () => {
  const MANAGER = [
    'user.add',
    'user.change',
    'user.delete',
    'user-group.add',
    'user-group.change',
    'book.view',
  ];
  let root: TestClient;
  let manager: TestClient;
  beforeAll(async () => {
    root = await browserOf(await newUser({ isSuperuser: true }));
    manager = await staff(...MANAGER);
  });

  it('add a user with a password, groups and permissions, and never show the hash', async () => {
    const group = await newGroup('book.view');
    const form = {
      email: 'New@Example.com',
      newPassword: 'a long password',
      isActive: 'true',
      groups: group.id,
      permissions: ['book.lend', 'book.add'],
    };
    expect((await root.post('/admin/user/new', { form })).status).toBe(303);
    const user = await stored(form);
    expect(user).toMatchObject({ groups: [group], permissions: ['book.lend', 'book.add'] });
    expect(await user.checkPassword('a long password')).toBe(true);

    const { text } = await root.get(`/admin/user/${user.id}/edit`);
    expect(text).toMatch(/Books<\/span>.*?value="book.lend" checked[^>]*>Lend/);
    const list = await root.get('/admin/user?q=NEW@');
    expect(list.text).toContain('new@example.com');
    const history = JSON.stringify(await dataSource.manager.find(AdminLog));
    expect(text + list.text + history).not.toMatch(/scrypt|a long password/);

    const again = await root.post('/admin/user/new', {
      json: { email: 'NEW@example.com', newPassword: 'short' },
    });
    expect(JSON.parse(again.text).errors).toMatchObject({
      email: [expect.stringContaining('already')],
      newPassword: ['Use at least 8 characters.'],
    });
  });

  it('hash a new password before the transaction, and end the other sessions', async () => {
    const user = await newUser({ isStaff: true, permissions: ['user.change'] });
    const [here, there] = [await browserOf(user), await browserOf(user)];
    const url = `/admin/user/${user.id}/edit`;
    await here.post(url, { json: { email: user.email, name: 'Kept' } });
    expect((await there.get('/admin')).status).toBe(200);

    const { hashPassword } = hashing;
    const spy = jest.spyOn(hashing, 'hashPassword').mockImplementation((text) => {
      dataSource.logger.logQuery('hashing');
      return hashPassword(text);
    });
    const json = { email: user.email, newPassword: 'a long password' };
    const sent = await statementsDuring(dataSource, () => here.post(url, { json }));
    spy.mockRestore();
    expect(sent.filter((sql) => /^(hashing|BEGIN|START)/.test(sql))).toEqual([
      'hashing',
      expect.any(String),
    ]);
    expect((await here.get('/admin')).status).toBe(200);
    expect((await there.get('/admin')).status).toBe(302);
    await here.post(url, { json: { email: user.email, newPassword: '' } });
    expect(await (await stored(user)).checkPassword('a long password')).toBe(true);
  });

  it('do not make a session outlast the browser when its user sets a password', async () => {
    const { id, email } = await newUser({ isSuperuser: true });
    const browser = guest.asGuest();
    await browser.post(`/login/${id}?briefly=1`);
    const json = { email, newPassword: 'a long password' };
    const { status, headers } = await browser.post(`/admin/user/${id}/edit`, { json });
    const cookies = [headers['set-cookie'] ?? []].flat().filter((each) => !/flash/.test(each));
    expect([status, cookies.length > 0]).toEqual([303, true]);
    expect(cookies.join()).not.toMatch(/expires|max-age/i);
    expect((await browser.get('/admin')).status).toBe(200);
  });

  it('end the sessions of a user who is deactivated, for good', async () => {
    const user = await newUser({ isStaff: true });
    const browser = await browserOf(user);
    for (const isActive of [false, true]) {
      await root.post(`/admin/user/${user.id}/edit`, { json: { email: user.email, isActive } });
      expect((await stored(user)).isActive).toBe(isActive);
    }
    expect((await browser.get('/admin')).status).toBe(302);
  });

  it('let a manager grant what they hold, and offer nothing else', async () => {
    const [weak, strong, user] = [
      await newGroup('book.view'),
      await newGroup('book.add'),
      await newUser(),
    ];
    const url = `/admin/user/${user.id}/edit`;
    const { text } = await manager.get(url);
    expect(text).toContain('value="book.view"');
    expect(text).not.toMatch(new RegExp(`value="book.add"|name="isSuperuser"|${strong.name}<`));
    const json = { email: user.email, isStaff: true, groups: [weak.id], permissions: ['user.add'] };
    expect((await manager.post(url, { json })).status).toBe(303);
    expect(await stored(user)).toMatchObject({
      isStaff: true,
      groups: [weak],
      permissions: ['user.add'],
    });
  });

  it.each([
    ['/admin', [422, 422, 303]],
    ['/careless', [403, 403, 403]],
  ])('let nobody grant more than they hold at %s', async (path, expected) => {
    const [strong, user] = [await newGroup('book.add'), await newUser()];
    const grants = [{ permissions: ['book.add'] }, { groups: [strong.id] }, { isSuperuser: true }];
    for (const page of [`${user.id}/edit`, 'new']) {
      const email = page === 'new' ? `new${++count}@example.com` : user.email;
      const statuses = [];
      for (const grant of grants) {
        statuses.push(
          (await manager.post(`${path}/user/${page}`, { json: { email, ...grant } })).status,
        );
      }
      expect(statuses).toEqual(expected);
      const saved = (await stored({ email })) ?? (await stored(user));
      expect(saved).toMatchObject({ permissions: [], groups: [], isSuperuser: false });
    }
  });

  it('let no bulk action grant more', async () => {
    const user = await newUser();
    expect(await bulk(manager, '/careless/user', 'promote', user.id)).toBe(403);
    expect((await stored(user)).isSuperuser).toBe(false);
    expect(await bulk(root, '/careless/user', 'promote', user.id)).toBe(303);
    expect((await stored(user)).isSuperuser).toBe(true);
  });

  it('let nobody change or delete a user who holds more, even an inactive one', async () => {
    const stronger = [
      await newUser({ isSuperuser: true }),
      await newUser({ permissions: ['book.add'], isActive: false }),
      await newUser({ groups: [await newGroup('book.add')] }),
    ];
    const json = {
      email: 'mine@example.com',
      newPassword: 'a long password',
      isSuperuser: false,
      permissions: [],
      groups: [],
    };
    for (const { id } of stronger) {
      expect((await manager.get(`/admin/user/${id}/edit`)).text).toContain('but not change it');
      for (const path of ['/admin', '/careless']) {
        expect((await manager.post(`${path}/user/${id}/edit`, { json })).status).toBe(403);
        expect((await manager.post(`${path}/user/${id}/delete`)).status).toBe(403);
        expect(await bulk(manager, `${path}/user`, 'delete', id)).toBe(403);
      }
    }
  });

  it('hold groups to the same rule, and keep a permission that the app no longer has', async () => {
    const post = async (client: TestClient, page: string, ...permissions: string[]) =>
      (
        await client.post(`/admin/user-group/${page}`, {
          form: { name: `Group ${++count}`, permissions },
        })
      ).status;
    expect(await post(manager, 'new', 'book.view')).toBe(303);
    expect(await post(manager, 'new', 'book.add')).toBe(422);
    const { id } = await newGroup('gone.view');
    expect(await post(manager, `${id}/edit`, 'book.view')).toBe(403);
    expect((await root.get(`/admin/user-group/${id}/edit`)).text).toContain('"gone.view" checked');
    expect(await post(root, `${id}/edit`, 'gone.view', 'book.add')).toBe(303);
    expect(await post(root, `${id}/edit`)).toBe(303);
    expect(await dataSource.manager.findOneBy(UserGroup, { id })).toMatchObject({
      permissions: [],
    });
  });
});
