import { finished, Readable } from 'node:stream';
import type { Context } from 'koa';
import { asError, cutOff, reportError } from './error-response';
import { checkEncoding } from './fetch-response';
import { failWithSources } from './piped-sources';
import { isFetchResponse, isNodeStream, isStreamed, type NodeStream } from './raw-body';
import { isOver, type KoaResponse, whenResponseEnds } from './response-writer';
import { StreamRelay } from './stream-relay';

/** How long a HEAD request waits to learn whether its stream works. A live one may stay silent. */
const HEAD_WAIT_MS = 500;
const BODILESS_STATUSES = [204, 205, 304];

/** For each request, the Node streams that have been its body, and the first error of each. */
const failuresOf = new WeakMap<Context, Map<NodeStream, Promise<unknown>>>();

/**
 * Takes charge of a stream from the moment that it becomes the body: its errors have a listener,
 * and it is closed with the response, whether or not it was sent.
 */
export function adoptStream(ctx: Context, body: unknown): void {
  const stream: unknown = isFetchResponse(body) ? body.body : body;
  if (stream instanceof ReadableStream) {
    // Cancelling rejects if the stream has failed, or has a reader, which then closes it.
    whenResponseEnds(ctx, () => void stream.cancel().catch(() => undefined));
  } else if (isNodeStream(stream)) {
    const failures = failuresOf.get(ctx) ?? new Map<NodeStream, Promise<unknown>>();
    if (failures.has(stream)) return;
    failures.set(stream, new Promise((resolve) => stream.on('error', resolve)));
    failuresOf.set(ctx, failures);
    failWithSources(stream);
    whenResponseEnds(ctx, () => stream.destroy?.());
  }
}

/** Whether Koa is about to send a stream that `openStream()` has not seen. */
export function hasStreamToOpen(ctx: Context): boolean {
  const { body } = ctx.response;
  return (
    isStreamed(body) &&
    !(body instanceof StreamRelay) &&
    ctx.respond !== false &&
    !BODILESS_STATUSES.includes(ctx.status)
  );
}

/**
 * Waits for the body's first bytes, and rejects if it fails before them, while an error page can
 * still be sent. A later failure is reported, and cuts the response off.
 */
export function openStream(ctx: Context): Promise<void> {
  if (isOver(ctx)) {
    // The body has been closed, and reading it would report an error that is not the app's.
    ctx.respond = false;
    return Promise.resolve();
  }
  return new Promise((resolve, reject) => {
    // Koa's pipeline() takes most of the ten listeners beyond which Node warns of a leak.
    if (ctx.res.getMaxListeners() === 10) ctx.res.setMaxListeners(20);
    const { body } = ctx.response;
    const source = nodeStreamOf(body);
    adoptStream(ctx, source);

    let hasStarted = false;
    const relay = new StreamRelay({
      started(bytes) {
        hasStarted = true;
        if (bytes && isFetchResponse(body)) checkEncoding(ctx, bytes);
        resolve();
      },
      failed(error) {
        if (isOver(ctx)) resolve();
        else if (hasStarted) abandon(ctx, error);
        else reject(asError(error));
      },
    });
    const timer = ctx.method === 'HEAD' ? setTimeout(resolve, HEAD_WAIT_MS) : undefined;
    whenResponseEnds(ctx, () => {
      clearTimeout(timer);
      resolve();
    });

    for (const [stream, failure] of failuresOf.get(ctx) ?? []) {
      // Middleware that compresses pipes the earlier body into the new one, which passes no error.
      void failure.then((error) => {
        if (stream === source || stream.listenerCount('data') > 0) relay.fail(error);
      });
    }
    finished(source, { writable: false }, (error) => error && relay.fail(error));
    source.pipe(relay);
    // Koa's setter would drop Content-Length. An outer app's koa-etag reads a file stream's `path`.
    const { path } = source as { path?: unknown };
    (ctx.response as KoaResponse)._body = Object.assign(relay, { path });
  });
}

/** Covers code that writes to `ctx.res` itself, where an `error` event would end the process. */
export function watchDirectWrites(ctx: Context): void {
  ctx.res.on('error', (error) => reportError(ctx, error));
  ctx.res.on('pipe', (source: NodeStream) => {
    if (!(source instanceof StreamRelay)) failWithSources(source);
    source.on('error', (error) => {
      if (source.listenerCount('error') === 1 && !isOver(ctx)) abandon(ctx, error);
    });
  });
}

function nodeStreamOf(body: unknown): NodeStream {
  if (isFetchResponse(body)) {
    if (body.bodyUsed) throw new TypeError('The body of the Response has been read already.');
    return body.body ? nodeStreamOf(body.body) : Readable.from([]);
  }
  if (isNodeStream(body)) return body;
  const stream = body instanceof Blob ? body.stream() : (body as ReadableStream);
  return Readable.fromWeb(stream, { objectMode: true, highWaterMark: 1 });
}

function abandon(ctx: Context, error: unknown): void {
  reportError(ctx, error);
  // Let the bytes that came before the failure go out first.
  setImmediate(cutOff, ctx, error);
}
