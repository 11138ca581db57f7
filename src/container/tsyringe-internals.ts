import {
  container,
  type DependencyContainer,
  instanceCachingFactory,
  Lifecycle,
  predicateAwareClassFactory,
  type RegistrationOptions,
} from 'tsyringe';
import type { Class } from '../inheritance/class';

/*
 * tsyringe's public API can neither show a registration nor open a scope without copying the
 * whole registry. All that Heirloom uses beyond that API is declared here.
 */

export interface Registration {
  readonly provider: {
    readonly useClass?: unknown;
    readonly useToken?: unknown;
    readonly useFactory?: unknown;
  };
  readonly options: RegistrationOptions;
  instance?: unknown;
}

/** A constructor parameter that `@inject`, `@injectAll` or a transform has described. */
export interface ParameterDescriptor {
  readonly token: unknown;
  readonly multiple?: boolean;
  readonly isOptional?: boolean;
  readonly transform?: unknown;
}

export interface Disposable {
  dispose(): unknown;
}

export interface InternalContainer {
  disposed: boolean;
  disposables: Set<Disposable>;
  interceptors: unknown;
  createChildContainer(): InternalContainer;
  register(...args: unknown[]): unknown;
  isRegistered(token: unknown, recursive?: boolean): boolean;
  resolve(token: unknown, context?: unknown): unknown;
  getRegistration(token: unknown): Registration | null;
  getAllRegistrations(token: unknown): Registration[] | null;
  resolveRegistration(registration: Registration, context: unknown): unknown;
  resolveParams(context: unknown, owner: Class): (parameter: unknown, index: number) => unknown;
  construct(target: unknown, context: unknown): unknown;
}

export const InternalContainer = container.constructor as new (
  parent: InternalContainer,
) => InternalContainer;

export function internalsOf(given: DependencyContainer): InternalContainer {
  return given as unknown as InternalContainer;
}

/** Returns the tokens that `@inject` and similar decorators gave a constructor, by position. */
export function explicitTokensOf(target: Class): Record<number, unknown> {
  return (Reflect.getOwnMetadata('injectionTokens', target) ?? {}) as Record<number, unknown>;
}

/** Creates the state that `ResolutionScoped` services share during one `resolve()` call. */
export function newResolution(): unknown {
  return { scopedResolutions: new Map() };
}

export function isDescriptor(parameter: unknown): parameter is ParameterDescriptor {
  return typeof parameter === 'object' && parameter !== null && 'token' in parameter;
}

/** The class behind `delay(() => Class)`, or else `token` itself. */
export function undelayed(token: unknown): unknown {
  const delayed = typeof token === 'object' && token !== null && 'createProxy' in token;
  return delayed ? (token as unknown as { wrap(): unknown }).wrap() : token;
}

export function isDisposable(instance: object): instance is Disposable {
  const { dispose } = instance as Partial<Disposable>;
  return typeof dispose === 'function' && dispose.length === 0;
}

// A caching factory acts as a singleton, but its registration does not say so.
const CACHING_FACTORIES = [
  instanceCachingFactory(() => undefined),
  predicateAwareClassFactory(() => true, Object, Object),
].map(String);
const cachingFactories = new WeakMap<object, boolean>();

export function isSingleton({ provider: { useFactory }, options }: Registration): boolean {
  if (typeof useFactory !== 'function') return options.lifecycle === Lifecycle.Singleton;
  let caching = cachingFactories.get(useFactory);
  if (caching === undefined) {
    cachingFactories.set(useFactory, (caching = CACHING_FACTORIES.includes(String(useFactory))));
  }
  return caching;
}

export function isPerRequest({ options }: Registration): boolean {
  return options.lifecycle === Lifecycle.ContainerScoped;
}
