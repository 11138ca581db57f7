import type { Context, Next } from 'koa';
import { Get, Template, Use } from '../index';
import { digestOf } from '../language/digest';
import { requestOf } from './access/admin-request';
import { countText } from './access/every-row';
import { AdminPage } from './admin-page';
import { sendFile } from './site-files';

/** A site's own pages. */
export class AdminHome extends AdminPage {
  @Get()
  @Template('./index')
  async index(): Promise<object> {
    const sections = [];
    for (const access of await requestOf(this).accessible()) {
      sections.push({
        title: access.title,
        name: access.name,
        count: access.rights.view ? await countText(access) : '',
        url: access.url('list'),
        addUrl: (await access.canAdd()) ? access.url('add') : undefined,
      });
    }
    return { title: 'Overview', sections };
  }

  @Get('/admin.css')
  @Use(revalidate)
  @Template('./stylesheet', { contentType: 'css' })
  stylesheet(): void {}

  @Get('/_files/:siteFile')
  siteFile(): void {
    sendFile(this, this.params.siteFile ?? '');
  }
}

async function revalidate(ctx: Context, next: Next): Promise<void> {
  await next();
  ctx.set('Cache-Control', 'private, no-cache');
  ctx.etag = digestOf(String(ctx.body));
  if (ctx.fresh) ctx.status = 304;
}
