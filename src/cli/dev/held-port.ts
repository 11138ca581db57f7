import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import type { Bound, Wanted } from './messages';

/** A connection whose request has begun to arrive. */
export interface Connection {
  readonly socket: Socket;
  /** The bytes that have been read from it. */
  readonly head: Buffer;
}

/** The app's port, which stays open from one run of the app to the next. */
export class HeldPort {
  #held: { readonly server: Server; readonly wanted: Wanted } | undefined;

  constructor(private readonly onRequest: (connection: Connection) => void) {}

  /** Listens where `wanted` says, unless it does so already. */
  async bind(wanted: Wanted): Promise<Bound> {
    let held = this.#held;
    if (!held || held.wanted.port !== wanted.port || held.wanted.host !== wanted.host) {
      this.close();
      const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
        this.#awaitRequest(socket),
      );
      try {
        await once(server.listen(wanted), 'listening');
      } catch (error) {
        const { message, code } = error as NodeJS.ErrnoException;
        return { error: { message, code } };
      }
      held = this.#held = { server, wanted };
    }
    return { address: held.server.address() as AddressInfo };
  }

  close(): void {
    this.#held?.server.close();
    this.#held = undefined;
  }

  /** Browsers open connections in advance. One of those must not be tied to the app of the moment. */
  #awaitRequest(socket: Socket): void {
    const discard = (): void => void socket.destroy();
    socket.on('error', discard).on('end', discard);
    socket.once('data', (head: Buffer) => {
      // pause() alone goes on filling a buffer, which would not travel with the socket.
      socket.pause();
      (socket as unknown as { _handle: { readStop(): void } })._handle.readStop();
      this.onRequest({ socket, head });
    });
  }
}

/** Undoes the stop above, for a connection that is answered in this process. */
export function resumeHere({ socket, head }: Connection): void {
  socket.unshift(head);
  (socket as unknown as { _handle?: { readStart(): void } })._handle?.readStart();
  socket.resume();
}
