import { ANYTHING, validOptions } from '../../diagnostics/check-options';
import type { Startup } from '../../index';
import { type Site, sites } from './registration';
import { compileModel } from './resolved-options';

const SITE_OPTIONS = ['access', 'path', 'name', 'title', 'homeUrl', 'logoutUrl'];
const SITE_RULES = Object.fromEntries(SITE_OPTIONS.map((name) => [name, ANYTHING]));

/** Checks one of a site's controllers as an app starts, and works out what its requests need. */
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
  checkSite(start, site);
  const registration = site.registrations.find((each) => each.controller === controller);
  if (!registration) return;
  const plan = compileModel(start, registration);
  if (!plan || !dataSource) return;
  const isTwin = ({ plans }: typeof registration): boolean =>
    plans.get(dataSource)?.table === plan.table;
  if (site.registrations.some((each) => each !== registration && isTwin(each))) {
    start.report({
      code: 'invalid-option',
      problem: `The admin site "${site.name}" has ${plan.table.metadata.name} registered twice.`,
      remedy:
        'Keep one, so that it is clear whose permissions hold. A second site may have the other.',
    });
  }
  registration.plans.set(dataSource, plan);
}

function checkSite(start: Startup, site: Site): void {
  if (typeof site.access !== 'function') {
    start.report({
      code: 'missing-access-rule',
      problem: `The admin site "${site.name}" has no access rule.`,
      remedy:
        'Say who may come in: new AdminSite({ access: (view) => view.ctx.state.user?.isStaff }).',
    });
  }
  const { home, registrations, ...options } = site;
  const subject = `The admin site "${site.name}"`;
  validOptions(subject, options, SITE_RULES, (mistake) => start.report(mistake));
}
