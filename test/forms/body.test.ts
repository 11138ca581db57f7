import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import { gzipSync } from 'node:zlib';
import { bodyParser } from '@koa/bodyparser';
import { Controller, json, Post, type Upload, View } from 'koa-heirloom';
import { scratchFolder } from '../support/cleanup';
import { eventually, serve } from '../support/serve';

const temporary = scratchFolder();
const kept = scratchFolder();
jest.spyOn(os, 'tmpdir').mockReturnValue(temporary);
const leftovers = () => readdirSync(temporary);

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

test('a control character in a UTF-8 part is not taken for windows-1252', async () => {
  const { body } = await app.send(MULTIPART, parts(part('name="a"', 'a\xC2\x85b'))).expect(200);
  expect(body.a).toBe('a\u0085b');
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
  });
});
