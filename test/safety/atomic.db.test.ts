import http from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Context, Next } from 'koa';
import {
  Atomic,
  Chained,
  Context as WithContext,
  Controller,
  Forbidden,
  FromUrl,
  Get,
  Guard,
  InjectRepository,
  json,
  Post,
  redirect,
  Template,
  Use,
  View,
} from 'koa-heirloom';
import { type DataSource, EntityManager, Repository } from 'typeorm';
import { driver, isSqlite, openDatabase } from '../support/database';
import { eventually, refusal, serve } from '../support/serve';
import { checkpoint, Note, textsIn } from './notes';

let dataSource: DataSource;
const texts = () => textsIn(dataSource);
const direct = () => dataSource.getRepository(Note);

beforeAll(async () => {
  dataSource = await openDatabase([Note], isSqlite ? {} : { poolSize: 2 });
});
beforeEach(async () => {
  dataSource.subscribers.length = 0;
  await direct().clear();
});

class Writer extends View {
  constructor(
    @InjectRepository(Note) readonly notes: Repository<Note>,
    readonly manager: EntityManager,
  ) {
    super();
  }
}
Controller('/')(Writer);

/** Serves `action` as an atomic POST at `/`. */
function atomic(action: (view: Writer) => unknown, ...middleware: any[]) {
  @Controller('/')
  @Use(...middleware)
  class Action extends Writer {
    @Atomic() post() {
      return action(this);
    }
  }
  return serve([Action], { dataSource });
}

function failCommits() {
  dataSource.subscribers.push({
    beforeTransactionCommit() {
      throw new Error('no commit');
    },
  });
}

async function writeEveryWay({ notes, manager }: Writer) {
  await notes.save({ text: 'injected' });
  await manager.insert(Note, { text: 'manager' });
  await direct().save({ text: 'direct' });
  await dataSource.transaction((inner) => inner.save(Note, { text: 'nested' }));
  const runner = dataSource.createQueryRunner();
  await runner.manager.insert(Note, { text: 'runner' });
  await runner.release();
  return { count: await direct().count() };
}

describe('an atomic action', () => {
  test('commits what it wrote by every way to the database', async () => {
    const { request, errors } = await atomic(writeEveryWay);
    await request.post('/').expect(200, { count: 5 });
    expect(await texts()).toEqual(['direct', 'injected', 'manager', 'nested', 'runner']);
    expect(errors).toEqual([]);
  });

  test.each([
    ['throws', () => Promise.reject(new Error('failed')), 500],
    ['throws a 403', () => Promise.reject(new Forbidden()), 403],
    ['returns a 422', () => json({}, { status: 422 }), 422],
    ['returns what cannot be sent', () => ({ big: 1n }), 500],
  ])('saves nothing when it %s', async (_, end, status) => {
    const { request } = await atomic((view) => writeEveryWay(view).then(end as any));
    await request.post('/').expect(status);
    expect(await texts()).toEqual([]);
  });

  test('keeps the rest when nested transactions fail, also in parallel', async () => {
    const { request } = await atomic(async ({ notes, manager }) => {
      await notes.insert({ text: 'a' });
      const outcomes = await Promise.allSettled(
        ['b', 'a', 'c'].map((text, index) =>
          (index === 2 ? dataSource : manager).transaction(async (inner) => {
            await inner.transaction((deepest) => deepest.insert(Note, { text: `with ${text}` }));
            await inner.insert(Note, { text });
          }),
        ),
      );
      return outcomes.map(({ status }) => status);
    });
    await request.post('/').expect(200, ['fulfilled', 'rejected', 'fulfilled']);
    expect(await texts()).toEqual(['a', 'b', 'c', 'with b', 'with c']);
  });

  test('that catches a failed statement is acknowledged only if its rows are there', async () => {
    const { request, errors } = await atomic(async ({ notes }) => {
      await notes.insert({ text: 'a' });
      await notes.insert({ text: 'a' }).catch(() => undefined);
    });
    const { status } = await request.post('/');
    if (driver !== 'postgres') return expect([status, await texts()]).toEqual([204, ['a']]);
    expect([status, await texts()]).toEqual([500, []]);
    expect(errors[0].message).toContain('manager.transaction()');
    expect(errors[0].cause.message).toContain('duplicate key');
  });

  test('finishes a save that it did not await', async () => {
    const { request, errors } = await atomic(() => {
      void direct().save([{ text: 'a' }, { text: 'b' }]);
    });
    await request.post('/').expect(204);
    expect([await texts(), errors]).toEqual([['a', 'b'], []]);
  });

  test('refuses what its injected repository writes after the rollback', async () => {
    let notes!: Repository<Note>;
    const { request } = await atomic((view) => {
      notes = view.notes;
      throw new Forbidden();
    });
    await request.post('/').expect(403);
    await expect(notes.insert({ text: 'late' })).rejects.toThrow('after its atomic route');
    expect(await texts()).toEqual([]);
  });

  test('lets subscribers to its rollback write', async () => {
    const { request, errors } = await atomic(() => Promise.reject(new Forbidden()));
    dataSource.subscribers.push({
      async afterTransactionRollback({ manager }) {
        await manager.insert(Note, { text: 'manager' });
        await direct().save({ text: 'direct' });
      },
    });
    await request.post('/').expect(403);
    expect([await texts(), errors]).toEqual([['direct', 'manager'], []]);
  });

  test('whose client hangs up is finished whole, and frees its connection', async () => {
    const point = checkpoint();
    let ctx!: Context;
    const { port } = await atomic(async (view) => {
      ctx = view.ctx;
      await view.notes.insert({ text: 'a' });
      await point.wait();
      await view.notes.insert({ text: 'b' });
    });
    const client = http.request({ host: '127.0.0.1', port, method: 'POST' }).on('error', () => {});
    client.end();
    await point.reached;
    client.destroy();
    await eventually(() => expect(ctx.req.socket.destroyed).toBe(true));
    point.pass();
    await eventually(async () => expect(await texts()).toEqual(['a', 'b']));
  });

  test('begins only when the body has arrived', async () => {
    const arrived = checkpoint();
    let begun = 0;
    dataSource.subscribers.push({ beforeTransactionStart: () => void begun++ });
    const { port } = await atomic(
      ({ notes, ctx }) => notes.insert(ctx.request.body as Note).then(() => undefined),
      (_: Context, next: Next) => (void arrived.wait(), next()),
    );
    const headers = { 'content-type': 'application/json' };
    const client = http.request({ host: '127.0.0.1', port, method: 'POST', headers });
    client.on('response', (response) => response.resume()).write('{"text":');
    await arrived.reached;
    await direct().insert({ text: 'meanwhile' });
    expect(begun).toBe(0);
    client.end('"slow"}');
    await eventually(async () => expect(await texts()).toEqual(['meanwhile', 'slow']));
    expect(begun).toBe(1);
  });
});

