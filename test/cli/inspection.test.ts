import { once } from 'node:events';
import { existsSync, readFileSync, utimesSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import path from 'node:path';
import { DataSource } from 'typeorm';
import { afterFile } from '../support/cleanup';
import { driver } from '../support/database';
import { project } from './installed';

const type: any = driver === 'sqlite3' ? 'sqlite' : driver;

const VIEWS = `import { Chained, Context, Controller, FromUrl, Get, Guard, LoginRequired, mix, Post, Template, View } from 'koa-heirloom';
import { Entity, PrimaryGeneratedColumn } from 'typeorm';
@Entity() export class Person { @PrimaryGeneratedColumn() id!: number; }
@LoginRequired() class Private extends View {}
@Context({ section: 'people' }) class PersonBase extends View {
  @(FromUrl('id').model(Person)) person!: Person;
}
@Controller('/people/:id')
@Template('person')
export class PersonDetail extends mix(Private, PersonBase) {}
@Controller('/') export class Shop extends View {
  @Chained({ path: 'shop' }) @Guard(function isOpen() { return true; }) shop() {}
  @Chained({ from: 'shop', path: 'cart' }) @Get() show() { return {}; }
  @Chained({ from: 'shop', path: 'cart' }) @Post() add() { return {}; }
}`;

function site(tail = 'export default options;', more: Record<string, string> = {}) {
  const app = `import { DataSource } from 'typeorm';
    import { Person, PersonDetail, Shop } from './views';
    const dataSource = new DataSource({
      type: '${type}', database: 'db.sqlite', entities: [Person],
      synchronize: true, dropSchema: true, migrationsRun: true,
    });
    const options = { controllers: [PersonDetail, Shop], dataSource, templates: 'templates', user() {} };
    ${tail}`;
  return project({
    'src/views.ts': VIEWS,
    'src/app.ts': app,
    'templates/person.pug': 'p',
    ...more,
  });
}

const rows = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/ {2,}/));

describe('routes', () => {
  test('lists each route with its chain, guards and template', async () => {
    const { code, out, err } = await site().heirloom('routes');
    expect([code, err]).toEqual([0, '']);
    expect(rows(out)).toEqual([
      ['METHOD', 'URL', 'NAME', 'CHAIN', 'GUARDS', 'TEMPLATE'],
      ['GET', '/people/:id', 'PersonDetail', '-', '@LoginRequired()', 'person'],
      ['GET', '/shop/cart', 'Shop.show', 'shop', '@Guard(isOpen)', '-'],
      ['POST', '/shop/cart', 'Shop.add', 'shop', 'the cross-site check, @Guard(isOpen)', '-'],
    ]);
  });

  test('shows the params of a path', async () => {
    const views = VIEWS.replace(`'/people/:id'`, `'/people/:id', { params: { id: /\\d+/ } }`);
    const { out } = await site(undefined, { 'src/views.ts': views }).heirloom('routes');
    expect(rows(out)[1]?.slice(0, 3)).toEqual(['GET', '/people/:id id=/\\d+/', 'PersonDetail']);
  });

  test('stacks the routes where the table would not fit the terminal', async () => {
    const narrow = site(`process.stdout.columns = 42; export default options;`);
    expect((await narrow.heirloom('routes')).out.trimEnd().split('\n')).toEqual([
      'GET    /people/:id (PersonDetail)',
      '         guards    @LoginRequired()',
      '         template  person',
      'GET    /shop/cart (Shop.show)',
      '         chain     shop',
      '         guards    @Guard(isOpen)',
      'POST   /shop/cart (Shop.add)',
      '         chain     shop',
      '         guards    the cross-site check,',
      '                   @Guard(isOpen)',
    ]);
  });

  test('prints only JSON and exits, though the app logs and keeps a timer', async () => {
    const noisy = site(
      `console.log('Hello'); setInterval(() => {}, 1000); export default async () => options;`,
    );
    const { code, out, err } = await noisy.heirloom('routes', '--json');
    expect([code, err]).toEqual([0, 'Hello\n']);
    expect(JSON.parse(out)[1]).toEqual({
      methods: ['GET'],
      path: '/shop/cart',
      name: 'Shop.show',
      chain: ['shop'],
      guards: ['@Guard(isOpen)'],
      template: null,
    });
  });
});

