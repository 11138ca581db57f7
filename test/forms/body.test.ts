import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import type { AddressInfo } from 'node:net';
import os from 'node:os';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { bodyParser } from '@koa/bodyparser';
import fc from 'fast-check';
import type { Middleware } from 'koa';
import { Controller, defineForm, field, json, Post, type Upload, View } from 'koa-heirloom';
import { afterFile, scratchFolder } from '../support/cleanup';
import { eventually, serve } from '../support/serve';

const temporary = scratchFolder();
const kept = scratchFolder();
jest.spyOn(os, 'tmpdir').mockReturnValue(temporary);
const leftovers = () => readdirSync(temporary);

class Note extends defineForm({ a: field.text({ required: false }) }) {}
const submitted: unknown[] = [];

@Controller('/')
class Echo extends View {
  post() {
    return json(this.ctx.request.body ?? 'unread');
  }
  @Post('keep') async keep() {
    const { file } = this.ctx.request.body as { file: Upload };
    await file.saveTo(`${kept}/a/b`);
    return {
      text: await file.text(),
      isTemporary: file.path.startsWith(temporary) && existsSync(file.path),
    };
  }
  @Post('form') async form() {
    const form = new Note(this);
    await form.validate();
    submitted.push(form.values.a);
    return { a: form.values.a || 'empty' };
  }
  @Post('length') length() {
    return { length: (this.ctx.request.body as { a: string }).a.length };
  }
  @Post('fail') fail() {
    throw new Error('Failed.');
  }
}

const FORM = 'application/x-www-form-urlencoded';
const JSON_TYPE = 'application/json';
const MULTIPART = 'multipart/form-data; boundary=B';
const latin1 = (text: string) => Buffer.from(text, 'latin1');
const part = (head: string, content: string) =>
  `--B\r\nContent-Disposition: form-data; ${head}\r\n\r\n${content}\r\n`;
const parts = (...all: string[]) => latin1(`${all.join('')}--B--\r\n`);

async function start(options: object = {}) {
  const served = await serve([Echo], options);
  const send = (type: string, body: string | Buffer, path = '/') =>
    served.request
      .post(path)
      .accept('json')
      .set('Content-Type', type)
      .serialize((same) => same)
      .send(body);
  /** Starts a request and never ends it. */
  const begin = (headers: Record<string, string | number>, body: string) => {
    const sending = http.request(served.origin, { method: 'POST', headers }).on('error', () => {});
    sending.write(body);
    return sending;
  };
  return { ...served, send, begin };
}

let app: Awaited<ReturnType<typeof start>>;
let small: typeof app;
beforeAll(async () => {
  app = await start();
  small = await start({ limits: { body: 100, fields: 3, depth: 2, fileSize: 10, files: 2 } });
});

test.each<[string, string, string | Buffer]>([
  ['UTF-8', FORM, 'a=%C3%A9+%E2%82%AC'],
  ['unescaped UTF-8 after a BOM', FORM, '\uFEFFa=é €'],
  ['a declared charset', `${FORM}; charset=ISO-8859-1`, 'a=%E9+%80'],
  ['a _charset_ field', FORM, 'a=%E9+%A4&_charset_=iso-8859-15'],
  ['JSON after a BOM', JSON_TYPE, '\uFEFF{"a":"é €"}'],
  ['JSON in UTF-16', JSON_TYPE, Buffer.from('\uFEFF{"a":"é €"}', 'utf16le').swap16()],
  [
    'JSON in a declared charset',
    'application/ld+json; charset="windows-1252"',
    latin1('{"a":"\xE9 \x80"}'),
  ],
  ['a part after a BOM', MULTIPART, parts(part('name="a"', '\xEF\xBB\xBF\xC3\xA9 \xE2\x82\xAC'))],
  [
    'a part with a charset',
    MULTIPART,
    parts(part('name="a"\r\nContent-Type: text/plain; charset=windows-1252', '\xE9 \x80')),
  ],
])('reads %s', async (_, type, body) => {
  expect((await app.send(type, body).expect(200)).body.a).toBe('é €');
});

