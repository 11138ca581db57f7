import { readFileSync } from 'node:fs';
import {
  Chained,
  Context,
  Controller,
  FromUrl,
  Get,
  Guard,
  Inject,
  InjectRepository,
  KOA_CONTEXT,
  mix,
  Post,
  Template,
  Use,
  View,
} from 'koa-heirloom';
import { inject, injectable, Lifecycle, scoped, singleton } from 'tsyringe';
import { type DataSource, EntityManager, Repository } from 'typeorm';
import { refusal } from '../support/serve';
import { Article, openCommunity, User } from './community';

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openCommunity();
});

/** Expects exactly these mistakes: each a code, and a pattern for its problem and remedy. */
async function expectMistakes(controllers: any[], expected: [string, RegExp][], options = {}) {
  const { mistakes } = await refusal(controllers, { dataSource, ...options });
  const found = mistakes.map(({ code, problem, remedy }) => [code, `${problem} ${remedy}`]);
  expect(found).toHaveLength(expected.length);
  for (const [code, pattern] of expected) {
    expect(found).toContainEqual([code, expect.stringMatching(pattern)]);
  }
}

class Page extends View {
  override get() {}
}

test('a mistake names class, member, remedy and line', async () => {
  @Controller('/people/:id')
  class PersonDetail extends Page {
    @(FromUrl('idd').model(User)) person!: User;
  }
  const lines = readFileSync(__filename, 'utf8').split('\n');
  const line = lines.findIndex((each) => each.includes("FromUrl('idd')")) + 1;
  expect((await refusal([PersonDetail], { dataSource })).message).toBe(
    `The app cannot start, because of a mistake:

PersonDetail.person reads the URL parameter "idd", but /people/:id has only "id".
  Did you mean @FromUrl('id')?   (test/core/startup-checks.test.ts:${line})`,
  );
});

test('mistakes of every kind are reported together', async () => {
  class Stranger {}
  @Controller('/a/:id')
  @Template('absent')
  class A extends View {
    @Inject('mailer') mailer: unknown;
    @(FromUrl('id').model(Stranger)) stranger!: Stranger;
    @(FromUrl('key').model(User, 'nmae' as any)) user!: User;
    @(FromUrl('id')
      .model(Article)
      .with('comments.writer' as any))
    article!: Article;
    @Get('b') @Template('broken') broken() {}
    @Chained({ from: 'rot' }) @Get() orphan() {}
    @Chained() root() {}
    @Chained({ from: 'circle' }) circle() {}
  }
  @Controller('/a/:other')
  class B extends Page {}

  await expectMistakes(
    [A, B],
    [
      ['invalid-option', /no option "loginURL".*Did you mean "loginUrl"/],
      ['unknown-parameter', /^A\.user reads the URL parameter "key".*Add :key/],
      ['unknown-entity', /^A\.stranger names the entity Stranger.*Add Stranger/],
      ['unknown-column', /^A\.user names the column "nmae".*Did you mean "name"/],
      ['unknown-relation', /^A\.article names the relation "writer", which Comment.*"author"/],
      ['missing-template', /^A renders the template "absent".*Create absent\.pug/],
      ['broken-template', /^A\.broken renders.*broken\.pug:2/s],
      ['missing-chain-parent', /^A\.orphan is chained from "rot".*from: 'root'/],
      ['circular-chain', /^A\.circle is in a circular chain: A\.circle → A\.circle/],
      ['route-conflict', /^B\.get \(GET \/a\/:other\) claims the same URLs as A /],
      ['unresolved-dependency', /^A\.mailer needs "mailer".*container\.register/],
    ],
    { pug: { broken: 'p fine\np(' }, loginURL: '/' },
  );
});

test('bindings', async () => {
  @Controller('/:id')
  class A extends Page {
    @FromUrl('id') user!: User;
    @(FromUrl('id').within('author')) text!: string;
    @(FromUrl('id').model(Article).within('author')) orphan!: Article;
    @(FromUrl('id').check(undefined as any)) checked!: string;
    override update(@FromUrl('di') _id?: string) {}
    @Post(':n') action(@FromUrl('m') _m: string) {}
    unrouted(@FromUrl('id') _id: string) {}
  }
  @Controller('/b/c/:id')
  class B extends Page {
    @(FromUrl('id').model(Article).within('author')) orphan!: Article;
  }
  await expectMistakes(
    [A, B],
    [
      ['missing-model', /^A\.user is declared as User.*Add \.model\(User\)/],
      ['missing-model', /^A\.text uses \.within\(\)/],
      ['unknown-parameter', /^Parameter 1 of A\.update reads the URL parameter "di"/],
      ['unknown-parameter', /^Parameter 1 of A\.action.*\/:id\/:n has only "id" and "n"/],
      ['misplaced-decorator', /^Parameter 1 of A\.unrouted has a @FromUrl/],
      ['invalid-argument', /^A\.checked has a .* whose argument is not a function/],
      ['missing-parent', /^A\.orphan.* \/:id binds no User/],
      ['missing-parent', /^A\.orphan.* \/:id\/:n binds no User/],
      ['missing-parent', /^B\.orphan.*binds no User before :id/],
    ],
  );
  await expectMistakes([B], [['missing-data-source', /^B\.orphan needs a database/]], {
    dataSource: undefined,
  });
});

