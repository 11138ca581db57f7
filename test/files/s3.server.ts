import { type ChildProcess, fork, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import supertest from 'supertest';
import { afterFile, scratchFolder } from '../support/cleanup';
import { PDF, PNG } from './samples';

function stopAfterFile(child: ChildProcess) {
  const exited = once(child, 'exit');
  afterFile(() => (child.kill('SIGKILL'), exited));
  return child;
}

async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Starts SeaweedFS on loopback, with one account and no telemetry. Returns its S3 endpoint. */
async function startS3() {
  const credentials = [{ accessKey: 'test', secretKey: 'test' }];
  const identities = [{ name: 'test', credentials, actions: ['Admin', 'Read', 'Write', 'List'] }];
  const folder = scratchFolder({ 's3.json': JSON.stringify({ identities }) });
  const names = ['s3', 'master', 'volume', 'filer'].flatMap((it) => [
    `${it}.port`,
    `${it}.port.grpc`,
  ]);
  const ports = await freePorts(names.length);
  const flags = [
    ...names.map((name, n) => `-${name}=${ports[n]}`),
    ...['-ip=127.0.0.1', '-ip.bind=127.0.0.1', '-master.telemetry=false', `-dir=${folder}`],
    ...['-s3', '-s3.config=s3.json', '-s3.port.iceberg=0', '-master.volumeSizeLimitMB=16'],
    ...[`-s3.localSocket=${folder}/s3.sock`, `-filer.localSocket=${folder}/filer.sock`],
  ];
  const options = { cwd: folder, stdio: 'ignore' } as const;
  const weed = stopAfterFile(spawn(process.env.TEST_SEAWEEDFS!, ['server', ...flags], options));
  const endpoint = `http://127.0.0.1:${ports[0]}`;
  for (let tries = 0; tries < 400 && weed.exitCode === null; tries++) {
    if (await fetch(endpoint).then(Boolean, () => false)) return endpoint;
    await sleep(200);
  }
  throw new Error('SeaweedFS did not start.');
}

let site: ReturnType<typeof supertest>;
const bucket = async () => (await site.get('/bucket').expect(200)).body;

beforeAll(async () => {
  const script = path.join(__dirname, 's3-site.js');
  const child = stopAfterFile(
    fork(script, [await startS3()], { execArgv: ['--require', 'tsx/cjs'] }),
  );
  const [port] = await Promise.race([once(child, 'message'), once(child, 'exit')]);
  expect(child.exitCode).toBeNull();
  site = supertest(`http://127.0.0.1:${port}`);
});

it('uploads to a bucket, and leaves only the files that rows name', async () => {
  const post = (url: string, title: string) =>
    site.post(url).field('title', title).attach('cover', PNG, 'a.png');
  const { location } = (await post('/docs/new', 'A').expect(303)).headers;
  const { keys: first } = await bucket();
  expect(first).toEqual([expect.stringMatching(/^public\/doc-cover\/\w{32}\.png$/)]);
  const url = first[0].replace('public', '/uploads');
  await site.get(url).expect('Content-Type', 'image/png').expect(200, PNG);

  await post(`${location}/edit`, 'refused').expect(422);
  expect((await bucket()).keys).toEqual(first);
  await post(`${location}/edit`, 'B').expect(303);
  expect((await bucket()).keys).toEqual([expect.not.stringContaining(first[0])]);
  await site.get(url).expect(404);
  await site.post(`${location}/delete`).expect(303);
  expect((await bucket()).keys).toEqual([]);
});

it('sends a private file, whole and in ranges', async () => {
  const scan = Buffer.concat([Buffer.from(PDF), randomBytes(3_000_000)]);
  const made = await site.post('/docs/new').field('title', 'C').attach('scan', scan, 'a.pdf');
  const page = await site.get(`${made.headers.location}/edit`);
  const link = /href="([^"]*_file=[^"]*)"/.exec(page.text)![1];
  const read = async (status: number, headers = {}) =>
    (await site.get(link).set(headers).responseType('blob').expect(status)).body as Buffer;

  expect(scan.equals(await read(200))).toBe(true);
  expect(await read(206, { Range: 'bytes=100000-100009' })).toEqual(scan.subarray(100000, 100010));
  const { keys, wholeReads } = await bucket();
  expect(await read(206, { Range: 'bytes=-10' })).toEqual(scan.subarray(-10));
  const { headers } = await site.head(link).expect('Content-Length', String(scan.length));
  await read(304, { 'If-None-Match': headers.etag });
  expect((await bucket()).wholeReads).toBe(wholeReads);
  await site.get(keys[0].replace('private', '/uploads')).expect(404);
});
