import type { EntityTarget, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { CallSite } from '../../diagnostics/call-site';
import type { Awaitable } from '../../language/awaitable';
import type { Reply } from '../../responses/reply';
import { Annotation } from '../annotation';
import type { RequestView, ViewCallback } from '../request-view';

/** The value of a binding whose lookup may be inherited, so that its type is not known here. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- it has to fit any property
export type Inherited = any;

/** A property of `T`, or a dotted path that starts at one. */
export type PropertyPath<T> = (keyof T & string) | `${keyof T & string}.${string}`;

/** Causes a compile error if the property `K` of `C` cannot hold a `T`. */
export type Holds<C, K, T> = K extends keyof C
  ? [T] extends [C[K]]
    ? unknown
    : { 'the property cannot hold the bound value': T }
  : unknown;

/** As `Holds`, for parameter `I` of the method `K`. */
export type Takes<C, K, I extends number, T> = K extends keyof C
  ? C[K] extends (...args: infer Arguments) => void
    ? [T] extends [Arguments[I]]
      ? unknown
      : { 'the parameter cannot hold the bound value': T }
    : unknown
  : unknown;

/** A decorator that fills a property or parameter from the URL, with calls that refine it. */
export interface Binding<T> {
  <C extends object, K extends string>(target: C, property: K & Holds<C, K, T>): void;
  <C extends object, K extends string, I extends number>(
    target: C,
    method: K,
    index: I & Takes<C, K, I, T>,
  ): void;

  /** Parses the parameter as a whole number. Anything else is a 404. */
  int(): Binding<number>;
  /** The value when an optional segment is absent. With `.model()` it is the key to look up. */
  default(value: unknown): Binding<T>;
  /** Loads the row whose primary key, or `field`, equals the parameter. No row is a 404. */
  model<E extends ObjectLiteral>(entity: EntityTarget<E>, field?: PropertyPath<E>): Binding<E>;
  /** Finds only rows whose `relation` is the entity that is bound earlier in the URL. */
  within(relation: PropertyPath<T>): Binding<T>;
  /** Loads relations with the row. */
  with(...relations: PropertyPath<T>[]): Binding<T>;
  /** Finds soft-deleted rows too. */
  withDeleted(): Binding<T>;
  /** Adds conditions to the lookup. They cannot undo the key, `within` or another `query`. */
  query<V = RequestView>(
    narrow: (builder: SelectQueryBuilder<T & ObjectLiteral>, view: V) => unknown,
  ): Binding<T>;
  /** Lets `word` stand for a value, or for a row or its key, as in `/user/current`. */
  alias<V = RequestView>(word: string, value: (view: V) => unknown): Binding<T>;
  /** Finds the value with your own function. If it returns `null` or `undefined`, that is a 404. */
  resolve<R, V = RequestView>(
    lookUp: (text: string, view: V) => R,
  ): Binding<NonNullable<Awaited<R>>>;
  /** Answers 403 if `allowed` returns false, or sends its reply. Subclasses cannot remove it. */
  check<V = RequestView>(allowed: (value: T, view: V) => Awaitable<boolean | Reply>): Binding<T>;
  /** Binds `undefined` instead of answering 404. */
  optional(): Binding<T>;
  /** Answers with a reply instead of 404. */
  orElse<V = RequestView>(reply: (view: V) => Awaitable<Reply>): Binding<T>;
}

export const bindings = new Annotation<{
  readonly spec: BindingSpec;
  /** The position of a method's parameter; none for a property. */
  readonly index: number | undefined;
}>();

/**
 * Binds a property, or a parameter of an action or link, to the URL parameter `parameter`. On an
 * inherited binding, it changes the parameter's name and keeps the other settings.
 * @example
 * @(FromUrl('slug').model(Article, 'slug').with('author'))
 * article!: Article;
 */
export function FromUrl<T = Inherited>(parameter: string): Binding<T> {
  return binding({ parameter }, new CallSite()) as Binding<T>;
}

function binding(spec: BindingSpec, site: CallSite): unknown {
  const and = (next: Partial<BindingSpec>): unknown => binding(refine(spec, next), site);
  const decorate = (target: object, member: string | undefined, index?: unknown): void => {
    if (member === undefined) {
      throw new TypeError(
        `@FromUrl('${spec.parameter}') is on a class or a constructor's parameter. ` +
          'Put it on a property, or on a parameter of an action.',
      );
    }
    const position = typeof index === 'number' ? index : undefined;
    bindings.add(target, member, { spec, index: position }, site);
  };
  return Object.assign(decorate, {
    int: () => and({ int: true }),
    default: (value: unknown) => and({ fallback: { value } }),
    model: (entity: EntityTarget<ObjectLiteral>, field?: string) =>
      and({ model: { entity, field } }),
    within: (within: string) => and({ within }),
    with: (...relations: string[]) => and({ relations }),
    withDeleted: () => and({ withDeleted: true }),
    query: (narrow: Narrowing) => and({ queries: [narrow] }),
    alias: (word: string, value: ViewCallback) => and({ aliases: [[word, value]] }),
    resolve: (resolve: BindingSpec['resolve']) => and({ resolve }),
    check: (allowed: (value: unknown, view: object) => unknown) => and({ checks: [allowed] }),
    optional: () => and({ whenMissing: 'optional' }),
    orElse: (reply: ViewCallback) => and({ whenMissing: reply }),
  } satisfies Record<keyof Binding<unknown>, unknown>);
}

export type Narrowing = (builder: SelectQueryBuilder<ObjectLiteral>, view: object) => unknown;

/** The settings that the calls chained on one `FromUrl()` have collected. */
export interface BindingSpec {
  readonly parameter: string;
  readonly int?: boolean;
  readonly fallback?: { readonly value: unknown };
  readonly model?: { readonly entity: EntityTarget<ObjectLiteral>; readonly field?: string };
  readonly resolve?: (text: string, view: object) => unknown;
  readonly within?: string;
  readonly relations?: readonly string[];
  readonly withDeleted?: boolean;
  readonly queries?: readonly Narrowing[];
  readonly aliases?: readonly (readonly [word: string, value: ViewCallback])[];
  readonly checks?: readonly ((value: unknown, view: object) => unknown)[];
  readonly whenMissing?: 'optional' | ViewCallback;
}

/** Applies `next` on top of `base`. The checks and queries of `base` are always kept. */
export function refine(base: BindingSpec, next: Partial<BindingSpec>): BindingSpec {
  const otherEntity = next.model && base.model && next.model.entity !== base.model.entity;
  return {
    ...base,
    ...(next.model && { resolve: undefined }),
    ...next,
    relations: [...((otherEntity ? undefined : base.relations) ?? []), ...(next.relations ?? [])],
    queries: [...(base.queries ?? []), ...(next.queries ?? [])],
    aliases: [...(base.aliases ?? []), ...(next.aliases ?? [])],
    checks: [...(base.checks ?? []), ...(next.checks ?? [])],
  };
}
