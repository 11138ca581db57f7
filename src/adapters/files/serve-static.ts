import { PassThrough, type Readable } from 'node:stream';
import type { Context, Middleware } from 'koa';
import type Send from 'send';
import { FOR_GOOD, requestedName, urlPathOf } from './file-paths';
import type { StaticFile, StaticFolder } from './static-folder';

/** Answers a request for a file of the folder. Any other request goes on to the routes. */
export function staticMiddleware(folder: StaticFolder): Middleware {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest cannot run import()
  const send = require('send') as typeof Send;

  async function answer(ctx: Context, name: string, file: StaticFile): Promise<void> {
    const { v: version } = ctx.query;
    const isCurrent = version !== undefined && version === (await folder.versionOf(file));
    ctx.set('Cache-Control', isCurrent ? FOR_GOOD : 'no-cache');
    await respondWith(ctx, send(ctx.req, urlPathOf(name), { root: folder.root, index: false }));
  }

  return (ctx, next) => {
    const name = requestedName(ctx, folder.prefix);
    const file = name ? folder.find(name) : undefined;
    return name && file ? answer(ctx, name, file) : next();
  };
}

/**
 * `send` would write to the socket itself. It gets a stand-in for the response, which becomes Koa's
 * body, so that the app's middleware can still compress the file or add headers.
 */
function respondWith(ctx: Context, sender: Send.SendStream): Promise<void> {
  const { req, res } = ctx;
  const standIn = Object.assign(new PassThrough(), {
    statusCode: 200,
    finished: false,
    socket: req.socket,
    getHeader: res.getHeader.bind(res),
    setHeader: res.setHeader.bind(res),
    removeHeader: res.removeHeader.bind(res),
  });
  return new Promise((resolve, reject) => {
    sender.on('error', reject);
    // HEAD and 304 end with no body.
    standIn.on('finish', resolve);
    standIn.on('pipe', (file: Readable) => {
      standIn.on('close', () => file.destroy());
      sender.on('error', (error: Error) => standIn.destroy(error));
      ctx.body = standIn;
      resolve(undefined);
    });
    sender.pipe(standIn);
  }).then(() => void (ctx.status = standIn.statusCode));
}
