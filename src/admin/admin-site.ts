import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { Controller } from '../index';
import { AdminHome } from './admin-home';
import type { AdminOptions, AdminSiteOptions } from './config/options';
import {
  type Controller as Class,
  type Registration,
  type Site,
  sites,
} from './config/registration';
import { slugOf } from './config/words';
import { ModelAdmin } from './model-admin';

/** An admin: an access rule, and the entities that are registered on it. */
export class AdminSite {
  readonly #site: Site;
  readonly #registrations: Registration[] = [];
  readonly #path: string;

  constructor(options: AdminSiteOptions) {
    // A missing rule is for createApp() to report, with all other mistakes.
    const { path = '/admin', title = 'Admin', name: given } = options ?? {};
    const name = given ?? (slugOf(path.replace(/:\w+/g, '')) || 'admin');
    const home = named('AdminSite', class extends AdminHome {});
    this.#path = path.replace(/\/$/, '');
    this.#site = { ...options, name, title, home, registrations: this.#registrations };
    this.#mount(home, this.#path || '/', name);
  }

  /** Adds an entity's pages. They behave as `admin`, a subclass of `ModelAdmin`, says. */
  register<T extends ObjectLiteral>(entity: EntityTarget<T>, admin: Class<ModelAdmin<T>>): this;
  register<T extends ObjectLiteral>(
    entity: EntityTarget<T>,
    options?: AdminOptions<NoInfer<T>>,
    admin?: Class<ModelAdmin<NoInfer<T>>>,
  ): this;
  register(entity: EntityTarget<ObjectLiteral>, ...rest: unknown[]): this {
    const hasOptions = typeof rest[0] === 'object' || rest.length > 1;
    const options = ((hasOptions ? rest.shift() : undefined) ?? {}) as AdminOptions;
    const given = rest[0] as Class<ModelAdmin> | undefined;
    // Falling back to the plain class would drop the permissions of one that failed to import.
    const base = rest.length > 0 ? given : ModelAdmin;
    const name = nameOf(entity);
    if (base !== ModelAdmin && !(base?.prototype instanceof ModelAdmin)) {
      throw new TypeError(
        `The admin class of ${name} does not extend ModelAdmin. If it is imported, look for a circular import.`,
      );
    }
    const slug = options.slug ?? slugOf(name);
    const controller = named(given?.name || `${name}Admin`, class extends base {});
    this.#registrations.push({ entity, options, slug, controller, plans: new WeakMap() });
    this.#mount(controller, `${this.#path}/${slug}`, `${this.#site.name}.${slug}`);
    return this;
  }

  /** What to add to `createApp({ controllers })`, once every entity is registered. */
  get controllers(): Class[] {
    return [this.#site.home, ...this.#registrations.map(({ controller }) => controller)];
  }

  #mount(controller: Class, path: string, name: string): void {
    Controller(path, { name })(controller);
    sites.set(controller, this.#site);
  }
}

function named<C extends Class>(name: string, controller: C): C {
  return Object.defineProperty(controller, 'name', { value: name });
}

function nameOf(entity: EntityTarget<ObjectLiteral> | undefined): string {
  if (!entity || typeof entity === 'string') return entity ?? 'Undefined';
  return 'options' in entity ? entity.options.name : entity.name;
}
