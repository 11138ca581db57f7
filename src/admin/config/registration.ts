import type { DataSource, EntityTarget, ObjectLiteral } from 'typeorm';
import { ANYTHING, validOptions } from '../../diagnostics/check-options';
import { EntityTable, type Reply, type RequestView, type Startup } from '../../index';
import { withFieldsOfSets } from '../../internal';
import type { Awaitable } from '../../language/awaitable';
import { checkPermissions } from './check-permissions';
import { type AdminHooks, OPTION_RULES, type Options } from './options';
import { readyAdminOf } from './ready-admins';
import { resolveAdmin, type ResolvedAdmin } from './resolved-options';

export type Controller<T extends object = object> = new (...args: never[]) => T;

/** What `new AdminSite()` takes. */
export interface AdminSiteOptions {
  /**
   * Decides who may use the site, guests included. If it returns `false`, a guest is sent to the
   * app's `loginUrl` and a user gets a 403. If it returns a reply, that reply is sent.
   */
  readonly access: (view: RequestView) => Awaitable<boolean | Reply>;
  /** Where the site is mounted. The default is `/admin`. */
  readonly path?: string;
  /** What its routes' names start with. The default is made of the path: `admin` for `/admin`. */
  readonly name?: string;
  /** At the top of every page. The default is `Admin`. */
  readonly title?: string;
  /** Adds a "View site" link. */
  readonly homeUrl?: string;
  /** Adds a "Log out" button, which sends a POST there. */
  readonly logoutUrl?: string;
}

const SITE_OPTIONS = ['access', 'path', 'name', 'title', 'homeUrl', 'logoutUrl'];
const SITE_RULES = Object.fromEntries(SITE_OPTIONS.map((name) => [name, ANYTHING]));

/** A site, with its defaults filled in. */
export interface Site extends AdminSiteOptions {
  readonly name: string;
  readonly title: string;
  readonly home: Controller;
  readonly registrations: Registration[];
}

/** One entity on one site. */
export interface Registration {
  readonly entity: EntityTarget<ObjectLiteral>;
  readonly options: Options;
  readonly controller: Controller<AdminHooks>;
  /** The options as resolved for each data source, because several apps may share a site. */
  readonly resolved: WeakMap<DataSource, ResolvedAdmin>;
}

/** The site that each of the generated controllers belongs to. */
export const sites = new WeakMap<object, Site>();

/** Checks one of a site's controllers when an app starts, and resolves its options. */
export function checkController(start: Startup): void {
  const { controller, dataSource } = start;
  const site = sites.get(controller);
  if (!site) {
    return start.report({
      code: 'unregistered-admin',
      problem: `${controller.name} is a ModelAdmin that is mounted outside a site.`,
      remedy: `Pass it to site.register(), and list site.controllers in its place.`,
    });
  }
  const { home, registrations, ...siteOptions } = site;
  const subject = `The admin site "${site.name}"`;
  const report = start.report.bind(start);
  if (typeof site.access !== 'function') {
    report({
      code: 'missing-access-rule',
      problem: `${subject} has no access rule.`,
      remedy:
        'Say who may come in: new AdminSite({ access: (view) => view.ctx.state.user?.isStaff }).',
    });
  }
  validOptions(subject, siteOptions, SITE_RULES, report);

  const own = registrations.find((each) => each.controller === controller);
  if (!own) return;
  const table = start.attempt(controller.name, () => EntityTable.of(dataSource, own.entity));
  const options = withFieldsOfSets(
    validOptions(controller.name, own.options, OPTION_RULES, report),
  );
  if (!table || !dataSource) return;
  start.attempt(controller.name, () => table.checkKeys());
  const completed = readyAdminOf(table.metadata.target)?.complete(options, table) ?? options;
  const config = resolveAdmin(table, completed, start);
  own.resolved.set(dataSource, config);
  checkPermissions(
    start,
    dataSource,
    config,
    registrations.map(({ entity }) => entity),
  );
  if (registrations.filter((each) => each.resolved.get(dataSource)?.table === table).length > 1) {
    report({
      code: 'invalid-option',
      problem: `${subject} has ${table.metadata.name} registered twice.`,
      remedy:
        'Keep one, so that it is clear whose permissions hold. A second site may have the other.',
    });
  }
}
