import fc from 'fast-check';
import { Controller, FromUrl, Get, Post, Template, View } from 'koa-heirloom';
import {
  ChildEntity,
  type DataSource,
  Entity,
  JoinColumn,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { Article, openCommunity, User } from './community';

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openCommunity();
});

@Controller('/users/:id', { name: 'user' })
@Template('links')
class UserPage extends View {
  @(FromUrl('id').model(User)) person!: User;
  @Post('edit') edit() {}
  @Get('posts{/:page}') posts() {}
  @Get('read/:slug') read(@(FromUrl('slug').model(Article, 'slug')) _article: Article) {}
}

@Controller('/@:name')
class Profile extends UserPage {
  @(FromUrl('name').model(User, 'name')) declare person: User;
}

const links = `= [url('.'), url('.edit'), url('.posts'), url('.posts', { page: null }),
  url('.edit', { person: { id: 2, name: 'bob' } }), url('user', { person })].join(' ')`;
const start = () =>
  serve([UserPage, Profile], { dataSource, pug: { links: links.replace('\n', '') } });
const person = { id: 7, name: 'a/b' };

test('a route is named by class, by pair or by name', async () => {
  const { app } = await start();
  expect(app.url(UserPage, { id: 7 })).toBe('/users/7');
  expect(app.url([UserPage, 'edit'], { id: 0 })).toBe('/users/0/edit');
  expect(app.url('user.posts', { id: 7n, page: 2 })).toBe('/users/7/posts/2');
  expect(app.url('Profile.posts', { name: 'ada' })).toBe('/@ada/posts');
});

test('the binding knows which field of an entity goes where', async () => {
  const { app } = await start();
  expect(app.url(UserPage, { person })).toBe('/users/7');
  expect(app.url(Profile, { person })).toBe('/@a%2Fb');
  expect(app.url(UserPage, person)).toBe('/users/7');
  expect(app.url('user.read', { person, article: { id: 1, slug: 'é' } })).toBe(
    '/users/7/read/%C3%A9',
  );
});

test("'.action' is this controller's, with the current parameters", async () => {
  const { request } = await start();
  await request
    .get('/users/1/posts/3')
    .expect('/users/1 /users/1/edit /users/1/posts/3 /users/1/posts /users/2/edit /users/1');
  await request.get('/@ada').expect('/@ada /@ada/edit /@ada/posts /@ada/posts /@bob/edit /users/1');
});

test('a query repeats lists and leaves out what is not there', async () => {
  const { app } = await start();
  const query = { q: 'a&b c', tag: [1, 2], no: undefined, nil: null, zero: 0, at: new Date(0) };
  expect(app.url(UserPage, { id: 1 }, { query })).toBe(
    '/users/1?q=a%26b+c&tag=1&tag=2&zero=0&at=1970-01-01T00%3A00%3A00.000Z',
  );
  expect(app.url(UserPage, { id: 1 }, { query: {} })).toBe('/users/1');
  expect(() => app.url(UserPage, { id: 1 }, { query: { person } })).toThrow('as "person"');
});

test.each<[any, any, string]>([
  [UserPage, {}, 'it needs "id" or "person"'],
  [UserPage, { person: new User() }, 'the id of "person" is undefined'],
  [UserPage, { id: NaN }, 'not text or an exact number'],
  [UserPage, { id: 2 ** 53 }, 'not text or an exact number'],
  [Profile, { name: '' }, 'is empty'],
  ['user.edti', {}, 'Did you mean "user.edit"?'],
  [[UserPage, 'nothing'], {}, 'edit, posts, read'],
  ['.edit', {}, 'needs a request'],
  [undefined, {}, 'takes a class'],
])('url(%p, %p) throws: %s', async (target, values, message) => {
  const { app } = await start();
  expect(() => app.url(target, values)).toThrow(message);
});

test('a value that would lead elsewhere is refused', async () => {
  @Controller('/')
  class Pages {
    @Get('p/new') create() {}
    @Get('p/:name') show(
      @(FromUrl('name')
        .model(User, 'name')
        .alias('me', () => 1))
      _user: User,
    ) {}
    @Get('pair/:a-:b') pair() {}
  }
  const { app } = await serve([Pages], { dataSource });
  expect(() => app.url('Pages.show', { name: 'new' })).toThrow('leads to Pages.create');
  expect(() => app.url('Pages.show', { user: { name: 'me' } })).toThrow('an alias');
  expect(app.url('Pages.show', { name: 'me' })).toBe('/p/me');
  expect(() => app.url('Pages.pair', { a: 'x', b: 'y-z' })).toThrow('read as other values');
});

test("a value must fit the route's params, which also choose among an action's paths", async () => {
  @Controller('/')
  class Blog {
    @Get('blog/:year{/:month}', { params: { year: /\d{4}/, month: /\d\d/ } }) period() {}
    @Get('blog/:slug') post() {}
    @Get('n/:key', { params: { key: /\d+/ } }) @Get('s/:key') either() {}
    @Get('p/:id-:slug', { params: { id: /\d+/, slug: /[\p{L}-]+/u } }) pair() {}
  }
  const { app } = await serve([Blog]);
  expect(app.url('Blog.period', { year: 2012, month: '08' })).toBe('/blog/2012/08');
  expect(() => app.url('Blog.period', { year: 12 })).toThrow(
    '"year" is "12", which does not match /\\d{4}/',
  );
  expect(() => app.url('Blog.period', { year: 2012, month: 8 })).toThrow('"month" is "8"');
  expect(() => app.url('Blog.post', { slug: '2012' })).toThrow('leads to Blog.period');
  expect([7, 'x'].map((key) => app.url('Blog.either', { key }))).toEqual(['/n/7', '/s/x']);
  expect(app.url('Blog.pair', { id: 7, slug: 'é-b' })).toBe('/p/7-%C3%A9-b');
});

