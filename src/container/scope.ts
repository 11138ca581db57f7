import type { Class } from '../inheritance/class';
import { constructWith } from '../inheritance/construction';
import { dependenciesOf, isErasedType, LEFT_OUT, type Signature } from './class-dependencies';
import { describeToken, type Provisions, type RequestState } from './provision';
import {
  InternalContainer,
  isDisposable,
  isPerRequest,
  isSingleton,
  newResolution,
  type Registration,
} from './tsyringe-internals';

/**
 * A child container that is created in constant time. An app has one scope without a request, which
 * builds the singletons. It opens another scope for each request.
 */
export class Scope extends InternalContainer {
  #instances: Map<Registration, Registration> | undefined;
  #hasOwnRegistrations = false;

  constructor(
    private readonly root: InternalContainer,
    private readonly provisions: Provisions,
    private readonly request?: { readonly state: RequestState; readonly app: Scope },
  ) {
    super(root);
    this.interceptors = root.interceptors;
    // Singletons belong to the user's container, and end with its `dispose()`.
    if (!request) this.disposables = root.disposables;
  }

  open(state: RequestState): Scope {
    return new Scope(this.root, this.provisions, { state, app: this });
  }

  /** Constructs `target` with its dependencies, ignoring any registration. `around` wraps `new`. */
  build(
    target: Class,
    around?: (construct: () => object) => object,
    resolution = newResolution(),
  ): object {
    const { signature, bases, properties } = dependenciesOf(target);
    const args = this.#argumentsOf(signature, resolution);
    const construct = (): object =>
      bases.size === 0
        ? (Reflect.construct(target, args) as object)
        : constructWith(target, args, (base) => this.#argumentsOf(bases.get(base), resolution));
    const instance = around ? around(construct) : construct();
    for (const { name, token } of properties) {
      Reflect.set(instance, name, this.resolve(token, resolution));
    }
    return instance;
  }

  /** Disposes `instance` when this scope ends, if it has a `dispose()` method. */
  adopt(instance: object): void {
    if (isDisposable(instance)) this.disposables.add(instance);
  }

  /** Disposes what the request built, newest first. One failure does not stop the others. */
  async end(onError: (error: unknown) => void): Promise<void> {
    this.disposed = true;
    for (const disposable of [...this.disposables].reverse()) {
      try {
        await disposable.dispose();
      } catch (error) {
        onError(error);
      }
    }
  }

  /** tsyringe's version would share this request's scoped instances with later requests. */
  override createChildContainer(): InternalContainer {
    if (!this.request) return this.root.createChildContainer();
    return new Scope(this, this.provisions, this.request);
  }

  override register(...args: unknown[]): unknown {
    this.#hasOwnRegistrations = true;
    return super.register(...args);
  }

  override isRegistered(token: unknown, recursive?: boolean): boolean {
    // Factories are handed this scope in place of the container that they were registered in.
    return this.#isOwn(token) || this.root.isRegistered(token, recursive);
  }

  override getRegistration(token: unknown): Registration | null {
    if (this.#isOwn(token)) return super.getRegistration(token);
    return this.#provided(token) ?? this.root.getRegistration(token);
  }

  override getAllRegistrations(token: unknown): Registration[] | null {
    if (this.#isOwn(token)) return super.getAllRegistrations(token);
    const provided = this.#provided(token);
    return provided ? [provided] : this.root.getAllRegistrations(token);
  }

  override resolveRegistration(registration: Registration, resolution: unknown): unknown {
    if (isPerRequest(registration)) {
      return super.resolveRegistration(this.#ownCopy(registration), resolution);
    }
    if (this.request && isSingleton(registration)) {
      return (
        registration.instance ?? this.request.app.resolveRegistration(registration, newResolution())
      );
    }
    return super.resolveRegistration(registration, resolution);
  }

  override construct(target: unknown, resolution: unknown): unknown {
    if (typeof target !== 'function') return super.construct(target, resolution);
    const instance = this.build(target as Class, undefined, resolution);
    this.adopt(instance);
    return instance;
  }

  #isOwn(token: unknown): boolean {
    return this.#hasOwnRegistrations && super.isRegistered(token);
  }

  #argumentsOf(signature: Signature | undefined, resolution: unknown): unknown[] {
    if (!signature) return [];
    const resolveParameter = this.resolveParams(resolution, signature.owner);
    return signature.parameters.map((parameter, index) => {
      if (parameter === LEFT_OUT) return undefined;
      if (isErasedType(parameter)) {
        throw new Error(
          `The type of parameter ${index + 1} of ${signature.owner.name} is unknown.`,
        );
      }
      return resolveParameter(parameter, index);
    });
  }

  #provided(token: unknown): Registration | undefined {
    const provision = this.provisions(token);
    if (!provision) return undefined;
    const useValue =
      provision.lifetime === 'app'
        ? provision.get()
        : provision.get(this.#requireRequest(provision.label));
    return { provider: { useValue } as Registration['provider'], options: { lifecycle: 0 } };
  }

  #ownCopy(registration: Registration): Registration {
    const { provider, options } = registration;
    if (!this.request) this.#requireRequest(describeToken(provider.useClass ?? provider.useToken));
    let copy = this.#instances?.get(registration);
    if (!copy) (this.#instances ??= new Map()).set(registration, (copy = { provider, options }));
    return copy;
  }

  #requireRequest(label: string): RequestState {
    if (this.request) return this.request.state;
    throw new Error(
      `A singleton asked for ${label}, which belongs to one request. ` +
        'Make the singleton @scoped(Lifecycle.ContainerScoped).',
    );
  }
}
