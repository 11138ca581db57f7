/**
 * The global declarations that the generated code and the copies of the sources use. They are
 * compiled without `strictNullChecks`, so no value is ever in doubt for being null.
 */
export const PRELUDE = `
declare namespace heirloom$ {
  type Keys<T> = T extends unknown ? keyof T : never;
  type At<T, K> = T extends unknown ? (K extends keyof T ? T[K] : never) : never;
  type Or<T, Other> = [T] extends [never] ? Other : T;
  type Has<T> = true extends T ? true : false;
  type IsVague<T> = unknown extends T ? true : Has<T extends unknown ? ([keyof T] extends [never] ? true : false) : never>;
  // Whether it may have keys that its type does not list.
  type IsOpen<T> = IsVague<T> extends true ? true : 'heirloom$open' extends Keys<T> ? true : false;
  type IsUnion<T, All = T> = Has<T extends unknown ? ([All] extends [T] ? false : true) : never>;
  type Merged<T> = { [K in Keys<T>]: At<T, K> };
  // A union has the properties of each of its members.
  type Loose<T> = [T] extends [never] ? any
    : IsVague<T> extends true ? any
    : [T] extends [string] ? string
    : [T] extends [number] ? number
    : [T] extends [boolean] ? boolean
    : IsUnion<T> extends true ? (IsOpen<T> extends true ? any : Merged<T>)
    : string extends keyof T ? T
    : 'heirloom$open' extends keyof T ? T & Record<string, any>
    : T;
  type Member<T, K> = unknown extends T ? any : Or<At<T, K>, any>;
  type Result<F> = unknown extends F ? any : F extends (...all: any) => infer R ? Awaited<R> : any;
  type Item<T> = unknown extends T ? any
    : T extends ArrayLike<infer E> ? E
    : string extends keyof T ? T[string & keyof T]
    : any;
  type Iterated<T> = unknown extends T ? any : T extends Iterable<infer E> ? E : any;
  type Known<T, Other> = IsOpen<T> extends true ? Other : T;
  type Captured<F> = unknown extends F ? any : F extends (...all: any) => AsyncGenerator<(infer E)[], any, any> ? E : any;
  // What a returned value or an entry of createApp({ context }) adds to the context.
  type Values<T> = unknown extends T ? any
    : T extends void | string | number | boolean | import('koa-heirloom').Reply ? never
    : T;
  type AppValues<T> = unknown extends T ? any
    : T extends readonly (infer E)[] ? AppValues<E>
    : T extends (...all: any) => infer R ? Values<Awaited<R>>
    : T;
  // Sources come as a union of one-element tuples, so that one any does not swallow the others.
  type Listed<T> = T extends unknown ? keyof { [K in keyof T as string extends K ? never : K]: 0 } : never;
  type Names<S> = S extends [infer T]
    ? ([T] extends [never] ? never : unknown extends T ? '*' : (IsOpen<T> extends true ? '*' : never) | (Listed<T> & string))
    : never;
  type Found<S, K> = S extends [infer T] ? (unknown extends T ? never : T extends unknown ? (K extends Listed<T> ? At<T, K> : never) : never) : never;
  type Lookup<S, K, Earlier> = Or<Found<S, K> | Earlier, any>;
  type Fields<T> = unknown extends T ? any
    : T extends import('koa-heirloom').Form<infer V>
      ? (IsOpen<V> extends true ? T : { fields: Record<keyof V, import('koa-heirloom').FormField> })
      : T;
  type Promised<T> = unknown extends T ? any : [T] extends [never] ? any : [T] extends [PromiseLike<any>] ? 0 : any;
}
declare const heirloom$any: any;
declare function heirloom$loose<T>(value: T): heirloom$.Loose<T>;
declare function heirloom$open<T>(value: T): T & Record<string, any>;
declare function heirloom$spread<T>(value: T): 0 extends 1 & T ? any : heirloom$.IsOpen<T> extends true ? T & { heirloom$open: true } : T;
declare function heirloom$item<T>(list: T): heirloom$.Item<T>;
declare function heirloom$iterated<T>(list: T): heirloom$.Iterated<T>;
declare function heirloom$either<A, B>(a: A, b: B): A | B;
declare function heirloom$fields<T>(form: T): heirloom$.Fields<T>;
declare function heirloom$promised<T>(value: T): heirloom$.Promised<T>;
`;
