import type { EntityManager, QueryRunner } from 'typeorm';

/** The properties of a runner that its owner works out each time that they are read. */
export interface RunnerState {
  readonly manager: EntityManager;
  readonly broadcaster: QueryRunner['broadcaster'];
  readonly isReleased: boolean;
  readonly isTransactionActive: boolean;
  adopt(manager: EntityManager): unknown;
}

/**
 * A runner with its own state and `methods`, and all else from `real`. The inherited methods send
 * their statements through its own. A property that the app sets on it, such as the acting user,
 * goes to `real`, and so is on all such runners.
 */
export function overlayRunner(real: QueryRunner, state: RunnerState, methods: object): QueryRunner {
  return new Proxy(methods, new Overlay(real, state)) as QueryRunner;
}

function isState(name: string | symbol): name is Exclude<keyof RunnerState, 'adopt'> {
  return (
    name === 'manager' ||
    name === 'broadcaster' ||
    name === 'isReleased' ||
    name === 'isTransactionActive'
  );
}

/** A proxy is many times cheaper to make than an object with accessors of its own. */
class Overlay implements ProxyHandler<object> {
  constructor(
    private readonly real: QueryRunner,
    private readonly state: RunnerState,
  ) {}

  get(methods: object, name: string | symbol, runner: unknown): unknown {
    if (isState(name)) return this.state[name];
    return Reflect.get(Object.hasOwn(methods, name) ? methods : this.real, name, runner);
  }

  set(methods: object, name: string | symbol, value: unknown): boolean {
    if (name === 'manager') this.state.adopt(value as EntityManager);
    if (isState(name)) return name === 'manager';
    return Reflect.set(Object.hasOwn(methods, name) ? methods : this.real, name, value);
  }

  has(methods: object, name: string | symbol): boolean {
    return name in methods || name in this.real;
  }

  getPrototypeOf(): object {
    return this.real;
  }
}