test("a parent's mistake is not blamed on its child as well", async () => {
  @Controller('/:user/:id')
  class A extends Page {
    @(FromUrl('user').model(User, 'nmae' as any)) user!: User;
    @(FromUrl('id').model(Article).within('author')) article!: Article;
  }
  await expectMistakes([A], [['unknown-column', /^A\.user/]]);
});

test('a mix that leaves an inherited binding without its parameter', async () => {
  class WithUser extends View {
    @(FromUrl('id').model(User)) user!: User;
  }
  @Controller('/:userId')
  class A extends mix(WithUser, Page) {}
  await expectMistakes([A], [['unknown-parameter', /^A\.user.*@FromUrl\('userId'\)/]]);
});

test('controllers and paths', async () => {
  @Controller('/empty')
  class Empty {}
  @Controller('/a/:id?')
  class OldSyntax extends Page {}
  @Controller('/b/:id')
  class Repeated {
    @Get(':id') show() {}
  }
  @Controller('/c{/:page}', { name: 'Short' })
  class Optional extends Page {}
  @Controller('/c')
  class Short extends Page {}
  @Controller('/d')
  @Controller('/e')
  class Twice extends Page {}
  @Controller(/f/ as any)
  class Pattern extends Page {}
  await expectMistakes(
    [Page, Empty, OldSyntax, Repeated, Optional, Short, Twice, undefined, Pattern],
    [
      ['invalid-path', /^Pattern has a path that is not text/],
      ['missing-controller', /^Page is listed.*@Controller/],
      ['no-routes', /^Empty answers no request/],
      ['invalid-path', /^OldSyntax has the path.*\{\/:page\}/],
      ['invalid-path', /^Repeated\.show.*"id" appears twice/],
      ['name-conflict', /^Short and Optional both have the name "Short"/],
      ['route-conflict', /^Short\.get.*Optional\.get/],
      ['misplaced-decorator', /^Twice has more than one @Controller/],
      ['invalid-option', /^Entry 8 of "controllers" is undefined.*circular import/],
    ],
  );
});

test('decorators that would do nothing', async () => {
  @Controller('/')
  @Context()
  @Use(undefined as any)
  class A extends Page {
    @Guard(() => false) override update() {}
    @Template('page') noVerb() {}
    @Context({ a: 1 }) values() {}
  }
  await expectMistakes(
    [A],
    [
      ['misplaced-decorator', /^A has a @Context that gives no values/],
      ['invalid-argument', /^A has a @Use whose argument is not a function/],
      ['misplaced-decorator', /^A\.update has a guard or middleware/],
      ['misplaced-decorator', /^A\.noVerb has a @Template/],
      ['misplaced-decorator', /^A\.values has a @Context with values/],
    ],
  );
});

test('templates', async () => {
  @Controller('/')
  class A {
    @Get('a') @Template('page.pug') extension() {}
    @Get('b') @Template('../page') outside() {}
    @Get('c') @Template('child') layout() {}
    @Get('d') @Template(['one', 'two']) several() {}
  }
  await expectMistakes(
    [A],
    [
      ['missing-template', /^A\.extension.*Leave "\.pug" out/],
      ['missing-template', /^A\.outside.*within a template folder/],
      ['broken-template', /^A\.layout.*"nowhere\.pug", which no folder has/s],
      ['missing-template', /^A\.several.*"one" and "two", none of which exists/],
      ['broken-template', /errors\/404/],
    ],
    { pug: { page: 'p', child: 'extends nowhere', 'errors/404': 'p(' } },
  );
});

test('dependencies, which are checked without constructing any', async () => {
  const constructed = jest.fn();
  class Undecorated {
    constructor(readonly user: User) {}
  }
  @injectable()
  class Service {
    constructor(readonly undecorated: Undecorated) {
      constructed();
    }
  }
  class Circle {
    @Inject() self!: Circle;
  }
  @Controller('/')
  class A extends Page {
    @Inject() circle!: Circle;
    constructor(
      _service: Service,
      _shape: { name: string },
      _users: Repository<User>,
      @inject(undefined as any) _imported: Service,
    ) {
      super();
    }
  }
  await expectMistakes(
    [A],
    [
      ['missing-metadata', /^Parameter 1 of Undecorated's.*A → Service → Undecorated.*@injectable/],
      ['unresolved-dependency', /^Parameter 2 of A's constructor has the type Object.*@inject/],
      ['unresolved-dependency', /^Parameter 3 of A's.*@InjectRepository\(Entity\)/],
      ['unresolved-dependency', /^Parameter 4 of A's.*circular import/],
      ['circular-dependency', /^Circle\.self.*delay/],
    ],
  );
  expect(constructed).not.toHaveBeenCalled();
});

test('a singleton that would keep the state of a request, however far down', async () => {
  @scoped(Lifecycle.ContainerScoped)
  class Basket {}
  @injectable()
  class Between {
    constructor(readonly basket: Basket) {}
  }
  @singleton()
  class Cache {
    @InjectRepository(User) users: unknown;
    constructor(_between: Between, @inject(KOA_CONTEXT) _ctx: unknown, _manager: EntityManager) {}
  }
  @Controller('/')
  class A extends Page {
    // `Between` is sound where the controller asks for it, and is met there first.
    @Inject() between!: Between;
    @Inject() cache!: Cache;
  }
  await expectMistakes(
    [A],
    ['Basket', 'KOA_CONTEXT', 'EntityManager', 'the repository of User'].map((needed) => [
      'captive-dependency',
      new RegExp(`A → Cache.*needs ${needed}.*singleton Cache would keep it.*ContainerScoped`),
    ]),
  );
});
