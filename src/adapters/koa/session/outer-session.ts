import type Koa from 'koa';
import type { Context, Middleware } from 'koa';
import type { Session, SessionData } from './session-types';

/** What koa-session's own middleware, in an outer app, adds to a request. */
interface OuterSessionHost {
  readonly sessionOptions?: { readonly key?: string; maxAge?: Session['maxAge'] };
}

export function outerCookieName(ctx: Context): string | undefined {
  return (ctx as OuterSessionHost).sessionOptions?.key;
}

/** Replaces the values, id and lifetime of a session that other middleware provides. */
export async function restartOuterSession(ctx: Context, values: SessionData): Promise<void> {
  const { sessionOptions: options = {} } = ctx as OuterSessionHost;
  // Setting `maxAge` sets this flag. Without it, the lifetime is that of the previous session.
  const isChosen = (ctx.session as Session | null)?._requireSave === true;
  const unread = (): OuterSessionHost => ctx.app.createContext(ctx.req, ctx.res) as object;
  const maxAge = isChosen ? options.maxAge : unread().sessionOptions?.maxAge;
  ctx.session = values;
  options.maxAge = maxAge;
  await ctx.session.regenerate();
  // koa-session erases 'session' as it saves, and it saves again when the request ends.
  options.maxAge = maxAge;
}

/**
 * Puts `members` on `ctx` in place of those that it has, and can hide its user as well. Returns a
 * function that gives the outer app its own back.
 */
export function displace(
  ctx: Context,
  members: PropertyDescriptorMap,
  hidesUser: boolean,
): () => void {
  const user: unknown = ctx.state.user;
  const outer = Reflect.ownKeys(members).map(
    (name) => [name, Object.getOwnPropertyDescriptor(ctx, name)] as const,
  );
  Object.defineProperties(ctx, members);
  if (hidesUser) ctx.state.user = undefined;
  return () => {
    for (const [name, member] of outer) {
      if (member) Object.defineProperty(ctx, name, member);
      else Reflect.deleteProperty(ctx, name);
    }
    if (hidesUser) ctx.state.user = user;
  };
}

/**
 * Tells when a request leaves a mounted app: as it ends, or as it goes on to the outer app, from
 * which it comes back. Call this before the app has any middleware.
 */
export function watchExits(
  koa: Koa,
  { leave, reenter }: Record<'leave' | 'reenter', (ctx: Context) => void>,
): void {
  const first: Middleware = (ctx, next) =>
    ctx.app === koa ? next() : next().finally(() => leave(ctx));
  const last: Middleware = (ctx, next) => {
    if (ctx.app === koa) return next();
    leave(ctx);
    return next().finally(() => reenter(ctx));
  };
  const use = koa.use(first).use(last).use.bind(koa);
  // What is added later, with `app.use()`, belongs to this app too, so `last` has to stay last.
  koa.use = ((middleware: Middleware) => {
    use(middleware);
    koa.middleware.push(...koa.middleware.splice(koa.middleware.indexOf(last), 1));
    return koa;
  }) as Koa['use'];
}
