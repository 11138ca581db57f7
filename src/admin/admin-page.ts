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
import { requestOf } from './access/admin-request';
import { nameOf } from './access/user-name';
import { checkController } from './config/registration';
import { fileName } from './site-files';

/** The base of every admin page. It checks the site's access rule first, and feeds the layout. */
@Guard(siteAccess)
@StartupCheck(checkController)
@TemplateFolder('admin')
export class AdminPage extends View {
  /** @internal */
  @Context()
  async adminSiteContext(): Promise<object> {
    const request = requestOf(this);
    const { name, title, homeUrl, logoutUrl, home } = request.site;
    const sections = (await request.accessible()).map((access) => ({
      title: access.title,
      url: access.url(access.rights.view ? 'list' : 'add'),
      isCurrent: access.admin === (this as object),
    }));
    const url = (action: string): string => this.url([home, action], this.params);
    const file = (extension: 'js' | 'svg'): string =>
      this.url([home, 'siteFile'], { ...this.params, siteFile: fileName(this, extension) });
    const files = { stylesheetUrl: url('stylesheet'), scriptUrl: file('js'), iconUrl: file('svg') };
    const links = { url: url('index'), ...files, homeUrl, logoutUrl };
    return { site: { name, title, sections, userName: nameOf(this.ctx.state.user), ...links } };
  }
}

async function siteAccess(view: RequestView): Promise<boolean | Reply> {
  view.ctx.set('Cache-Control', 'no-store');
  const verdict = await requestOf(view).site.access(view);
  return verdict || (view.ctx.state.user ? false : servicesOf(view).askToLogIn());
}
