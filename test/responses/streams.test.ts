import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import type { AddressInfo } from 'node:net';
import { PassThrough, Readable, Stream, Transform } from 'node:stream';
import { setTimeout as pause } from 'node:timers/promises';
import {
  brotliCompressSync,
  createGunzip,
  createGzip,
  deflateRawSync,
  deflateSync,
  gzipSync,
} from 'node:zlib';
import Koa, { type Context } from 'koa';
import { Atomic, Controller, createApp, Get, loadSession, NotFound, View } from 'koa-heirloom';
import mount from 'koa-mount';
import { openDatabase } from '../support/database';
import { eventually, listen, serve } from '../support/serve';

type Served = Awaited<ReturnType<typeof listen>>;

let action: (ctx: Context) => unknown;

@Controller('/')
class Bodies extends View {
  @Get('returned') returned() {
    return action(this.ctx);
  }
  @Get('by-hand') async byHand() {
    this.ctx.body = await action(this.ctx);
    await pause(5);
  }
  @Get('session') async session() {
    await loadSession(this.ctx);
    this.ctx.session!.seen = true;
    return action(this.ctx);
  }
  @Get('atomic') @Atomic() atomic() {
    return action(this.ctx);
  }
}

const PATHS = ['/returned', '/by-hand', '/session', '/atomic'];
const logged: string[] = [];
let site: Awaited<ReturnType<typeof serve>>;
let outer: Served;

beforeAll(async () => {
  site = await serve([Bodies], {
    dataSource: await openDatabase([]),
    keys: ['k'],
    session: {
      store: { get: async () => undefined, set: () => pause(5), destroy: async () => {} },
    },
    logger: { error: (_, message) => logged.push(message) },
  });
  const refuse = (ctx: Context) => void (ctx.status = 401);
  // Another mounted app sees each request first, and must not take its errors.
  const sibling = await createApp({ controllers: [] });
  outer = await listen(new Koa().use(mount(sibling)).use(mount(site.app)).use(refuse));
});
beforeEach(() => {
  logged.length = site.errors.length = 0;
});

const missing = () => createReadStream(`${__filename}.missing`);
const broken = () => Object.assign(new Error('broke'), { code: 'ECONNRESET' });
async function* chunks(...items: unknown[]) {
  for (const item of items) {
    if (item instanceof Error) throw item;
    yield item;
  }
}
function web(...items: unknown[]) {
  return new ReadableStream({
    async pull(controller) {
      await pause(1);
      if (items[0] instanceof Error) throw items[0];
      if (items.length > 0) controller.enqueue(items.shift());
      else controller.close();
    },
  });
}
const bytes = (text: string) => new TextEncoder().encode(text);

test.each<[string, () => unknown, string?]>([
  ['an ArrayBuffer', () => bytes('ab').buffer],
  ['a part of a typed array', () => bytes('xaby').subarray(1, 3)],
  ['a DataView', () => new DataView(bytes('xab').buffer, 1)],
  ['an async generator', () => chunks('', 'a', bytes('b').buffer)],
  ['an async iterable', () => ({ [Symbol.asyncIterator]: () => chunks('ab') })],
  [
    'a generator',
    function* () {
      yield* ['a', 'b'];
    },
  ],
  ['a web stream', () => web('a', bytes('b'))],
  ['a Blob', () => new Blob(['a', 'b'])],
  ['a Response', () => new Response('ab')],
  ['an empty Response', () => new Response(null), ''],
  ['an empty stream', () => Readable.from([]), ''],
  ['iterable data', () => ({ n: 1, [Symbol.asyncIterator]: chunks }), '{"n":1}'],
])('%s is sent', async (_, make, text = 'ab') => {
  action = make;
  for (const path of PATHS) expect(await site.raw(path)).toMatchObject({ status: 200, text });
  const head = await site.raw('/returned', { method: 'HEAD' });
  expect([undefined, String(text.length)]).toContain(head.headers['content-length']);
  expect(logged).toEqual([]);
});

