import { CallSite } from '../diagnostics/call-site';
import { type Class, mro } from '../inheritance/class';

/** One use of a decorator. */
export interface Declaration<T> {
  readonly value: T;
  /** The class that it is written in. */
  readonly owner: Class;
  /** The decorated method or property, or `undefined` for a class decorator. */
  readonly member: string | undefined;
  readonly site: CallSite;
}

/** A decorator for a class or a method. */
export type ClassOrMethodDecorator = (target: object, member?: string) => void;

/** A decorator for a method. */
export type ActionDecorator = (target: object, member: string, descriptor: object) => void;

/** Records every use of one decorator, under the class that it is written in. */
export class Annotation<T> {
  readonly #byClass = new WeakMap<Class, Declaration<T>[]>();

  /** A decorator that records `value`. */
  decorator(value: T): ClassOrMethodDecorator {
    const site = new CallSite();
    return (target, member) => this.add(target, member, value, site);
  }

  add(target: object, member: string | undefined, value: T, site = new CallSite()): void {
    if (typeof member === 'object') {
      throw new TypeError(
        'Heirloom needs TypeScript’s legacy decorators. Set "experimentalDecorators" to true.',
      );
    }
    if (typeof target === 'function' && member !== undefined) {
      throw new TypeError(`${target.name}.${member} is static. Decorate an instance member.`);
    }
    const owner = (typeof target === 'function' ? target : target.constructor) as Class;
    const declarations = this.#byClass.get(owner) ?? [];
    this.#byClass.set(owner, declarations);
    // Decorators run from bottom to top. Store them in source order.
    const below = declarations.findIndex((each) => each.member === member);
    declarations.splice(below < 0 ? declarations.length : below, 0, { value, owner, member, site });
  }

  /** Returns the declarations in `owner` itself, without inherited ones. */
  own(owner: Class): readonly Declaration<T>[] {
    return this.#byClass.get(owner) ?? [];
  }

  /** Returns the declarations of every class in the MRO, bases first. */
  all(target: Class): Declaration<T>[] {
    return mro(target)
      .reverse()
      .flatMap((owner) => this.own(owner));
  }

  /** Returns the declarations on `member`, bases first. Without it, those on the classes. */
  on(target: Class, member?: string): Declaration<T>[] {
    return this.all(target).filter((each) => each.member === member);
  }

  /** Like `on()`, but returns only the declaration that comes first in the MRO. */
  nearest(target: Class, member?: string): Declaration<T> | undefined {
    return this.on(target, member).at(-1);
  }

  /** The names of the decorated members. */
  members(target: Class): string[] {
    return [...new Set(this.all(target).flatMap((each) => each.member ?? []))];
  }
}

/** Catches `@LoginRequired` for `@LoginRequired()`, which in JavaScript would do nothing. */
export function requireParentheses(decorator: string, given: readonly unknown[]): void {
  if (given.length === 0) return;
  throw new TypeError(`Write @${decorator}() with its parentheses, and nothing in them.`);
}
