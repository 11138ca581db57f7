import type { Context, Middleware } from 'koa';
import { mountPrefix } from '../../adapters/koa/request/site-urls';
import { servedTemplate } from '../../templates/served-template';
import type { TemplateLibrary } from '../../templates/template-library';

// One URL for all of an app's view sets, outside their paths, where it could be taken for a key.
const PATH = '/_heirloom/view-set.css';
const TEMPLATE = 'heirloom/view-set/stylesheet';
const POLICIES = ['Content-Security-Policy', 'Content-Security-Policy-Report-Only'];

/** Without a policy the styles stay in the page, where a proxy or a login rule cannot block them. */
export function stylesheetUrl(templates: TemplateLibrary, ctx: Context): string | undefined {
  if (!POLICIES.some((name) => ctx.res.hasHeader(name))) return undefined;
  return `${mountPrefix(ctx)}${PATH}?v=${servedTemplate(templates, TEMPLATE).version}`;
}

/** Serves the built-in pages' styles, which a Content-Security-Policy may not allow inline. */
export function stylesheetMiddleware(templates: TemplateLibrary): Middleware {
  return (ctx, next) => {
    if (ctx.path !== PATH || (ctx.method !== 'GET' && ctx.method !== 'HEAD')) return next();
    const { text, version } = servedTemplate(templates, TEMPLATE);
    const isCurrent = ctx.query.v === version;
    ctx.set('Cache-Control', isCurrent ? 'public, max-age=31536000, immutable' : 'no-cache');
    ctx.type = 'css';
    ctx.body = text;
    return Promise.resolve();
  };
}
