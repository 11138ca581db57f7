import { randomUUID } from 'node:crypto';
import type { Context } from 'koa';

declare module 'koa' {
  interface ExtendableContext {
    /** The request's `X-Request-Id`, or else a UUID that is made when it is first read. */
    requestId: string;
    /** The name of the route that matched, as `url()` knows it. */
    routeName?: string;
  }
}

const ID = Symbol('request id');
const HARMLESS = /^[\w.:=+/@-]{1,200}$/;

const ACCESSOR: PropertyDescriptor = {
  configurable: true,
  get(this: Context): unknown {
    if (this[ID] !== undefined) return this[ID];
    const given = this.get('X-Request-Id');
    return (this[ID] = HARMLESS.test(given) ? given : randomUUID());
  },
  set(this: Context, id: string) {
    this[ID] = id;
  },
};

/** Defines `requestId` on one context, or on the prototype of an app's contexts. */
export function provideRequestId(target: object): void {
  if (!('requestId' in target)) Object.defineProperty(target, 'requestId', ACCESSOR);
}