describe('the response', () => {
  const succeed = async ({ notes, ctx }: Writer) => {
    await notes.insert({ text: 'a' });
    ctx.cookies.set('made', 'a');
    return redirect('/a', { status: 303, headers: { 'X-Made': 'a' } });
  };
  const swallow = (_: Context, next: Next) => next().catch(() => undefined);

  test('to a failed commit is a 500 with nothing of the success', async () => {
    const { request, errors } = await atomic(succeed, (ctx: Context, next: Next) => {
      ctx.cookies.set('earlier', 'kept');
      return next();
    });
    failCommits();
    const { headers } = await request.post('/').expect(500);
    expect([headers.location, headers['x-made']]).toEqual([undefined, undefined]);
    expect(headers['set-cookie']).toEqual([expect.stringMatching(/^earlier=kept/)]);
    expect([await texts(), errors.map(({ message }) => message)]).toEqual([[], ['no commit']]);
  });

  test('is no success when middleware swallows the failed commit', async () => {
    const { request } = await atomic(succeed, swallow);
    failCommits();
    expect((await request.post('/').expect(404)).headers.location).toBeUndefined();
  });

  test('is a success when a subscriber fails after the commit', async () => {
    const { request, errors } = await atomic(succeed);
    dataSource.subscribers.push({
      afterTransactionCommit: () => Promise.reject(new Error('late')),
    });
    await request.post('/').expect(303);
    expect([await texts(), errors.map(({ message }) => message)]).toEqual([['a'], ['late']]);
  });

  test('may be a stream that reads the committed rows', async () => {
    const { request } = await atomic(async ({ notes }) => {
      await notes.insert({ text: 'a' });
      return Readable.from(
        (async function* () {
          yield `${await notes.count()} note`;
        })(),
      );
    });
    expect(String((await request.post('/').expect(200)).body)).toBe('1 note');
  });

  test('that is a stream is destroyed when the commit fails', async () => {
    const stream = Readable.from(['made']);
    const { request } = await atomic(() => stream);
    failCommits();
    expect((await request.post('/').expect(500)).text).not.toContain('made');
    expect(stream.destroyed).toBe(true);
  });

  test.each([
    ['ended', ({ res }: Context) => void res.writeHead(201).end('made')],
    ['piped', ({ res }: Context) => pipeline(Readable.from(['ma', 'de']), res.writeHead(201))],
  ])('waits for the commit even when ctx.res is %s directly', async (_, send) => {
    let count = 0;
    const { request } = await atomic(async ({ notes, ctx }) => {
      await notes.insert({ text: `note ${++count}` });
      await send(ctx);
    });
    await request.post('/').expect(201, 'made');
    failCommits();
    expect((await request.post('/').expect(500)).text).not.toContain('made');
    expect(await texts()).toEqual(['note 1']);
  });
});

