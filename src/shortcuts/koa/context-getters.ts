import type Koa from 'koa';
import type { Context } from 'koa';

/**
 * Koa's context passes `ctx.path` and the rest on through one shared function, which V8 cannot
 * optimise for any of them. These do the same for the few that every request reads.
 */
const GETTERS: Record<string, (this: Context) => unknown> = {
  method() {
    return this.request.method;
  },
  path() {
    return this.request.path;
  },
  status() {
    return this.response.status;
  },
  body() {
    return this.response.body;
  },
  writable() {
    return this.response.writable;
  },
  headerSent() {
    return this.response.headerSent;
  },
};

export function shortenGetters({ context }: Koa): void {
  for (const [name, get] of Object.entries(GETTERS)) {
    const shared = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(context), name);
    if (shared?.get) Object.defineProperty(context, name, { ...shared, get });
  }
}
