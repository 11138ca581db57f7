import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Post, View } from 'koa-heirloom';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { driver, openDatabase } from '../support/database';
import { eventually, serve } from '../support/serve';

const message = (path: string, body?: string) =>
  `${body === undefined ? 'GET' : 'POST'} ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\n` +
  'Connection: close\r\nContent-Type: application/x-www-form-urlencoded\r\n' +
  `Content-Length: ${body?.length ?? 0}\r\n\r\n${body ?? ''}`;

/** Opens a connection for each request, and then writes them all, so that they arrive together. */
async function burst(port: number, messages: string[]) {
  const sockets = messages.map(() => connect(port, '127.0.0.1'));
  await Promise.all(sockets.map((socket) => once(socket, 'connect')));
  await sleep(20);
  sockets.forEach((socket, n) => socket.write(messages[n]!));
  const answers = await Promise.all(sockets.map((socket) => socket.toArray()));
  return answers.map((chunks) => String(Buffer.concat(chunks)).split('\r\n\r\n')[1]);
}

describe('requests that arrive together', () => {
  const storage = new AsyncLocalStorage<string>();
  let arrived: string[];
  let events: string[];

  @Controller('/:name')
  class Page extends View {
    override async get() {
      const { name } = this.params;
      events.push(`start ${name}`);
      await Promise.resolve();
      events.push(`end ${name}`);
      return `${storage.getStore()} ${(this.ctx.request.body as any)?.text}`;
    }
    post() {
      return this.get();
    }
  }

  const note = async (ctx: any, next: any) => {
    arrived.push(ctx.path.slice(1));
    if (ctx.path === '/marked') setImmediate(() => events.push('end of turn'));
    if (ctx.path === '/watched') {
      await Promise.resolve();
      ctx.req.on('data', (chunk: Buffer) => events.push(String(chunk)));
    }
    return storage.run(ctx.path, next);
  };
  let site: Awaited<ReturnType<typeof serve>>;
  beforeAll(async () => void (site = await serve([Page], { middleware: [note] })));
  beforeEach(() => void ([arrived, events] = [[], []]));
  afterEach(() => jest.useRealTimers());

  const messages = [message('/a', 'text=1'), message('/b'), message('/c', 'text=3'), message('/d')];
  const answers = ['/a 1', '/b undefined', '/c 3', '/d undefined'];

  test('run one after another, in their order, each with its own body and context', async () => {
    expect(await burst(site.port, messages)).toEqual(answers);
    expect(events).toEqual(arrived.flatMap((name) => [`start ${name}`, `end ${name}`]));
  });

  test('wait for the end of the turn only from a POST on', async () => {
    await burst(site.port, [message('/marked')]);
    await burst(site.port, [message('/marked', 'text=1')]);
    const route = ['start marked', 'end marked'];
    expect(events).toEqual([...route, 'end of turn', 'end of turn', ...route]);
  });

  test('keep a body that middleware is reading too', async () => {
    expect(await burst(site.port, [message('/watched', 'text=1')])).toEqual(['/watched 1']);
    expect(events).toContain('text=1');
  });

  test('are answered under fake timers', async () => {
    jest.useFakeTimers({ doNotFake: ['nextTick'] });
    expect(await burst(site.port, messages)).toEqual(answers);
  });

  test('run although their client leaves as soon as it has sent them', async () => {
    const socket = connect(site.port, '127.0.0.1').resume();
    socket.end(message('/a', 'text=1'));
    await eventually(() => expect(events).toEqual(['start a', 'end a']));
  });
});

test.each(['before', 'after'])('a POST starts if node:timers is faked %s the import', (when) => {
  const timers: { setImmediate: unknown } = jest.requireActual('node:timers');
  const fake = () => jest.spyOn(timers as any, 'setImmediate').mockReturnValue({});
  let started: Promise<void> | undefined;
  jest.isolateModules(() => {
    if (when === 'before') fake();
    const { whenToStart } = jest.requireActual('../../src/shortcuts/routing/late-start');
    fake();
    started = whenToStart({ method: 'POST' });
  });
  jest.restoreAllMocks();
  return expect(started).resolves.toBeUndefined();
});

(driver === 'better-sqlite3' ? test : test.skip)(
  'on better-sqlite3, a read and a write outside a transaction lose no update',
  async () => {
    @Entity()
    class Counter {
      @PrimaryColumn() id!: number;
      @Column() hits!: number;
    }
    const { manager } = await openDatabase([Counter]);

    @Controller('/')
    class Hits {
      @Get() async show() {
        const { hits } = await manager.findOneByOrFail(Counter, { id: 1 });
        await manager.update(Counter, 1, { hits: hits + 1 });
        return 'Counted.';
      }
      @Post() add() {
        return this.show();
      }
    }

    await manager.insert(Counter, { id: 1, hits: 0 });
    const { port } = await serve([Hits], { dataSource: manager.connection });
    await burst(
      port,
      Array.from({ length: 30 }, (_, n) => message('/', n % 3 ? undefined : 'a=1')),
    );
    expect(await manager.find(Counter)).toEqual([{ id: 1, hits: 30 }]);
  },
);