const typed = (head: string, type: string, content: string) =>
  part(`${head}\r\nContent-Type: ${type}`, content);

test('a control character in a UTF-8 part is not taken for windows-1252', async () => {
  const utf8 = part('name="a"', 'a\xC2\x85b');
  const other = typed('name="b"', 'text/plain; charset=ISO-8859-1', '\x85');
  await app.send(MULTIPART, parts(utf8)).expect({ a: 'a\u0085b' });
  await app.send(MULTIPART, parts(other, utf8)).expect({ a: 'a\u0085b', b: '…' });
});

describe.each([
  ['windows-1251', '\xC4\xE0', 'Да'],
  ['Shift_JIS', '\x93\xFA\x95\x5C', '日表'],
  ['ISO-2022-JP', '\x1B$BF|\x1B(B', '日'],
])('multipart in %s', (charset, bytes, text) => {
  const fields = [part(`name="${bytes}"`, bytes), part(`name="f"; filename="${bytes}"`, '')];
  const expected = { [text]: text, f: { name: text, type: 'text/plain', size: 0 } };

  test('is read by the charset of a part or of the request', async () => {
    const own = typed('name="a"', `text/plain; charset=${charset}`, bytes);
    await app.send(MULTIPART, parts(own)).expect({ a: text });
    const declared = `${MULTIPART}; charset=${charset}`;
    await app.send(declared, parts(part('name="a"', bytes))).expect({ a: text });
  });

  test('is read by a _charset_ field, even one that comes last', async () => {
    const body = parts(...fields, part('name="_charset_"', charset));
    await app.send(MULTIPART, body).expect({ ...expected, _charset_: charset });
  });
});

test.each([
  ['filename="12%22 vinyl.txt"', '12" vinyl.txt'],
  ['filename="12\\" vinyl.txt"', '12" vinyl.txt'],
  ['filename="a%0D%0Ab; 100% %20.txt"', 'a\r\nb; 100% %20.txt'],
  ['filename="C:\\Users\\ada\\r\xC3\xA9.txt"', 'ré.txt'],
  ['filename="r\xE9.txt"', 'r\uFFFD.txt'],
  ['filename=".."', ''],
  ['FILENAME=a.txt;', 'a.txt'],
  ['filename=voil\xC3\xA0', 'voilà'],
  ['filename="a.txt" \t', 'a.txt'],
  ["filename*=UTF-8''r%E9.txt", 'r\uFFFD.txt'],
  ["filename*=unknown''a.txt", 'a.txt'],
  ['filename="x";\r\n filename*=UTF-8\'\'%E2%82%AC+%2522.txt', '€+%22.txt'],
])('a file with %j is named %j', async (head, name) => {
  const { body } = await app.send(MULTIPART, parts(part(`name="a%22b"; ${head}`, 'x')));
  expect(body).toEqual({ 'a"b': { name, type: 'text/plain', size: 1 } });
});

test('multipart is read the same wherever its chunks are cut', async () => {
  const content = '\r\n-\r\n--\r\n\r\n--b\r';
  const noContent = '--B \r\nContent-Disposition: form-data; name="e"\r\n\r\n';
  const all = parts(part('name="a"', content), noContent, part('name="f"; filename="f"', content));
  const body = `preamble\r\n${all.toString('latin1')}epilogue`;
  for (const size of [1, 2, 3, 5, 7]) {
    const cut: Middleware = (ctx, next) => {
      const pieces = body.match(new RegExp(`[^]{1,${size}}`, 'g'))!.map(latin1);
      ctx.req.iterator = () => Readable.from(pieces).iterator();
      return next();
    };
    const { send } = await start({ middleware: [cut] });
    const f = { name: 'f', type: 'text/plain', size: content.length };
    await send(MULTIPART, latin1(body)).expect({ a: content, e: '', f });
  }
});

test('a JSON string may have millions of escapes', async () => {
  const { send } = await start({ limits: { body: 20 * 2 ** 20 } });
  const body = `{"n":12345678901234567890,"a":"${'\\n\\\\\\"'.repeat(2e6)}"}`;
  await send(JSON_TYPE, body, '/length').expect({ length: 6e6 });
});

