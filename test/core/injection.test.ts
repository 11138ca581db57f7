import { EventEmitter } from 'node:events';
import { Controller, Get, Inject, InjectRepository, KOA_CONTEXT, View } from 'koa-heirloom';
import {
  container,
  delay,
  type DependencyContainer,
  inject,
  injectable,
  injectAll,
  injectWithTransform,
  instanceCachingFactory,
  Lifecycle,
  predicateAwareClassFactory,
  scoped,
  singleton,
} from 'tsyringe';
import { DataSource, EntityManager, type Repository } from 'typeorm';
import { eventually, serve } from '../support/serve';
import { openCommunity, User } from './community';

let made = 0;

@scoped(Lifecycle.ContainerScoped)
class PerRequest {
  id = ++made;
  constructor(@inject(KOA_CONTEXT) readonly ctx: any) {}
}

/** Serves a controller that answers with what `read` makes of the value of `token`. */
function injecting(token: any, read: (value: any) => unknown, from: DependencyContainer) {
  @Controller('/')
  class Page {
    constructor(@inject(token) readonly value: any) {}
    @Get(':any') show() {
      return read(this.value);
    }
  }
  return serve([Page], { container: from });
}

test('a scoped service is one for the request, in constructors and properties alike', async () => {
  @injectable()
  class Service {
    @Inject() viaProperty!: PerRequest;
    constructor(readonly viaConstructor: PerRequest) {}
  }
  @injectable()
  class Base extends View {
    @Inject() own!: PerRequest;
    constructor(readonly service: Service) {
      super();
    }
  }
  @Controller('/')
  class Page extends Base {
    override get() {
      const { viaConstructor, viaProperty } = this.service;
      expect(new Set([this.own, viaConstructor, viaProperty]).size).toBe(1);
      expect(this.own.ctx).toBe(this.ctx);
      return { id: this.own.id };
    }
  }
  const { request } = await serve([Page]);
  const { id } = (await request.get('/').expect(200)).body;
  await request.get('/').expect({ id: id + 1 });
});

test('a controller is new for each request, even if it is registered as a singleton', async () => {
  @Controller('/')
  @singleton()
  class Page {
    calls = 0;
    @Get() show() {
      return { calls: ++this.calls };
    }
  }
  const { request } = await serve([Page]);
  await request.get('/').expect({ calls: 1 });
  await request.get('/').expect({ calls: 1 });
});

test("tsyringe's own decorators, providers and interceptors work", async () => {
  class Upper {
    transform(value: string, end: string) {
      return value.toUpperCase() + end;
    }
  }
  @injectable()
  class Hen {
    constructor(@inject(delay(() => Egg)) readonly egg: any) {}
  }
  @injectable()
  class Egg {
    name = 'egg';
    constructor(readonly hen: Hen) {}
  }
  @Controller('/')
  class Page {
    @Inject('alias') alias!: string;
    values: unknown[];
    constructor(
      @injectAll('word') words: string[],
      @inject('absent', { isOptional: true }) absent: unknown,
      @injectWithTransform('word', Upper, '!') loud: string,
      @inject('path') path: string,
      hen: Hen,
      defaulted: number = 5,
    ) {
      this.values = [words, absent, loud, path, hen.egg.name, defaulted];
    }
    @Get('here') show() {
      return [...this.values, this.alias];
    }
  }
  const own = container
    .createChildContainer()
    .register('word', { useValue: 'a' })
    .register('word', { useValue: 'b' })
    .register('alias', { useToken: 'word' })
    .register('path', { useFactory: (scope) => scope.resolve(KOA_CONTEXT).path });
  const intercepted = jest.fn();
  own.afterResolution('path', intercepted);
  const { request } = await serve([Page], { container: own });
  await request.get('/here').expect([['a', 'b'], null, 'B!', '/here', 'egg', 5, 'b']);
  expect(intercepted).toHaveBeenCalledWith('path', '/here', 'Single');
});

