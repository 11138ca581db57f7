import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { Controller } from '../index';
import { entityName } from '../internal';
import { AdminHome } from './admin-home';
import {
  type AdminSiteOptions,
  type Controller as Class,
  type Site,
  sites,
} from './config/registration';
import { ModelAdmin } from './model-admin';
import type { AdminOptions } from './options';

/**
 * An admin site: an access rule, and the entities that are registered on it.
 * @example
 * const site = new AdminSite({ access: (view) => view.ctx.state.user?.isAdmin === true });
 * site.register(Article, { columns: ['title', 'author'], search: ['title'] });
 * const app = createApp({ dataSource, controllers: site.controllers });
 */
export class AdminSite {
  readonly #site: Site;
  readonly #path: string;

  constructor(options: AdminSiteOptions) {
    // createApp() reports a missing access rule, together with all other mistakes.
    const { path = '/admin', title = 'Admin', name: given } = options ?? {};
    const name = given ?? (slugOf(path.replace(/:\w+/g, '')) || 'admin');
    const home = named('AdminSite', class extends AdminHome {});
    this.#path = path.replace(/\/$/, '');
    this.#site = { ...options, name, title, home, registrations: [] };
    this.#mount(home, this.#path || '/', name);
  }

  /** Adds an entity's pages. To change their behaviour, pass a subclass of `ModelAdmin`. */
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
    const name = entityName(entity ?? 'Undefined');
    if (base !== ModelAdmin && !(base?.prototype instanceof ModelAdmin)) {
      throw new TypeError(
        `The admin class of ${name} does not extend ModelAdmin. If it is imported, look for a circular import.`,
      );
    }
    const slug = options.slug ?? slugOf(name);
    const controller = named(given?.name || `${name}Admin`, class extends base {});
    this.#site.registrations.push({ entity, options, controller, resolved: new WeakMap() });
    this.#mount(controller, `${this.#path}/${slug}`, `${this.#site.name}.${slug}`);
    return this;
  }

  /** What to add to `createApp({ controllers })`, once every entity is registered. */
  get controllers(): Class[] {
    return [this.#site.home, ...this.#site.registrations.map(({ controller }) => controller)];
  }

  #mount(controller: Class, path: string, name: string): void {
    Controller(path, { name })(controller);
    sites.set(controller, this.#site);
  }
}

function named<C extends Class>(name: string, controller: C): C {
  return Object.defineProperty(controller, 'name', { value: name });
}

/** `blog-post` for `BlogPost`. It is part of URLs, so it must not follow changes to labels. */
function slugOf(name: string): string {
  const words = name.replace(/([\p{Ll}\d])(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1$3 $2$4');
  return (words.toLowerCase().match(/[a-z\d]+/g) ?? []).join('-');
}
