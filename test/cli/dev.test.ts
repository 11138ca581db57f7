import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { connect } from 'node:net';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterFile } from '../support/cleanup';
import { driver } from '../support/database';
import { project } from './installed';

/** The command touches no database, so the stacks differ in nothing that it sees. */
const onOneStack = driver === 'better-sqlite3' ? describe : describe.skip;

// The server is a plain one, because Heirloom's types would take seconds to load.
// test/packaging/new-project.js runs the command on a whole project.
const MAIN = `declare const require: any, module: any, process: any, console: any;
import { word } from './word';
const server = require('node:http').createServer((req: any, res: any) => {
  if (req.url === '/crash') throw new Error('Crashed on request');
  if (req.method === 'POST') return req.pipe(res);
  const { remotePort } = req.socket;
  const { pid, env } = process;
  const isMain = require.main === module;
  res.end(JSON.stringify({ word, pid, remotePort, isMain, host: req.headers.host, mode: env.MODE }));
});
server.listen(process.env.PORT, '127.0.0.1', () => console.log('Port', server.address().port));
`;

const FILES = {
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      module: 'node20',
      target: 'es2022',
      lib: ['es5'],
      types: [],
      skipLibCheck: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      rootDir: 'src',
      outDir: 'dist',
    },
  }),
  'dev.env': 'PORT=0\nMODE=first\n',
  'src/main.ts': MAIN,
  'src/word.ts': "export const word = 'one';",
};

async function until(isSo: () => unknown) {
  while (!(await isSo())) await sleep(20);
}

function isRunning(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

async function startDev(...flags: string[]) {
  const { folder, command } = project();
  const save = (file: string, content: string) => writeFileSync(path.join(folder, file), content);
  mkdirSync(path.join(folder, 'src'));
  for (const [file, content] of Object.entries(FILES)) save(file, content);
  const env = { ...process.env, PORT: undefined, HOST: undefined };
  const child = spawn(process.execPath, [command, 'dev', ...flags], { cwd: folder, env });
  const closed = once(child, 'close');
  afterFile(() => child.kill() && closed);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (output += data));
  await until(() => output.includes('\n'));
  expect(output).toMatch(/^Port \d+/);
  const port = Number(/\d+/.exec(output));

  const ask = (url = '/', headers = {}) =>
    new Promise<{ status?: number; body: string }>((resolve, reject) => {
      get({ host: '127.0.0.1', port, path: url, headers }, (response) =>
        resolve(text(response).then((body) => ({ status: response.statusCode, body }))),
      ).on('error', reject);
    });
  const seen = async () => JSON.parse((await ask()).body);
  const count = (part: string) => output.split(part).length - 1;
  return { folder, child, closed, port, save, ask, seen, count };
}

onOneStack('heirloom dev', () => {
  let dev: Awaited<ReturnType<typeof startDev>>;
  const setWord = (code: string) => dev.save('src/word.ts', `export const word = ${code};`);
  beforeAll(async () => void (dev = await startDev()));

  test('a request that follows a save gets the new code, on a connection opened before', async () => {
    const socket = connect(dev.port, '127.0.0.1');
    await once(socket, 'connect');
    const { localPort } = socket;
    setWord("'two'");
    socket.write('GET / HTTP/1.1\r\nHost: example.com\r\n\r\n');
    const [, body = ''] = (await text(socket)).split('\r\n\r\n');
    expect(JSON.parse(body)).toMatchObject({
      word: 'two',
      remotePort: localPort,
      host: 'example.com',
      isMain: true,
      mode: 'first',
    });
  });

  test('a large body that waits for a restart arrives whole', async () => {
    const body = Array.from({ length: 200_000 }, (_, index) => index).join();
    setWord("'three'");
    const response = await fetch(`http://127.0.0.1:${dev.port}`, { method: 'POST', body });
    expect((await response.text()) === body).toBe(true);
  });

  test('a syntax error is shown as text, and only to this machine', async () => {
    setWord("'<script>' +");
    const { status, body } = await dev.ask();
    expect([status, body]).toEqual([500, expect.stringMatching(/src\/word.ts:1:.*TS1109/)]);
    expect(body).toContain("'&#60;script&#62;'");
    for (const headers of [{ host: 'example.com' }, { 'x-forwarded-for': '192.0.2.1' }]) {
      const other = await dev.ask('/', headers);
      expect([other.status, other.body.includes('word.ts')]).toEqual([500, false]);
    }
  });

  test('a type error is shown until it is mended, whatever else changes', async () => {
    setWord("'four' satisfies number");
    await until(async () => (await dev.ask()).body.includes('TS1360'));
    dev.save('src/other.ts', 'export {};');
    expect((await dev.ask()).body).toContain('TS1360');
    expect(dev.count('TS1360')).toBe(1);
    setWord("'five'");
    expect((await dev.seen()).word).toBe('five');
  });

  test('the output of a deleted file is removed, and other files stay', async () => {
    dev.save('dist/bundle.js', '');
    const exist = () =>
      ['other', 'bundle'].map((name) => existsSync(`${dev.folder}/dist/${name}.js`));
    expect(exist()).toEqual([true, true]);
    rmSync(path.join(dev.folder, 'src/other.ts'));
    await dev.ask();
    expect(exist()).toEqual([false, true]);
  });

  test('a start-up error is shown with its line in the source, and printed once', async () => {
    setWord("(() => { throw new Error('No ' + 'start'); })()");
    expect((await dev.ask()).body).toMatch(/did not start[^]*Error: No start\n.*src\/word.ts:1/);
    expect((await dev.ask()).status).toBe(500);
    await until(() => dev.count('did not start'));
    expect(dev.count('No start')).toBe(1);
  });

  test('decorator metadata follows a type in another file', async () => {
    dev.save('src/id.ts', 'export type Id = string;');
    dev.save(
      'src/word.ts',
      `import type { Id } from './id';
      export let word = '';
      eval("Reflect").metadata = (_: string, type: any) => () => void (word = type.name);
      export class Row { @((..._: any[]) => {}) id!: Id; }`,
    );
    expect((await dev.seen()).word).toBe('String');
    dev.save('src/id.ts', 'export type Id = number;');
    await until(async () => (await dev.seen()).word === 'Number');
  });

  test('a crash is shown, and a change to dev.env starts the app with it', async () => {
    await expect(dev.ask('/crash')).rejects.toThrow();
    await until(() => dev.count('has stopped'));
    expect((await dev.ask()).body).toContain('Crashed on request');
    dev.save('dev.env', 'PORT=0\nMODE=second\n');
    expect((await dev.seen()).mode).toBe('second');
  });

  test('SIGTERM ends the command and the app', async () => {
    const { pid } = await dev.seen();
    dev.child.kill();
    expect(await dev.closed).toEqual([0, null]);
    expect(isRunning(pid)).toBe(false);
  });

  test('--public-mistakes shows them to anyone; and a killed command leaves no process', async () => {
    const { save, ask, child, closed } = await startDev('--public-mistakes');
    save('src/word.ts', 'export const');
    expect((await ask('/', { host: 'example.com' })).body).toContain('src/word.ts');
    child.kill('SIGKILL');
    // The app and the spare share the command's output, which closes when the last has ended.
    expect(await closed).toEqual([null, 'SIGKILL']);
  });
});
