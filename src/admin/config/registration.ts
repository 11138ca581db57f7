import type { DataSource, EntityTarget, ObjectLiteral } from 'typeorm';
import type { ModelAdmin } from '../model-admin';
import type { AdminOptions, AdminSiteOptions } from './options';
import type { ModelPlan } from './resolved-options';

export type Controller<T extends object = object> = new (...args: never[]) => T;

/** A site, with its defaults filled in. */
export interface Site extends AdminSiteOptions {
  readonly name: string;
  readonly title: string;
  readonly home: Controller;
  readonly registrations: readonly Registration[];
}

/** One entity on one site. */
export interface Registration {
  readonly entity: EntityTarget<ObjectLiteral>;
  readonly options: AdminOptions;
  readonly slug: string;
  readonly controller: Controller<ModelAdmin>;
  /** What the start of each app made of it. Apps with different databases may share a site. */
  readonly plans: WeakMap<DataSource, ModelPlan>;
}

/** The site that each of the generated controllers belongs to. */
export const sites = new WeakMap<object, Site>();