test('a long stream arrives whole, with the length that was set', async () => {
  action = (ctx) => {
    ctx.length = 4_000_000;
    return Readable.from(Array(400).fill('x'.repeat(10_000)));
  };
  const { text, headers } = await site.raw('/returned');
  expect([text.length, headers['content-length']]).toEqual([4_000_000, '4000000']);
});

describe('a stream that fails before its first byte', () => {
  test.each<[string, (ctx: Context) => unknown, string]>([
    ['a missing file', missing, 'ENOENT'],
    ['a folder', () => createReadStream(__dirname), 'EISDIR'],
    ['a generator', () => chunks('', broken()), 'broke'],
    ['a web stream', () => web(broken()), 'broke'],
    ['a Response', () => new Response(web(broken())), 'broke'],
    ['a Blob', () => Object.assign(new Blob(['a']), { stream: () => web(broken()) }), 'broke'],
    ['a closed stream', () => new PassThrough().destroy(), 'Premature close'],
    ['an aborted stream', async () => new PassThrough().destroy(broken()), 'broke'],
    ['a stream of rows', () => Readable.from([{ id: 1 }]), 'only strings and bytes'],
    ['a piped file', () => missing().pipe(createGzip()), 'ENOENT'],
    ['two pipes', () => missing().pipe(new PassThrough()).pipe(createGzip()), 'ENOENT'],
    [
      'a middle stream',
      () => Readable.from(['x']).pipe(createGunzip()).pipe(createGzip()),
      'end of file',
    ],
    ['a later pipe', (ctx) => missing().pipe((ctx.body = new PassThrough())), 'ENOENT'],
    ['a compressed file', (ctx) => (ctx.body = missing()).pipe(createGzip()), 'ENOENT'],
    [
      'a Response that has been read',
      async () => {
        const response = new Response('a');
        await response.text();
        return response;
      },
      'read already',
    ],
  ])('is a logged 500: %s', async (_, make, message) => {
    action = (ctx) => (ctx.attachment('a.csv'), make(ctx));
    for (const [{ raw }, path] of [site, outer].flatMap((app) =>
      PATHS.map((path) => [app, path] as const),
    )) {
      const { status, text, headers } = await raw(path);
      expect([status, headers['content-disposition']]).toEqual([500, undefined]);
      expect(text).toContain('<h1>500');
      expect((await raw(path, { method: 'HEAD' })).status).toBe(500);
      expect(logged.splice(0)).toEqual(Array(2).fill(expect.stringContaining(message)));
    }
  });

  test('is left to the listener of a piped source that has one', async () => {
    action = () => {
      const body = new PassThrough();
      const file = missing().once('error', () => setImmediate(() => body.end('fallback')));
      return file.pipe(body);
    };
    expect(await site.raw('/returned')).toMatchObject({ status: 200, text: 'fallback' });
  });

  test('may choose its status', async () => {
    action = () => chunks(new NotFound('No such export.'));
    await site.request.get('/returned').expect(404, /No such export/);
  });

  test('does no harm if it is not sent', async () => {
    action = (ctx) => ((ctx.status = 304), missing());
    for (const path of PATHS) await site.request.get(path).expect(304);
    action = (ctx) => ((ctx.body = missing()), chunks('other'));
    for (const path of PATHS) expect((await site.raw(path)).text).toBe('other');
    expect(logged).toEqual([]);
  });
});

