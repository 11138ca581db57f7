import type { EventEmitter } from 'node:events';
import { ReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { cached } from '../../../language/cached';
import type { NodeStream } from './raw-body';

/** Shared by all copies of this module, such as those that Jest loads, so that one wraps `pipe()`. */
const SOURCES = Symbol.for('koa-heirloom.piped-sources');

type Sources = WeakMap<EventEmitter, Set<NodeStream>>;

const watched = new WeakSet<NodeStream>();
/** For each source, the streams on the way to a response that it is piped into. */
const destinations = new WeakMap<NodeStream, Set<NodeStream>>();

/**
 * Makes Node's `pipe()` note its source, and changes nothing else. Node keeps no way back from the
 * result of `file.pipe(gzip)` to `file`, whose error would end the process.
 */
export function recordPipes(): void {
  if (SOURCES in Readable.prototype) return;
  const sources: Sources = new WeakMap();
  const original = Reflect.get(Readable.prototype, 'pipe');

  function pipe(this: Readable, ...args: Parameters<Readable['pipe']>): unknown {
    const result = original.apply(this, args);
    const [destination] = args;
    cached(sources, destination, () => {
      const piped = new Set<NodeStream>();
      destination.on('unpipe', (source: NodeStream) => piped.delete(source));
      return piped;
    }).add(this);
    return result;
  }

  Object.defineProperties(Readable.prototype, {
    [SOURCES]: { value: sources },
    pipe: { value: pipe },
  });
}

/**
 * Makes `stream` fail with the error of any stream that is piped into it, now or later, directly or
 * through others. A source that has an `error` listener is left to that listener.
 */
export function failWithSources(stream: NodeStream): void {
  if (watched.has(stream)) return;
  watched.add(stream);
  const watch = (source: NodeStream): void =>
    void cached(destinations, source, () => passErrorsOn(source)).add(stream);
  sourcesOf(stream)?.forEach(watch);
  stream.on('pipe', watch);
  stream.on('unpipe', (source: NodeStream) => {
    // One source may feed many responses, and outlive them.
    destinations.get(source)?.delete(stream);
    if (source instanceof ReadStream && (stream as Readable).destroyed) {
      process.nextTick(closeIfUnread, source);
    }
  });
}

/** `pipe()` leaves a file open when its destination is closed early, as it is after a HEAD. */
function closeIfUnread(file: ReadStream): void {
  if (file.listenerCount('data') === 0) file.destroy();
}

function passErrorsOn(source: NodeStream): Set<NodeStream> {
  const fed = new Set<NodeStream>();
  // First, while listeners that were added with `once()` still count. Each pipe into it adds one too.
  source.prependListener('error', (error: Error) => {
    if (source.listenerCount('error') > 1 + (sourcesOf(source)?.size ?? 0)) return;
    for (const each of fed) each.destroy?.(error);
  });
  failWithSources(source);
  return fed;
}

function sourcesOf(stream: NodeStream): ReadonlySet<NodeStream> | undefined {
  return (Reflect.get(Readable.prototype, SOURCES) as Sources).get(stream);
}
