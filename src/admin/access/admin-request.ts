import {
  type EntityProperty,
  type EntityTable,
  type RequestServices,
  type RequestView,
  type RowQuery,
  servicesOf,
} from '../../index';
import { type Registration, type Site, sites } from '../config/registration';
import { plainPlan } from '../config/resolved-options';
import type { ModelAdmin } from '../model-admin';
import { Section } from './entity-access';

const visits = new WeakMap<object, Visit>();

/** One request to a site: each entity as this user may see it. */
export class Visit {
  readonly services: RequestServices;
  readonly #sections = new Map<EntityTable, Section>();

  constructor(
    /** The controller that answers. */
    readonly view: RequestView,
    readonly site: Site,
  ) {
    this.services = servicesOf(view);
  }

  /** The registered entities that the user has access to. */
  async accessible(): Promise<Section[]> {
    const sections: Section[] = [];
    for (const registration of this.site.registrations) {
      const section = this.registered(registration);
      if (await section.canAccess()) sections.push(section);
    }
    return sections;
  }

  registered({ plans, controller }: Registration): Section {
    const plan = plans.get(this.services.dataSource);
    if (!plan) {
      throw new Error(
        `${controller.name} is registered on the admin site "${this.site.name}", but the app does ` +
          'not have it. Read site.controllers after the last register(), and list them all.',
      );
    }
    let section = this.#sections.get(plan.table);
    if (!section) {
      const admin = (): ModelAdmin => {
        if (this.view.constructor === controller) return this.view as ModelAdmin;
        const peer = this.services.construct(controller);
        visits.set(peer, this);
        return peer;
      };
      this.#sections.set(plan.table, (section = new Section(this, plan, admin)));
    }
    return section;
  }

  /** Any entity. A child in table inheritance that is not registered goes by its parent's rules. */
  section(table: EntityTable): Section {
    const [registration] = [table.metadata, table.metadata.parentEntityMetadata].flatMap((entity) =>
      this.site.registrations.filter(({ plans }) => {
        const plan = plans.get(this.services.dataSource);
        return plan && plan.table.metadata === entity;
      }),
    );
    return registration ? this.registered(registration) : new Section(this, plainPlan(table));
  }

  /** For a `RowQuery`: the visible rows of each registered entity that these paths lead through. */
  async limits(properties: readonly EntityProperty[]): Promise<Map<EntityTable, RowQuery>> {
    const limits = new Map<EntityTable, RowQuery>();
    for (const { related } of properties.flatMap((each) => [...each.through, each])) {
      const section = related && !limits.has(related) && this.section(related);
      if (section && section.admin) limits.set(related, await section.visible());
    }
    return limits;
  }
}

export function visitOf(view: RequestView): Visit {
  let visit = visits.get(view);
  if (!visit) visits.set(view, (visit = new Visit(view, sites.get(view.constructor) as Site)));
  return visit;
}

/** A section that has pages. */
export type OwnSection = Section & { readonly admin: ModelAdmin };

export function sectionOf(admin: RequestView): OwnSection {
  const visit = visitOf(admin);
  const own = visit.site.registrations.find(({ controller }) => controller === admin.constructor);
  return visit.registered(own as Registration) as OwnSection;
}