test.each<[string, string, string | Buffer, number, RegExp]>([
  ['undeclared Latin-1', FORM, 'a=%E9', 400, /field \\"a\\" is not valid UTF-8/],
  ['undeclared Latin-1 in JSON', JSON_TYPE, latin1('{"a":"\xE9"}'), 400, /not valid UTF-8/],
  [
    'undeclared Latin-1 in a part',
    MULTIPART,
    parts(part('name="a"', '\xE9')),
    400,
    /not valid UTF-8/,
  ],
  ['an unknown charset', `${FORM}; charset=klingon`, 'a=1', 415, /klingon/],
  [
    'an unknown charset in a part',
    MULTIPART,
    parts(typed('name="a"', 'text/plain; charset=klingon', 'x')),
    415,
    /klingon/,
  ],
  [
    'a bad byte beside a real U+FFFD',
    MULTIPART,
    parts(part('name="a"', '\xEF\xBF\xBD'), part('name="b"', '\xE9')),
    400,
    /field \\"b\\" is not valid UTF-8/,
  ],
  ['a part whose name is not closed', MULTIPART, parts(part('name="a', 'x')), 400, /Disposition/],
  ['a part with no disposition', MULTIPART, '--B\r\nA: b\r\n\r\nx\r\n--B--', 400, /Disposition/],
  ['endless headers', MULTIPART, parts(part('x'.repeat(20000), '')), 400, /too long/],
  ['malformed JSON', JSON_TYPE, '{"a":', 400, /not valid JSON/],
  ['multipart with no boundary', 'multipart/form-data', 'x', 400, /malformed/],
  ['multipart that stops short', MULTIPART, part('name="f"; filename="f"', 'x'), 400, /malformed/],
  [
    'a part with a broken header',
    MULTIPART,
    '--B\r\n:\r\n\r\nx\r\n--B\r\n:\r\n\r\n--B--',
    400,
    /malformed/,
  ],
])('refuses %s', async (_, type, body, status, cause) => {
  await app.send(type, body).expect(status, cause);
  await eventually(() => expect(leftovers()).toEqual([]));
});

test('keeps repeated names, stray percent signs and a U+FFFD that was really sent', async () => {
  await app.send(FORM, 'a=1&&a=2&b=100%&c&d==').expect({ a: ['1', '2'], b: '100%', c: '', d: '=' });
  await app.send(MULTIPART, parts(part('name="a"', '\xEF\xBF\xBD'))).expect({ a: '\uFFFD' });
});

test('`__proto__` is only data', async () => {
  const expected = '{"__proto__":["a","b"]}';
  await app.send(FORM, '__proto__=a&__proto__=b').expect(200, expected);
  await app.send(JSON_TYPE, expected).expect(200, expected);
  await app
    .send(MULTIPART, parts(part('name="__proto__"', 'a'), part('name="__proto__"', 'b')))
    .expect(200, expected);
});

test('leaves other types unread, and what earlier middleware has parsed', async () => {
  await app.send('text/csv', 'a,b').expect(200, '"unread"');
  const { send } = await start({ middleware: [bodyParser()] });
  await send(FORM, 'a[b]=1').expect({ a: { b: '1' } });
  await send(MULTIPART, parts(part('name="a"', '1'))).expect({ a: '1' });
});