describe('a stream that fails later', () => {
  function failingLater() {
    const stream = new PassThrough();
    stream.write('a');
    return stream.on('data', () => setTimeout(() => stream.destroy(broken()), 5));
  }

  function oldStream() {
    const stream = new Stream();
    setTimeout(() => {
      stream.emit('data', 'a');
      stream.emit('error', broken());
      stream.emit('end');
    }, 5);
    return stream;
  }

  test.each<[string, (ctx: Context) => unknown, string]>([
    ['a generator', () => chunks('a', broken()), 'broke'],
    ['a web stream', () => web('a', broken()), 'broke'],
    ['an old stream', oldStream, 'broke'],
    ['a number', () => chunks('a', 1), 'gave a number'],
    ['flushed headers', (ctx) => (ctx.flushHeaders(), missing()), 'ENOENT'],
    ['a status line', (ctx) => ((ctx.status = 200), (ctx.message = '\n'), chunks('a')), 'Invalid'],
    ['a piped source', () => failingLater().pipe(new PassThrough()), 'broke'],
    ['two pipes to ctx.res', (ctx) => missing().pipe(createGzip()).pipe(ctx.res), 'ENOENT'],
    ['a pipe to ctx.res', (ctx) => missing().pipe(ctx.res), 'ENOENT'],
  ])('is logged once and cut off: %s', async (_, make, message) => {
    action = make;
    for (const { raw } of [site, outer]) {
      await expect(raw('/returned')).rejects.toThrow(/aborted|hang up/);
      expect(logged.splice(0)).toEqual([expect.stringContaining(message)]);
    }
  });

  test('resets its HTTP/2 stream, which is not logged if the client does it', async () => {
    action = () => web('a', broken());
    const server = http2.createServer(site.app.callback()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const client = http2.connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    try {
      const request = client.request({ ':path': '/returned' });
      await expect(request.toArray()).rejects.toThrow('NGHTTP2_INTERNAL_ERROR');

      const live = new PassThrough();
      action = () => (live.write('a'), live);
      const cancelled = client.request({ ':path': '/returned' });
      await once(cancelled, 'data');
      cancelled.close(http2.constants.NGHTTP2_CANCEL);
      await eventually(() => expect(site.errors).toHaveLength(2));
      expect(logged).toEqual(['broke']);
    } finally {
      client.destroy();
      server.close();
    }
  });
});

describe.each<[string, (onClose: () => void) => unknown]>([
  ['stream', (onClose) => new PassThrough().on('close', onClose)],
  [
    'piped file',
    (onClose) =>
      createReadStream(__filename, { highWaterMark: 100 })
        .on('close', onClose)
        .pipe(new Transform({ highWaterMark: 1, transform() {} })),
  ],
  ['web stream', (cancel) => new ReadableStream({ cancel })],
  ['Response', (cancel) => new Response(new ReadableStream({ cancel }))],
])('a silent %s is closed', (_, make) => {
  const closed = jest.fn();
  beforeEach(() => closed.mockClear());
  afterEach(async () => {
    await eventually(() => expect(closed).toHaveBeenCalledTimes(1));
    expect(logged).toEqual([]);
  });

  test('when its client goes', async () => {
    action = () => (setImmediate(() => client.destroy()), make(closed));
    const client = http.get(`${site.origin}/returned`);
    await once(client, 'error');
  });

  test('when its client has gone before the action returns', async () => {
    action = (ctx) => (client.destroy(), once(ctx.res, 'close').then(() => make(closed)));
    const client = http.get(`${site.origin}/session`);
    await once(client, 'error');
    await eventually(() => expect(closed).toHaveBeenCalled());
    // The session is saved before the body would be opened.
    await pause(20);
  });

  test('after HEAD', async () => {
    action = () => make(closed);
    await site.request.head('/returned').expect(200);
  });

  test('when an error takes its place', async () => {
    action = (ctx) => ((ctx.body = make(closed)), ctx.throw(409));
    await site.request.get('/atomic').expect(409);
  });
});

describe('a fetched Response', () => {
  const TEXT = 'word '.repeat(100);
  const ENCODED = { gzip: gzipSync(TEXT), br: brotliCompressSync(TEXT), other: Buffer.from('??') };
  let upstream: Served;
  beforeAll(async () => {
    const answer = (ctx: Context) => {
      const coding = ctx.path.slice(1) as keyof typeof ENCODED;
      ctx.status = 201;
      ctx.body = ENCODED[coding];
      ctx.set({
        'Content-Encoding': coding,
        'Content-Type': 'text/csv',
        'Content-Digest': 'sha-256=:a:',
        ETag: '"1"',
        Connection: 'close, X-Hop',
        'X-Hop': '1',
        'Keep-Alive': 'timeout=77',
        'Alt-Svc': 'h3=":1"',
        'Strict-Transport-Security': 'max-age=1',
        'Set-Cookie': ['a=1; Expires=Wed, 01 Jan 2048 00:00:00 GMT', 'b=2'],
        Vary: 'Origin',
      });
    };
    upstream = await listen(new Koa().use(answer));
  });

  test.each(['gzip', 'br'])('keeps only the headers that still hold: %s', async (coding) => {
    action = (ctx) => {
      ctx.cookies.set('own', '1', { signed: false, httpOnly: false });
      ctx.vary('Accept');
      return fetch(`${upstream.origin}/${coding}`);
    };
    for (const path of ['/returned', '/by-hand']) {
      const { status, text, headers } = await site.raw(path);
      expect([status, text]).toEqual([201, TEXT]);
      expect(headers).toMatchObject({
        'content-type': 'text/csv',
        'set-cookie': ['own=1; path=/', expect.stringMatching(/^a=1.*GMT$/), 'b=2'],
        connection: 'keep-alive',
        etag: 'W/"1"',
        vary: 'Accept, Origin',
      });
      expect(JSON.stringify(headers)).not.toMatch(/content-[eld]|hop|=77|alt-svc|strict/);
    }
  });

  test.each<[string, () => unknown, string | undefined, number]>([
    ['an unknown coding', () => fetch(`${upstream.origin}/other`), 'other', 2],
    [
      'bytes that the app encoded',
      () => new Response(ENCODED.gzip, { headers: { 'Content-Encoding': 'gzip' } }),
      'gzip',
      ENCODED.gzip.toString().length,
    ],
    [
      'a copy of a fetched response',
      () => fetch(`${upstream.origin}/gzip`).then((got) => new Response(got.body, got)),
      undefined,
      TEXT.length,
    ],
  ])('has the right encoding for %s', async (_, make, coding, length) => {
    action = make;
    const { text, headers } = await site.raw('/returned');
    expect([headers['content-encoding'], text.length]).toEqual([coding, length]);
  });

  test.each([
    ['br', brotliCompressSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['x-gzip', gzipSync],
    ['gzip, br', (plain: Buffer) => brotliCompressSync(gzipSync(plain))],
  ])('keeps the coding %s only if the body is in it', async (coding, encode) => {
    const codingOf = async (body: Buffer) => {
      action = () => new Response(body, { headers: { 'Content-Encoding': coding } });
      return (await site.raw('/returned')).headers['content-encoding'];
    };
    const texts = [
      'hello',
      '[]',
      '\0asm\x01\0\0\0',
      '{"name":"Ada Lovelace"}',
      '/**\n * Café au lait\n */',
    ];
    for (const plain of [...texts, TEXT.repeat(500)].map((text) => Buffer.from(text))) {
      expect([await codingOf(plain), await codingOf(encode(plain))]).toEqual([undefined, coding]);
    }
  });
});

test("a mounted app's 401 has a challenge, and the outer app's is left alone", async () => {
  action = () => new Response('no', { status: 401 });
  await outer.request.get('/returned').expect(401).expect('WWW-Authenticate', 'Session');
  const { headers } = await outer.request.get('/elsewhere').expect(401);
  expect(headers['www-authenticate']).toBeUndefined();
});

test('a stream leaves room for other listeners, so that Node does not warn of a leak', async () => {
  let room = 0;
  action = ({ res }) => {
    res.once('close', () => undefined).once('close', () => undefined);
    res.once('prefinish', () => (room = res.getMaxListeners() - res.listenerCount('close')));
    return Readable.from(['text']);
  };
  await site.request.get('/returned').expect(200);
  expect(room).toBeGreaterThan(0);
});