test('a service may extend a class of Node, or construct its base itself', async () => {
  @singleton()
  class Bus extends EventEmitter {}
  class Client {
    constructor(readonly address: string) {}
  }
  class Local extends Client {
    constructor() {
      const address = 'local';
      super(address);
    }
  }
  const bus = await injecting(Bus, (value) => ({ heard: value.emit('x') }), container);
  await bus.request.get('/a').expect({ heard: false });
  const local = await injecting(Local, (value) => value.address, container);
  await local.request.get('/a').expect('local');
});

test('a constructor that hands its arguments on gets those of its base', async () => {
  @injectable()
  class Base {
    constructor(readonly perRequest: PerRequest) {}
  }
  @injectable()
  class Sub extends Base {
    constructor(...args: ConstructorParameters<typeof Base>) {
      super(...args);
    }
  }
  const { request } = await injecting(Sub, (value) => value.perRequest.ctx.path, container);
  await request.get('/a').expect('/a');
});

test("a factory's child container does not carry a request's services to the next", async () => {
  const own = container.createChildContainer().register('made', {
    useFactory: (scope) =>
      scope.createChildContainer().register('inner', { useToken: PerRequest }).resolve('inner'),
  });
  const { request } = await injecting('made', (value) => value.ctx.path, own);
  await request.get('/first').expect('/first');
  await request.get('/second').expect('/second');
});

test("the manager and repositories are the app's data source's", async () => {
  @Controller('/')
  class Page {
    @InjectRepository(User) property!: Repository<User>;
    constructor(
      readonly source: DataSource,
      readonly manager: EntityManager,
      @InjectRepository(User) readonly users: Repository<User>,
    ) {}
    @Get() show() {
      const counts = [this.source.manager.count(User), this.manager.count(User)];
      return Promise.all([...counts, this.users.count(), this.property.count()]);
    }
  }
  const [one, other] = [await openCommunity(), await openCommunity()];
  await other.manager.save(User, { name: 'eve' });
  const [a, b] = [
    await serve([Page], { dataSource: one }),
    await serve([Page], { dataSource: other }),
  ];
  await a.request.get('/').expect(200, [2, 2, 2, 2]);
  await b.request.get('/').expect(200, [3, 3, 3, 3]);
});

describe('a singleton', () => {
  const disposed: string[] = [];
  beforeEach(() => void (disposed.length = 0));

  class Connection {
    dispose() {
      disposed.push('connection');
    }
  }
  @injectable()
  class Pool {
    constructor(readonly connection: Connection) {}
    dispose() {
      disposed.push('pool');
    }
  }
  @injectable()
  class Borrower {
    constructor(@inject('pool') readonly pool: Pool) {}
    dispose() {
      disposed.push('borrower');
    }
  }

  test.each<[string, (own: DependencyContainer) => unknown]>([
    ['registered as one', (own) => own.registerSingleton('pool', Pool)],
    [
      'made by a caching factory',
      (own) => own.register('pool', { useFactory: instanceCachingFactory((c) => c.resolve(Pool)) }),
    ],
    [
      'kept by a predicate factory',
      (own) =>
        own.register('pool', { useFactory: predicateAwareClassFactory(() => true, Pool, Pool) }),
    ],
  ])('%s ends with its container, not with the request that built it', async (_, register) => {
    const own = container.createChildContainer();
    register(own);
    const pools = new Set();
    const { request } = await injecting(Borrower, ({ pool }) => void pools.add(pool), own);
    await request.get('/a').expect(204);
    await request.get('/b').expect(204);
    await eventually(() => expect(disposed).toEqual(['borrower', 'borrower']));
    expect([...pools]).toHaveLength(1);
    expect(pools.has(own.resolve('pool'))).toBe(true);
    await own.dispose();
    expect(disposed.slice(2).sort()).toEqual(['connection', 'pool']);
  });

  test('cannot capture a request through a factory, which the start cannot see into', async () => {
    const own = container.createChildContainer().register('captor', {
      useFactory: instanceCachingFactory((scope) => scope.resolve(PerRequest)),
    });
    const { request, errors } = await injecting('captor', () => 'captured', own);
    await request.get('/a').expect(500);
    expect(errors[0].message).toMatch('A singleton asked for PerRequest');
  });
});