describe('the kind of an entity', () => {
  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  class Work {
    @PrimaryGeneratedColumn() id!: number;
  }
  @ChildEntity()
  class Poem extends Work {}
  @ChildEntity()
  class Song extends Work {}
  class Sonnet extends Poem {}
  @Entity()
  class Blurb {
    @PrimaryColumn() id!: number;
    @OneToOne(() => User) @JoinColumn({ name: 'id' }) user!: User;
  }
  @Entity('shelf')
  class Shelf {
    @PrimaryGeneratedColumn() id!: number;
  }
  @Entity('shelf', { synchronize: false })
  class SameTable {
    @PrimaryGeneratedColumn() id!: number;
  }
  @ViewEntity({ expression: 'SELECT id FROM shelf' })
  class Report {
    @ViewColumn() @PrimaryColumn() id!: number;
  }
  class Summary {}
  class Guest extends User {}

  @Controller('/')
  class Pages {
    @Get('work/:id') work(@(FromUrl('id').model(Work)) _work: Work) {}
    @Get('poem/:id') poem(@(FromUrl('id').model(Poem)) _poem: Poem) {}
    @Get('user/:id') user(@(FromUrl('id').model(User)) _user: User) {}
    @Get('shelf/:id') shelf(@(FromUrl('id').model(Shelf)) _shelf: Shelf) {}
    @Get('report/:id') report(@(FromUrl('id').model(Report)) _report: Report) {}
  }
  let app: Awaited<ReturnType<typeof serve>>['app'];
  beforeAll(async () => {
    const own = await openDatabase([Work, Poem, Song, Blurb, User, Shelf, SameTable, Report]);
    ({ app } = await serve([Pages], { dataSource: own }));
  });
  const ways = (action: string, kind: new () => object) => {
    const row = Object.assign(new kind(), { id: 7 });
    return [{ [action]: row }, { id: row }, row].map(
      (values) => () => app.url([Pages, action], values),
    );
  };

  test.each<[string, any]>([
    ['work', Poem],
    ['poem', Work],
    ['poem', Sonnet],
    ['user', Guest],
    ['user', Blurb],
    ['shelf', SameTable],
    ['shelf', Report],
    ['report', Shelf],
    ['user', Summary],
    ['user', Object],
  ])('a %s may be given as %p', (action, kind) => {
    for (const make of ways(action, kind)) expect(make()).toBe(`/${action}/7`);
  });

  test.each<[string, any, string]>([
    ['user', Work, 'a row of Work, and not of User'],
    ['user', Sonnet, 'and not of User'],
    ['user', SameTable, 'a row of SameTable, and not of User'],
    ['work', Guest, 'and not of Work'],
    ['poem', Song, 'a row of Song, and not of Poem'],
  ])('a %s may not be given as %p', (action, kind, message) => {
    for (const make of ways(action, kind)) expect(make).toThrow(message);
  });
});

test('two classes with one name are told apart by class, and never guessed between', async () => {
  const [a, b] = ['/a', '/b'].map((path) => {
    @Controller(path)
    class Index {
      @Get() show() {}
    }
    return Index;
  });
  const { app } = await serve([a, b]);
  expect([app.url(a), app.url(b)]).toEqual(['/a', '/b']);
  expect(() => app.url('Index')).toThrow('several classes named "Index"');
});

describe('any value round-trips, or url() refuses it', () => {
  const pieces = [...'./\\%?#-+ a\0\n\ud800', '..', '%2e', '%2F', 'new', 'é', '😀'];
  const values = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(...pieces), maxLength: 3 }),
  );

  test.each(['/x/:a/:b', '/x/:a-:b', '/x/:a.:b', '/x/:a/*b', '/*a/end/:b', '/x{/:a}/y{/:b}'])(
    'in %s',
    async (path) => {
      @Controller(path)
      class Echo extends View {
        override get() {
          return { ...this.params, q: this.ctx.query.q };
        }
      }
      @Controller('/x/new/:other')
      class Rival {
        @Get() show() {}
      }
      const { app, raw, origin } = await serve([Echo, Rival]);
      let made = 0;
      const queries = fc.string({ unit: 'binary' });
      const property = fc.asyncProperty(values, values, queries, async (a, b, q) => {
        let url;
        try {
          url = app.url(Echo, { a, b }, { query: { q } });
        } catch (error: any) {
          expect(error.message).toMatch(/^url\(\) cannot make a URL for Echo/);
          return;
        }
        made++;
        // As a browser would read it.
        const target = new URL(url, origin);
        expect(target.origin).toBe(origin);
        const { text } = await raw(target.pathname + target.search);
        expect(JSON.parse(text)).toEqual({ a, b, q });
      });
      const examples: any = ['new', '.', '..', '/', '/a', 'a/'].map((a) => [a, 'b', '']);
      await fc.assert(property, { seed: 7, numRuns: 200, examples });
      expect(made).toBeGreaterThan(80);
    },
  );
});
