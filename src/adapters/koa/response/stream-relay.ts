import { Transform, type TransformCallback } from 'node:stream';
import { inspect } from 'node:util';
import { bufferOf } from './raw-body';

export interface RelayEvents {
  /** Called once, with the first bytes, or with none if the stream has ended without any. */
  started(bytes: Buffer | undefined): void;
  /** Called at most once. The relay then never ends, so that half a body cannot pass for whole. */
  failed(error: unknown): void;
}

/** Stands between a body's stream and the response, and turns what would throw into a failure. */
export class StreamRelay extends Transform {
  #hasStarted = false;
  #hasFailed = false;

  constructor(private readonly events: RelayEvents) {
    super({ writableObjectMode: true, writableHighWaterMark: 1 });
  }

  readonly fail = (error: unknown): void => {
    if (this.#hasFailed) return;
    this.#hasFailed = true;
    this.events.failed(error);
  };

  override _transform(chunk: unknown, _encoding: string, done: TransformCallback): void {
    if (this.#hasFailed) return;
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : bufferOf(chunk);
    if (!bytes) return this.fail(notBytes(chunk));
    if (bytes.length === 0) return done();
    this.#start(bytes);
    done(null, bytes);
  }

  override _flush(done: TransformCallback): void {
    if (this.#hasFailed) return;
    this.#start(undefined);
    done();
  }

  /** Node.js 26 would catch what the response's `write()` throws, and destroy it with no event. */
  override pipe<T extends NodeJS.WritableStream>(destination: T, options?: { end?: boolean }): T {
    const write = destination.write.bind(destination) as (...args: unknown[]) => boolean;
    const watched = (...args: unknown[]): boolean => {
      try {
        return write(...args);
      } catch (error) {
        this.fail(error);
        return false;
      }
    };
    return super.pipe(Object.assign(destination, { write: watched }), options);
  }

  /** The response is ended from a listener. Node throws there if it cannot send the headers. */
  override emit(event: string | symbol, ...args: unknown[]): boolean {
    try {
      return super.emit(event, ...args);
    } catch (error) {
      this.fail(error);
      return true;
    }
  }

  #start(bytes: Buffer | undefined): void {
    if (this.#hasStarted) return;
    this.#hasStarted = true;
    this.events.started(bytes);
  }
}

function notBytes(chunk: unknown): TypeError {
  const kind = typeof chunk === 'object' ? inspect(chunk, { depth: -1 }) : `a ${typeof chunk}`;
  return new TypeError(
    `The response's stream gave ${kind}, but only strings and bytes can be sent. ` +
      'Convert each item first, for example with JSON.stringify().',
  );
}