describe('a form behind other middleware', () => {
  const leaving =
    (make: (bytes: Buffer) => unknown): Middleware =>
    async (ctx, next) => {
      ctx.request.body = make(Buffer.concat(await ctx.req.toArray()));
      await next();
    };

  test.each<[string, Middleware, string, string, number]>([
    ['text that the parser skips', bodyParser(), 'text/plain', 'a=1', 415],
    ['text that the parser reads', bodyParser({ enableTypes: ['text'] }), 'text/plain', 'a=1', 415],
    ['a form that is left as bytes', leaving((bytes) => bytes), FORM, 'a=1', 415],
    ['a form that is thrown away', leaving(() => ({})), FORM, 'a=1', 415],
    ['JSON that is thrown away', leaving(() => ({})), JSON_TYPE, '{"a":1}', 415],
    ['a parsed list', bodyParser(), JSON_TYPE, '[]', 400],
    ['a parsed empty object', bodyParser(), JSON_TYPE, '{    }', 200],
    ['an empty form', bodyParser(), FORM, '', 200],
    ['another type that is parsed', leaving(() => ({ a: '1' })), 'text/xml', '<a>1</a>', 200],
    ['a paused stream', (ctx, next) => (ctx.req.pause(), next()), FORM, 'a=1', 200],
  ])('answers %s', async (_, middleware, type, body, status) => {
    const { send } = await start({ middleware: [middleware] });
    await send(type, body, '/form').expect(status);
  });
});

