import type { DependencyContainer, InjectionToken } from 'tsyringe';

interface Registration {
  readonly provider: unknown;
  readonly options: unknown;
}

/** tsyringe's public API cannot list registrations. */
interface Internals {
  readonly parent?: Internals;
  readonly _registry: {
    entries(): Iterable<[unknown, Registration[]]>;
    setAll(token: unknown, registrations: Registration[]): void;
  };
  interceptors: unknown;
}

/**
 * Copies the registrations of `original`, without its instances. A child container would share
 * singletons with it, so real services would leak into the test and replacements would leak out.
 */
export function copyContainer(
  original: DependencyContainer,
  replacements: Iterable<readonly [InjectionToken, unknown]>,
): DependencyContainer {
  const copy = original.createChildContainer();
  const [source, target] = [original, copy] as unknown as [Internals, Internals];
  target.interceptors = source.interceptors;
  for (const { _registry: registry } of rootFirst(source)) {
    for (const [token, registrations] of registry.entries()) {
      // Looking a token up leaves an empty entry, which must not hide a parent's.
      if (registrations.length === 0) continue;
      const unbuilt = registrations.map(({ provider, options }) => ({ provider, options }));
      target._registry.setAll(token, unbuilt);
    }
  }
  for (const [token, value] of replacements) {
    target._registry.setAll(token, []);
    // `useValue` takes neither null nor undefined.
    copy.register(token, { useFactory: () => value });
  }
  return copy;
}

function rootFirst(container: Internals): Internals[] {
  return container.parent ? [...rootFirst(container.parent), container] : [container];
}
