// The process that the app runs in. It warms up while it waits as a spare, then runs the
// app's entry point, and gives the app's HTTP server the connections that the command accepts.
import { Server, type ServerResponse } from 'node:http';
import { runMain } from 'node:module';
import { Server as NetServer, type Socket } from 'node:net';
import { type Bound, type FromApp, SHUTDOWN_MS, type ToApp, type Wanted } from './messages';
import { warmUp, workDone } from './warm-up';

const tell = (message: FromApp): unknown => process.send?.(message, () => undefined);
let served: Server | undefined;
let onBound: ((bound: Bound) => void) | undefined;
let isStopping = false;

function wantedBy([first, second]: unknown[]): Wanted | undefined {
  const given = typeof first === 'object' ? first : { port: first, host: second };
  const { port, host } = (given ?? {}) as { port?: unknown; host?: unknown };
  if (!/^\d+$/.test(String(port))) return undefined;
  return { port: Number(port), host: typeof host === 'string' && host ? host : undefined };
}

/** Has the first HTTP server that asks for a port use the command's. */
function sharePort(): void {
  const listen = (server: Server, args: unknown[]): Server =>
    NetServer.prototype.listen.apply(server, args as never) as Server;
  Server.prototype.listen = function (this: Server, ...args: unknown[]): Server {
    const wanted = served ? undefined : wantedBy(args);
    if (!wanted) return listen(this, args);
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- connections arrive later
    served = this;
    const callback = args.at(-1);
    if (typeof callback === 'function') this.once('listening', callback as () => void);
    // The command chooses for each connection who answers it, so each carries one request.
    this.prependListener('request', (_, res: ServerResponse) => (res.shouldKeepAlive = false));
    onBound = (bound) => {
      process.channel?.unref();
      if ('error' in bound) {
        served = undefined;
        this.emit('error', Object.assign(new Error(bound.error.message), bound.error));
        return;
      }
      this.address = () => bound.address;
      // A port that nobody uses gives the server the state and events of one that listens.
      listen(this, [0, '127.0.0.1', () => tell({ heirloom: 'ready', work: workDone() })]);
    };
    process.channel?.ref();
    tell({ heirloom: 'listen', wanted });
    return this;
  };
}

function run(main: string): void {
  // Not earlier, because reading the libraries' maps takes long.
  process.setSourceMapsEnabled(true);
  sharePort();
  // An entry point that starts no server ends, as it would by itself.
  process.channel?.unref();
  process.argv[1] = main;
  runMain(main);
}

function accept(socket: Socket, head: string): void {
  socket.allowHalfOpen = true;
  socket.unshift(Buffer.from(head, 'base64'));
  served?.emit('connection', socket);
}

function stop(): void {
  if (isStopping) return;
  isStopping = true;
  setTimeout(() => process.exit(1), SHUTDOWN_MS).unref();
  // A connection that came just before has its request read first.
  setImmediate(() => process.emit('SIGTERM', 'SIGTERM') || process.exit());
}

process.on('disconnect', stop);
process.on('message', (message: ToApp, socket) => {
  switch (message.heirloom) {
    case 'warm':
      return warmUp(message.work);
    case 'run':
      return run(message.main);
    case 'bound':
      return onBound?.(message.bound);
    case 'connection':
      if (socket) accept(socket as Socket, message.head);
      return;
    case 'stop':
      return stop();
  }
});