describe('HTTP/2 with no Content-Length', () => {
  let client: http2.ClientHttp2Session;
  let handled: Promise<void>;
  beforeAll(async () => {
    const handle = app.app.callback();
    const server = http2.createServer((req, res) => void (handled = handle(req, res)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    client = http2.connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    afterFile(() => (client.destroy(), new Promise((resolve) => server.close(resolve))));
  });
  const open = (type: string | undefined, options?: http2.ClientSessionRequestOptions) =>
    client.request({ ':method': 'POST', ':path': '/form', 'content-type': type }, options);

  test.each<[string | undefined, string | Buffer | undefined, number, string]>([
    [FORM, 'a=1', 200, '{"a":"1"}'],
    [JSON_TYPE, '{"a":"1"}', 200, '{"a":"1"}'],
    [MULTIPART, parts(part('name="a"', '1')), 200, '{"a":"1"}'],
    ['text/plain', 'a=1', 415, 'Send the form as'],
    [undefined, 'a=1', 415, 'Send the form as'],
    [undefined, '', 200, '{"a":"empty"}'],
    ['text/plain', undefined, 200, '{"a":"empty"}'],
  ])('%s is read as it is with a length (%#)', async (type, body, status, text) => {
    const stream = open(type, { endStream: body === undefined });
    if (body !== undefined) stream.end(body);
    const [headers] = await once(stream, 'response');
    expect(headers[':status']).toBe(status);
    expect((await stream.toArray()).join('')).toContain(text);
  });

  test.each([FORM, undefined])('%s that is abandoned is no submission', async (type) => {
    const [before, earlier] = [submitted.length, handled];
    const abort = new AbortController();
    const stream = open(type, { signal: abort.signal }).on('error', () => {});
    if (type) stream.write('a=half');
    await eventually(() => expect(handled).not.toBe(earlier));
    abort.abort();
    await handled;
    expect(submitted).toHaveLength(before);
  });
});

describe('limits', () => {
  const field = (size: number) => part('name="a"', 'x'.repeat(size));
  const file = (size: number) => part('name="f"; filename="f"', 'x'.repeat(size));

  test.each<[string, string, (extra: number) => string | Buffer, number]>([
    ['bytes', FORM, (extra) => 'a='.padEnd(100 + extra, 'x'), 413],
    ['bytes of parts', MULTIPART, (extra) => parts(field(49), file(10), field(49 + extra)), 413],
    ['fields', FORM, (extra) => 'a=1&'.repeat(3 + extra), 413],
    ['parts', MULTIPART, (extra) => parts(field(1).repeat(3 + extra)), 413],
    ['JSON values', JSON_TYPE, (extra) => JSON.stringify(Array(3 + extra).fill(',[')), 413],
    ['JSON depth', JSON_TYPE, (extra) => '['.repeat(2 + extra) + ']'.repeat(2 + extra), 400],
    ['depth of a name', FORM, (extra) => `a${'[b]'.repeat(1 + extra)}=1`, 400],
    ['file size', MULTIPART, (extra) => parts(file(10 + extra)), 413],
    ['files', MULTIPART, (extra) => parts(file(1).repeat(2 + extra)), 413],
  ])('%s may reach the limit, but not pass it', async (_, type, body, status) => {
    await small.send(type, body(0)).expect(200);
    await small.send(type, body(1)).expect(status);
    await eventually(() => expect(leftovers()).toEqual([]));
  });

  test('are 1 MB and 1,000 fields by default, and uploads do not count', async () => {
    await app.send(FORM, 'a='.padEnd(2 ** 20 + 1, 'x')).expect(413, /limit of 1 MB/);
    await app.send(FORM, 'a=1&'.repeat(1001)).expect(413, /1000 fields/);
    await app.send(MULTIPART, parts(file(5 * 2 ** 20))).expect(200);
    await app
      .send(MULTIPART, Buffer.concat([Buffer.alloc(3 * 2 ** 20), parts(field(1))]))
      .expect(413);
  });

  test('hold after decompression', async () => {
    const send = (size: number) =>
      small.send(FORM, gzipSync('a='.padEnd(size, 'x'))).set('Content-Encoding', 'gzip');
    await send(100).expect(200);
    await send(101).expect(413);
  });

  test.each([
    ['declared', { 'Content-Type': FORM, 'Content-Length': 10 ** 9 }, 'a'],
    ['chunked', { 'Content-Type': JSON_TYPE }, ' '.repeat(200)],
    ['upload', { 'Content-Type': MULTIPART }, file(50)],
  ])('answer before a %s body has ended', async (_, headers, body) => {
    const sending = small.begin(headers, body);
    const [response] = await once(sending, 'response');
    sending.destroy();
    expect(response.statusCode).toBe(413);
  });
});

describe('temporary files', () => {
  const upload = parts(part('name="file"; filename="../../a.txt"', '\xEF\xBB\xBFhello'));

  test('last until the response, and can be kept', async () => {
    await app
      .send(MULTIPART, upload)
      .expect({ file: { name: 'a.txt', type: 'text/plain', size: 8 } });
    await app.send(MULTIPART, upload, '/keep').expect({ text: 'hello', isTemporary: true });
    await eventually(() => expect(leftovers()).toEqual([]));
    expect(readFileSync(`${kept}/a/b`, 'utf8')).toBe('\uFEFFhello');
  });

  test('go after an error', async () => {
    await app.send(MULTIPART, upload, '/fail').expect(500);
    await eventually(() => expect(leftovers()).toEqual([]));
  });

  test('go when the client does', async () => {
    const sending = app.begin(
      { 'Content-Type': MULTIPART },
      part('name="f"; filename="f"', 'x'.repeat(500)),
    );
    await eventually(() => expect(leftovers()).toHaveLength(1));
    sending.destroy();
    await eventually(() => expect(leftovers()).toEqual([]));
  });

  test('a file input that was left empty is no upload', async () => {
    const empty = part('name="f"; filename=""\r\nContent-Type: application/octet-stream', '');
    await app.send(MULTIPART, parts(empty)).expect(200, {});
    const { body } = await small.send(
      MULTIPART,
      parts(empty.repeat(11), part('name="f"; filename="a"', '')),
    );
    expect(body).toEqual({ f: { name: 'a', type: 'text/plain', size: 0 } });
  });
});

test('a URL-encoded body has the names and values that URLSearchParams finds in it', async () => {
  const { request } = await serve([Echo]);
  const piece = fc.constantFrom(
    'x',
    'y',
    '=',
    '&',
    '&',
    '+',
    ' ',
    '%',
    '%2B',
    '%26',
    '%3D',
    '%C3%A9',
  );
  const bodies = fc.array(piece, { minLength: 1, maxLength: 12 }).map((all) => all.join(''));
  for (const body of fc.sample(bodies, { seed: 16, numRuns: 150 })) {
    const found = new URLSearchParams(body);
    const expected = [...found.keys()].map((name) => {
      const values = found.getAll(name);
      return [name, values.length > 1 ? values : values[0]];
    });
    const { body: fields } = await request.post('/').type('form').send(body);
    expect({ body, fields }).toEqual({ body, fields: Object.fromEntries(expected) });
  }
});
