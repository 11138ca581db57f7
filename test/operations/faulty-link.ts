import { once } from 'node:events';
import net, { type AddressInfo, type Socket } from 'node:net';
import { afterFile } from '../support/cleanup';

/** A TCP proxy on loopback in front of the database at `url`, which can fail as networks do. */
export async function faultyLink(url: string) {
  const target = new URL(url);
  const defaultPort = target.protocol.startsWith('postgres') ? 5432 : 3306;
  const sockets = new Set<Socket>();
  const silenced = new WeakSet<Socket>();
  let mode: 'up' | 'cut' | 'silent' = 'up';

  const track = (socket: Socket) => {
    sockets.add(socket);
    return socket.on('error', () => undefined).on('close', () => sockets.delete(socket));
  };
  const forward = (from: Socket, to: Socket) => {
    from.on('data', (data) => silenced.has(from) || to.write(data));
    for (const event of ['end', 'close']) from.on(event, () => silenced.has(from) || to.end());
  };
  const server = net.createServer({ allowHalfOpen: true }, (client) => {
    track(client);
    if (mode === 'cut') client.resetAndDestroy();
    if (mode !== 'up') return;
    const upstream = track(net.connect(Number(target.port || defaultPort), target.hostname));
    forward(client, upstream);
    forward(upstream, client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;

  const refuse = () => {
    if (server.listening) server.close();
    for (const socket of sockets) socket.destroy();
  };
  const forget = () => sockets.forEach((socket) => silenced.add(socket));
  afterFile(refuse);

  return {
    url: Object.assign(new URL(url), { host: `127.0.0.1:${port}` }).href,
    /** Closes every connection, and stops listening. */
    refuse,
    /** Resets every connection, and each new one. */
    cut() {
      mode = 'cut';
      for (const socket of sockets) {
        if (socket.connecting || socket.writableEnded) socket.destroy();
        else socket.resetAndDestroy();
      }
    },
    /** Passes nothing on, for old connections or new. */
    silence() {
      mode = 'silent';
      forget();
    },
    /** Passes nothing on for the connections so far, as a firewall that has lost its table. */
    forget,
    /** New connections work again. */
    async restore() {
      mode = 'up';
      if (!server.listening) await once(server.listen(port, '127.0.0.1'), 'listening');
    },
  };
}
