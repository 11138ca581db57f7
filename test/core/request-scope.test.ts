import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { PassThrough } from 'node:stream';
import {
  Context,
  Controller,
  FromUrl,
  Get,
  Guard,
  Inject,
  KOA_CONTEXT,
  mix,
  Template,
  View,
} from 'koa-heirloom';
import { inject, injectable, Lifecycle, scoped } from 'tsyringe';
import { eventually, serve } from '../support/serve';

describe('disposal', () => {
  const log: string[] = [];
  let stream: PassThrough;
  let release: () => void;
  beforeEach(() => {
    log.length = 0;
    stream = new PassThrough();
  });

  @scoped(Lifecycle.ContainerScoped)
  class Inner {
    async dispose() {
      log.push('inner');
    }
  }
  @scoped(Lifecycle.ContainerScoped)
  class Outer {
    constructor(
      readonly inner: Inner,
      @inject(KOA_CONTEXT) readonly ctx: any,
    ) {}
    async dispose() {
      await new Promise(setImmediate);
      log.push('outer');
      if (this.ctx.query.badDispose) throw new Error('cannot dispose');
    }
  }
  @Controller('/')
  class Page extends View {
    constructor(readonly outer: Outer) {
      super();
      if (this.ctx.query.badConstructor) throw new Error('cannot construct');
    }
    @Get('ok') ok() {
      return 'ok';
    }
    @Get('error') error() {
      throw new Error('failed');
    }
    @Get('refused') @Guard(() => false) refused() {}
    @Get('template') @Template('broken') template() {}
    @Get('stream') streamed() {
      stream.write('first');
      return stream;
    }
    @Get('slow') async slow() {
      this.ctx.res.once('close', () => log.push('closed'));
      await new Promise<void>((resolve) => ((release = resolve), log.push('waiting')));
      log.push('finished');
    }
  }

  const start = () => serve([Page], { pug: { broken: '= no.such' } });
  const logged = (...entries: string[]) => eventually(() => expect(log).toEqual(entries));
  async function openStream(origin: string) {
    const [response] = await once(http.get(`${origin}/stream`), 'response');
    await once(response, 'data');
    response.on('error', () => {});
    expect(log).toEqual([]);
    return response as http.IncomingMessage;
  }

  test.each([
    ['GET', '/ok', 200],
    ['GET', '/error', 500],
    ['GET', '/refused', 403],
    ['GET', '/template', 500],
    ['GET', '/ok?badConstructor=1', 500],
    ['HEAD', '/stream', 200],
  ])('follows %s %s, dependants first', async (method, path, status) => {
    expect((await (await start()).raw(path, { method })).status).toBe(status);
    await logged('outer', 'inner');
  });

  test('goes on after one that fails, which is reported', async () => {
    const { request, errors } = await start();
    await request.get('/ok?badDispose=1').expect(200);
    await logged('outer', 'inner');
    expect(errors.map(({ message }) => message)).toEqual(['cannot dispose']);
  });

  test.each<[string, (response: http.IncomingMessage) => unknown]>([
    ['ends', () => stream.end('last')],
    ['fails', () => stream.destroy(new Error('broke'))],
    ['loses its client', (response) => response.destroy()],
  ])('waits until a streamed body %s', async (_, end) => {
    end(await openStream((await start()).origin));
    await logged('outer', 'inner');
  });

  test('waits for an action whose client has hung up', async () => {
    const client = http.get(`${(await start()).origin}/slow`).on('error', () => {});
    await logged('waiting');
    client.destroy();
    await logged('waiting', 'closed');
    release();
    await logged('waiting', 'closed', 'finished', 'outer', 'inner');
  });

  test('reaches a pipelined request whose turn never comes', async () => {
    const socket = net.connect((await start()).port, '127.0.0.1');
    socket.write(
      ['/stream', '/ok'].map((path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`).join(''),
    );
    await once(socket, 'data');
    socket.destroy();
    await eventually(() => expect(log.toSorted()).toEqual(['inner', 'inner', 'outer', 'outer']));
  });

  test("includes a controller's own dispose()", async () => {
    @Controller('/')
    class Closing {
      @Get() show() {}
      dispose() {
        log.push('controller');
      }
    }
    await (await serve([Closing])).request.get('/').expect(204);
    await logged('controller');
  });
});

test("500 interleaved requests never see one another's context, user or services", async () => {
  const COUNT = 500;
  /** Holds every request until all have arrived, and then lets them go in reverse. */
  function barrier() {
    const waiting: (() => void)[] = [];
    return () =>
      new Promise<void>((resolve) => {
        if (waiting.push(resolve) === COUNT) for (const go of waiting.reverse()) go();
      });
  }
  const [inUser, inLookup, inAction, inContext] = [barrier(), barrier(), barrier(), barrier()];
  const disposed: string[] = [];

  @scoped(Lifecycle.ContainerScoped)
  class Notes {
    lines: string[] = [];
    constructor(@inject(KOA_CONTEXT) readonly ctx: any) {}
    dispose() {
      disposed.push(this.lines.join());
    }
  }
  @injectable()
  @Context({ seen: [] })
  class Writer extends View {
    #notes: Notes;
    constructor(notes: Notes) {
      super();
      this.#notes = notes;
    }
    override async get() {
      this.#notes.lines.push(this.params.n!);
      this.context.written = this.params.n;
      await inAction();
      return super.get();
    }
  }
  class Reader extends View {
    @Inject() notes!: Notes;
    @(FromUrl('n').resolve((n) => inLookup().then(() => n))) n!: string;
    override get() {
      return { returned: this.notes.ctx.params.n };
    }
    @Context() async late() {
      await inContext();
      return { lines: this.notes.lines };
    }
  }
  @Controller('/:n')
  @Template('page')
  class Page extends mix(Writer, Reader) {}

  const { raw } = await serve([Page], {
    env: 'production',
    user: (ctx) => inUser().then(() => ctx.get('X-User')),
    pug: { page: '- seen.push(n)\n= [n, user, written, returned, lines, seen, url(".")].join()' },
  });
  const numbers = Array.from({ length: COUNT }, (_, n) => String(n));
  const responses = await Promise.all(
    numbers.map((n) => raw(`/${n}`, { headers: { 'X-User': n } })),
  );
  expect(responses.map(({ text }) => text)).toEqual(
    numbers.map((n) => `${`${n},`.repeat(6)}/${n}`),
  );
  await eventually(() => expect(disposed.toSorted()).toEqual(numbers.toSorted()));
});
