import { injectedProperties } from '../decorators/data/inject';
import type { CallSite } from '../diagnostics/call-site';
import {
  type Class,
  mro,
  nearestMixture,
  plainAncestry,
  prototypeOf,
  sourceOf,
} from '../inheritance/class';
import { explicitTokensOf } from './tsyringe-internals';

/** Marks a parameter that has a default value and no injectable type. Nothing is injected. */
export const LEFT_OUT = Symbol('left out');

/** A constructor's parameters: a token, a descriptor, `LEFT_OUT`, or `undefined` if unknown. */
export interface Signature {
  readonly owner: Class;
  readonly parameters: readonly unknown[];
}

export interface InjectedProperty {
  readonly owner: Class;
  readonly name: string;
  readonly token: unknown;
  readonly site: CallSite;
}

/** Everything that has to be injected to build a class. */
export interface ClassDependencies {
  /** The constructor that `new` calls. */
  readonly signature: Signature | undefined;
  /** The constructors of mixed-in bases that get no arguments from a subclass's `super()`. */
  readonly bases: ReadonlyMap<Class, Signature>;
  readonly properties: readonly InjectedProperty[];
}

/** What TypeScript emits for interfaces, unions, primitives and the like. */
const ERASED_TYPES = new Set(['Object', 'String', 'Number', 'Boolean', 'Array', 'Function']);

export function isErasedType(type: unknown): boolean {
  return type === undefined || (typeof type === 'function' && ERASED_TYPES.has(type.name));
}

const cache = new WeakMap<Class, ClassDependencies>();

export function dependenciesOf(target: Class): ClassDependencies {
  let dependencies = cache.get(target);
  if (!dependencies) {
    dependencies = {
      signature: plainAncestry(target)
        .map((owner) => (owner === target ? ownSignature(owner) : inheritedSignature(owner)))
        .find(Boolean),
      bases: baseSignatures(target),
      properties: propertiesOf(target),
    };
    cache.set(target, dependencies);
  }
  return dependencies;
}

function baseSignatures(target: Class): Map<Class, Signature> {
  const signatures = (nearestMixture(target)?.order ?? []).flatMap(
    (base) => inheritedSignature(base) ?? [],
  );
  const served = new Set(signatures.flatMap(({ owner }) => plainAncestry(owner).slice(1)));
  return new Map(
    signatures
      .filter(({ owner, parameters }) => parameters.length > 0 && !served.has(owner))
      .map((signature) => [signature.owner, signature]),
  );
}

/** `EventEmitter`, `Error` and other bases that are not written as classes take no dependencies. */
function inheritedSignature(owner: Class): Signature | undefined {
  const signature = ownSignature(owner);
  const isForeign =
    !sourceOf(owner).startsWith('class') && signature?.parameters.every((each) => !each);
  return isForeign ? undefined : signature;
}

/** Returns `undefined` if `owner` has no constructor, and so passes its arguments to its parent. */
function ownSignature(owner: Class): Signature | undefined {
  const types = Reflect.getOwnMetadata('design:paramtypes', owner) as unknown[] | undefined;
  const tokens = explicitTokensOf(owner);
  const positions = Object.keys(tokens).map((index) => Number(index) + 1);
  const forwardsArguments = /\bconstructor\s*\(\s*\.\.\./.test(sourceOf(owner));
  if (forwardsArguments && owner.length === 0 && positions.length === 0) return undefined;

  const count = Math.max(owner.length, types?.length ?? 0, ...positions);
  if (count === 0) {
    // Compilers give a class with fields a constructor that calls `super(...arguments)`.
    const callsSuperItself = /\bconstructor\s*\([^]*?\bsuper\((?!\.\.\.arguments)/;
    return types || callsSuperItself.test(sourceOf(owner)) ? { owner, parameters: [] } : undefined;
  }
  const parameters = Array.from({ length: count }, (_, index) => {
    const type = types?.[index];
    return tokens[index] ?? (index >= owner.length && isErasedType(type) ? LEFT_OUT : type);
  });
  return { owner, parameters };
}

function propertiesOf(target: Class): InjectedProperty[] {
  const properties = new Map<string, InjectedProperty>();
  for (const owner of mro(target).reverse()) {
    for (const { member: name = '', value, site } of injectedProperties.own(owner)) {
      const token: unknown =
        value.token ?? Reflect.getOwnMetadata('design:type', prototypeOf(owner), name);
      properties.set(name, { owner, name, token, site });
    }
  }
  return [...properties.values()];
}
