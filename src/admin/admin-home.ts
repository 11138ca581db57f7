import { createHash } from 'node:crypto';
import type { Context, Next } from 'koa';
import { Get, Template, Use } from '../index';
import { visitOf } from './access/admin-request';
import { AdminPage } from './admin-page';

/** A site's own pages. */
export class AdminHome extends AdminPage {
  @Get()
  @Template('./index')
  async index(): Promise<object> {
    const sections = [];
    for (const section of await visitOf(this).accessible()) {
      const count = await (await section.visible()).builder.getCount();
      sections.push({
        title: section.title,
        name: section.name,
        count: section.counted(count),
        url: section.url('list'),
        addUrl: (await section.canAdd()) ? section.url('add') : undefined,
      });
    }
    return { title: 'Overview', sections };
  }

  @Get('/admin.css')
  @Use(revalidate)
  @Template('./stylesheet', { contentType: 'css' })
  stylesheet(): void {}
}

async function revalidate(ctx: Context, next: Next): Promise<void> {
  await next();
  ctx.set('Cache-Control', 'private, no-cache');
  ctx.etag = createHash('sha256').update(String(ctx.body)).digest('base64url');
  if (ctx.fresh) ctx.status = 304;
}