describe('a route', () => {
  test('has one transaction around its lookups, links and rendering', async () => {
    const seen: unknown[] = [];
    let begun = 0;
    @Controller('/')
    @Atomic()
    @Guard(() => seen.push(['guard', begun]) > 0)
    class Chain extends Writer {
      @Chained({ path: ':id' })
      @Atomic()
      async note(
        @(FromUrl('id')
          .model(Note)
          .check(() => seen.push(['lookup', begun]) > 0))
        note: Note,
      ) {
        await this.notes.update(note.id, { text: 'changed' });
      }
      @Chained({ from: 'note' }) @Post() @Atomic() @Template('broken') edit() {}
    }
    const { id } = await direct().save({ text: 'a' });
    dataSource.subscribers.push({ afterTransactionStart: () => void begun++ });
    const { request } = await serve([Chain], { dataSource, pug: { broken: 'p= no.such' } });
    await request.post(`/${id}/edit`).expect(500);
    expect([seen, begun]).toEqual([
      [
        ['guard', 0],
        ['lookup', 1],
      ],
      1,
    ]);
    expect(await texts()).toEqual(['a']);
  });

  test('rolls back when middleware inside the transaction catches the error', async () => {
    @Controller('/')
    class Chain extends Writer {
      @Chained({ path: '' })
      @Atomic()
      @Use((ctx, next) => next().catch(() => void (ctx.body ??= 'sorry')))
      root() {}
      @Chained({ from: 'root' }) @Post() async make() {
        await this.notes.insert({ text: 'a' });
        this.ctx.body = 'made';
        throw new Error('failed');
      }
    }
    await (await serve([Chain], { dataSource })).request.post('/make').expect(200, 'sorry');
    expect(await texts()).toEqual([]);
  });

  test('is atomic through a base class, and its siblings are not', async () => {
    class Base extends Writer {
      @Post('a') @Atomic() a() {}
      @Get('b') b() {}
    }
    @Controller('/')
    class Heir extends Base {
      override a() {
        return this.fail('a');
      }
      override b() {
        return this.fail('b');
      }
      async fail(text: string) {
        await this.notes.insert({ text });
        throw new Forbidden();
      }
    }
    const { request } = await serve([Heir], { dataSource });
    await request.post('/a').expect(403);
    await request.get('/b').expect(403);
    expect(await texts()).toEqual(['b']);
  });

  test('needs one connection: ten requests finish on a pool of two', async () => {
    @Controller('/:text')
    @Template('count')
    @Guard(async (view: Busy) => (await view.notes.count()) + (await direct().count()) >= 0)
    @Use(async (_, next) => (await next(), direct().count()))
    class Busy extends Writer {
      @Atomic() async post() {
        await this.notes.insert({ text: `${this.params.text} injected` });
        await direct().save({ text: `${this.params.text} direct` });
        await dataSource.transaction(() => direct().count());
      }
      @WithContext() async own() {
        return { own: await direct().countBy({ text: `${this.params.text} direct` }) };
      }
    }
    const { request } = await serve([Busy], {
      dataSource,
      pug: { count: '| #{own}' },
      user: () => direct().count(),
      context: async () => ({ all: await direct().count() }),
    });
    await Promise.all([...'0123456789'].map((n) => request.post(`/${n}`).expect(200, '1')));
    expect(await texts()).toHaveLength(20);
  });
});

test('@Atomic() stops the start without a data source, or where no route leads', async () => {
  @Controller('/')
  class Misplaced {
    @Post() @Atomic() save() {}
    @Atomic() helper() {}
  }
  expect((await refusal([Misplaced])).mistakes.map(({ problem }) => problem)).toEqual([
    'Misplaced.helper has @Atomic(), but no route leads to it.',
    'Misplaced.save needs a database, but the app has no data source.',
  ]);
});

test('a JSON body that is taken back is not mistaken for a stream', async () => {
  const { request, errors } = await atomic(({ ctx }) => {
    ctx.body = { create: true, destroy: true };
    throw new Forbidden();
  });
  await request.post('/').expect(403);
  expect(errors.filter((error) => error instanceof TypeError)).toEqual([]);
});
