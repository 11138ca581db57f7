import type { CallSite } from '../diagnostics/call-site';
import { Misdeclared, type Mistakes } from '../diagnostics/mistakes';
import type { Class } from '../inheritance/class';
import { dependenciesOf, isErasedType, LEFT_OUT } from './class-dependencies';
import { describeToken, type Provisions } from './provision';
import {
  type InternalContainer,
  isDescriptor,
  isPerRequest,
  isSingleton,
  type Registration,
  undelayed,
} from './tsyringe-internals';
import { typeOrmClassOf } from './typeorm-classes';

/** The path from a controller to the dependency that is being checked. */
interface Trail {
  /** The controller, then each class on the way. */
  readonly classes: readonly Class[];
  /** The classes since the last `delay()`. Meeting one of them again means a cycle. */
  readonly eager: readonly Class[];
  /** The nearest singleton on the path, which would keep every dependency below it alive. */
  readonly singleton: string | undefined;
  readonly site: CallSite | undefined;
}

/** Checks controllers' dependencies without constructing any. It cannot see into factories. */
export class DependencyCheck {
  readonly #visited = new Map<Class, Set<string | undefined>>();

  constructor(
    private readonly container: InternalContainer,
    private readonly provisions: Provisions,
    private readonly mistakes: Mistakes,
  ) {}

  checkController(controller: Class, site: CallSite | undefined): void {
    this.#checkClass(controller, { classes: [], eager: [], singleton: undefined, site });
  }

  #checkClass(target: Class, before: Trail): void {
    if (before.eager.includes(target)) {
      throw new Misdeclared(
        'circular-dependency',
        `needs ${target.name}, which closes a circle of dependencies.`,
        `Break the circle, or write @inject(delay(() => ${target.name})).`,
      );
    }
    const visits = this.#visited.get(target) ?? new Set();
    if (visits.has(before.singleton)) return;
    this.#visited.set(target, visits.add(before.singleton));

    const trail = {
      ...before,
      classes: [...before.classes, target],
      eager: [...before.eager, target],
    };
    const way = trail.classes.map((each) => each.name).join(' → ');
    const via = (owner: Class): string => (way === owner.name ? '' : ` (reached by ${way})`);
    const { signature, bases, properties } = dependenciesOf(target);
    for (const { owner, parameters } of [...(signature ? [signature] : []), ...bases.values()]) {
      parameters.forEach((parameter, index) => {
        const subject = `Parameter ${index + 1} of ${owner.name}'s constructor${via(owner)}`;
        this.mistakes.attempt(subject, trail.site, () => this.#checkParameter(parameter, trail));
      });
    }
    for (const { owner, name, token, site } of properties) {
      const subject = `${owner.name}.${name}${via(owner)}`;
      this.mistakes.attempt(subject, site, () => this.#checkParameter(token, trail));
    }
  }

  #checkParameter(parameter: unknown, trail: Trail): void {
    if (parameter === LEFT_OUT) return;
    if (!isDescriptor(parameter)) return this.#checkToken(parameter, trail);
    if (parameter.token === undefined) {
      throw new Misdeclared(
        'unresolved-dependency',
        'has an @inject() whose token is undefined.',
        'Look for a circular import, or write @inject(delay(() => Class)).',
      );
    }
    if (parameter.transform) this.#checkToken(parameter.transform, trail);
    this.#checkToken(parameter.token, trail, parameter);
  }

  #checkToken(given: unknown, before: Trail, { multiple = false, isOptional = false } = {}): void {
    const token = undelayed(given);
    const trail = token === given ? before : { ...before, eager: [] };
    if (isErasedType(token)) throw unknownType(token);

    const provision = this.provisions(token);
    if (provision) {
      if (provision.lifetime === 'request') refuseInSingleton(provision.label, trail);
      return;
    }
    const registrations = this.container.getAllRegistrations(token);
    if (registrations) {
      for (const each of multiple ? registrations : registrations.slice(-1)) {
        this.#checkRegistration(token, each, trail);
      }
    } else if (typeof token === 'function') {
      refuseBareRepository(token as Class);
      this.#checkClass(token as Class, trail);
    } else if (!isOptional) {
      throw new Misdeclared(
        'unresolved-dependency',
        `needs ${describeToken(token)}, which is not registered.`,
        `Call container.register(${describeToken(token)}, …) before createApp().`,
      );
    }
  }

  #checkRegistration(token: unknown, registration: Registration, before: Trail): void {
    if (isPerRequest(registration)) refuseInSingleton(describeToken(token), before);
    const singleton = isSingleton(registration) ? describeToken(token) : before.singleton;
    const trail = { ...before, singleton };
    const { useClass, useToken } = registration.provider;
    if (typeof useClass === 'function') this.#checkClass(useClass as Class, trail);
    else if (useClass ?? useToken) this.#checkToken(useClass ?? useToken, trail);
  }
}

function refuseInSingleton(label: string, { singleton }: Trail): void {
  if (singleton === undefined) return;
  throw new Misdeclared(
    'captive-dependency',
    `needs ${label}, which belongs to one request, but the singleton ${singleton} would keep it.`,
    `Make ${singleton} @scoped(Lifecycle.ContainerScoped), or pass the value to its methods.`,
  );
}

function refuseBareRepository(target: Class): void {
  const kind = typeOrmClassOf(target);
  if (kind !== 'Repository' && kind !== 'TreeRepository') return;
  throw new Misdeclared(
    'unresolved-dependency',
    `is a ${kind}, but its entity is not known at run time.`,
    'Put @InjectRepository(Entity) on it.',
  );
}

function unknownType(type: unknown): Misdeclared {
  if (type !== undefined) {
    return new Misdeclared(
      'unresolved-dependency',
      `has the type ${describeToken(type)} at run time, which cannot be injected.`,
      'An interface, union or primitive needs @inject(token); a class from a circular import ' +
        'needs @inject(delay(() => Class)).',
    );
  }
  return new Misdeclared(
    'missing-metadata',
    'has no decorator metadata, so its type is unknown.',
    'Name the token with @inject(Class) or @Inject(Class), as tsx and esbuild need. Or turn on ' +
      '"emitDecoratorMetadata" and give the class a decorator such as @injectable(). If the ' +
      "class is a library's, give its subclass a constructor.",
  );
}