describe('explain', () => {
  test('names the class and source line behind each part of a route', async () => {
    const { code, out } = await site().heirloom('explain', 'https://example.com/people/7?tab=1');
    expect(code).toBe(0);
    expect(out).toContain('PersonDetail > Private > PersonBase > View');
    expect(out).toMatch(
      /guard +@LoginRequired\(\) +from Private +src\/views.ts:4\n.*binding .*person.* from PersonBase +src\/views.ts:6/,
    );
    expect(out).toMatch(/@Context\(\{ section \}\) +from PersonBase/);
    expect(out).toMatch(/person +from PersonDetail +src\/views.ts:\d+\n +templates\/person.pug/);
  });

  test('picks a route by method, and fails with a hint when none answers', async () => {
    const { heirloom } = site();
    const picked = await heirloom('explain', 'shop/cart', '--method', 'post', '--json');
    expect(JSON.parse(picked.out).map(({ name }: any) => name)).toEqual(['Shop.add']);
    expect(await heirloom('explain', '/peeple/7')).toMatchObject({
      code: 1,
      err: 'No route answers /peeple/7. The nearest are:\n  /people/:id\n  /shop/cart\n',
    });
  });
});

describe('check', () => {
  test('creates no database, and notes a source that is newer than the build', async () => {
    const { heirloom, folder } = site();
    const later = new Date(Date.now() + 60_000);
    utimesSync(path.join(folder, 'src/views.ts'), later, later);
    expect(await heirloom('check')).toEqual({
      code: 0,
      out: 'Checked 3 routes, and found no mistakes.\n',
      err: 'Note: src/views.ts has changed since it was built.\n',
    });
    expect(existsSync(path.join(folder, 'db.sqlite'))).toBe(false);
  });

  test('leaves a database as it is, even when the app initialises it by itself', async () => {
    const { heirloom, folder } = site(
      'export default async () => (await dataSource.initialize(), options);',
    );
    const database = path.join(folder, 'db.sqlite');
    const existing = await new DataSource({ type, database }).initialize();
    await existing.query('CREATE TABLE kept (id integer)');
    await existing.destroy();
    const before = readFileSync(database);

    expect((await heirloom('check')).code).toBe(0);
    expect(readFileSync(database).equals(before)).toBe(true);
  });

  test.each(['postgres', 'mariadb'])('makes no connection to a %s server', async (server) => {
    const connected = jest.fn((socket: Socket) => socket.destroy());
    const listener = createServer(connected).listen(0, '127.0.0.1');
    afterFile(() => listener.close());
    await once(listener, 'listening');
    const url = `${server}://root@127.0.0.1:${(listener.address() as AddressInfo).port}/none`;
    const remote = `new DataSource({ type: '${server}', url: '${url}', entities: [Person] })`;

    const { code } = await site(`export default { ...options, dataSource: ${remote} };`).heirloom(
      'check',
    );

    expect([code, connected.mock.calls.length]).toEqual([0, 0]);
  });

  test('fails with every mistake, as text or JSON', async () => {
    const { heirloom } = site(`export default { ...options, templates: [], timeZone: 'Mars' };`);
    const { code, err } = await heirloom('check');
    expect(code).toBe(1);
    expect(err).toMatch(
      /^The app cannot start, because of 2 mistakes:.*Mars.*"person".*src\/views.ts:\d+\)\n$/s,
    );

    const json = await heirloom('check', '--json');
    expect(json.code).toBe(1);
    expect(JSON.parse(json.out)).toMatchObject({
      ok: false,
      mistakes: [{ code: 'invalid-option' }, {}],
    });
  });

  test.each([
    ['listens', `require('node:http').createServer().listen(0, '127.0.0.1');`, 'starts a server'],
    [
      'queries',
      `export default async () => (await dataSource.initialize()).query('SELECT 1');`,
      'uses its database',
    ],
    ['exports something else', 'export { options };', 'export default { controllers'],
  ])('refuses a module that %s', async (_, tail, message) => {
    expect(await site(tail).heirloom('check')).toMatchObject({
      code: 2,
      err: expect.stringContaining(message),
    });
  });

  test('finds an ES module through package.json, unless --app names another', async () => {
    const { heirloom } = project({
      'package.json': JSON.stringify({ heirloom: { app: 'site.mjs' } }),
      'site.mjs': 'export default await { controllers: [] };',
    });
    expect(JSON.parse((await heirloom('check', '--json')).out)).toEqual({
      ok: true,
      mistakes: [],
      routes: 0,
    });
    expect(await heirloom('check', '--app', 'other.js')).toMatchObject({
      code: 2,
      err: expect.stringContaining('There is no other.js'),
    });
  });
});

test('every command has --help, and wrong usage exits with 2', async () => {
  const { heirloom } = project();
  for (const command of ['new', 'routes', 'explain', 'check']) {
    expect(await heirloom(command, '--help')).toMatchObject({
      code: 0,
      out: expect.stringContaining(`Usage: heirloom ${command}`),
    });
  }
  for (const args of [[], ['rotes'], ['explain'], ['new', 'x', '--db', 'oracle']]) {
    expect((await heirloom(...args)).code).toBe(2);
  }
});
