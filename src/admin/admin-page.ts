import {
  Context,
  Guard,
  type Reply,
  type RequestView,
  servicesOf,
  StartupCheck,
  TemplateFolder,
  View,
} from '../index';
import { visitOf } from './access/admin-request';
import { checkController } from './config/site-check';

/** What every page of a site has: the access rule before all else, and the layout's context. */
@Guard(siteAccess)
@StartupCheck(checkController)
@TemplateFolder('admin')
export class AdminPage extends View {
  /** @internal */
  @Context()
  async adminSiteContext(): Promise<object> {
    const visit = visitOf(this);
    const { name, title, homeUrl, logoutUrl, home } = visit.site;
    const sections = (await visit.accessible()).map((section) => ({
      title: section.title,
      url: section.url('list'),
      isCurrent: section.admin === (this as object),
    }));
    const url = (action: string): string => this.url([home, action], this.params);
    const links = { url: url('index'), stylesheetUrl: url('stylesheet'), homeUrl, logoutUrl };
    return { site: { name, title, sections, userName: nameOf(this.ctx.state.user), ...links } };
  }
}

async function siteAccess(view: RequestView): Promise<boolean | Reply> {
  view.ctx.set('Cache-Control', 'no-store');
  const verdict = await visitOf(view).site.access(view);
  return verdict || (view.ctx.state.user ? false : servicesOf(view).askToLogIn());
}

function nameOf(user: unknown): string | undefined {
  const { name, displayName, username, email } = Object(user) as Record<string, unknown>;
  return [user, name, displayName, username, email].find((each) => typeof each === 'string');
}
