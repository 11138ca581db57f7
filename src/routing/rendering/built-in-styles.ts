import type { Context, Middleware } from 'koa';
import { FOR_GOOD } from '../../adapters/files/file-paths';
import { mountPrefix } from '../../adapters/koa/request/site-urls';
import { servedTemplate } from '../../templates/served-template';
import type { TemplateLibrary } from '../../templates/template-library';

// One URL for each sheet, outside the paths of view sets, where it could be taken for a key.
const FOLDER = '/_heirloom/';
const TEMPLATES = {
  'view-set.css': 'heirloom/view-set/stylesheet',
  'error.css': 'errors/stylesheet',
  'debug.css': 'errors/development/stylesheet',
};
const POLICIES = ['Content-Security-Policy', 'Content-Security-Policy-Report-Only'];

type Sheet = keyof typeof TEMPLATES;

/** Without a policy the styles stay in the page, where a proxy or a login rule cannot block them. */
export function stylesheetUrl(
  templates: TemplateLibrary,
  ctx: Context,
  sheet: Sheet,
): string | undefined {
  if (!POLICIES.some((name) => ctx.res.hasHeader(name))) return undefined;
  const { version } = servedTemplate(templates, TEMPLATES[sheet]);
  return `${mountPrefix(ctx)}${FOLDER}${sheet}?v=${version}`;
}

/** Serves the built-in pages' styles, which a Content-Security-Policy may not allow inline. */
export function stylesheetMiddleware(templates: TemplateLibrary): Middleware {
  const names = new Map(Object.entries(TEMPLATES).map(([sheet, name]) => [FOLDER + sheet, name]));
  return (ctx, next) => {
    const name = ctx.url.includes(FOLDER) && names.get(ctx.path);
    if (!name || (ctx.method !== 'GET' && ctx.method !== 'HEAD')) return next();
    const { text, version } = servedTemplate(templates, name);
    const isCurrent = ctx.query.v === version;
    ctx.set('Cache-Control', isCurrent ? FOR_GOOD : 'no-cache');
    ctx.type = 'css';
    ctx.body = text;
    return Promise.resolve();
  };
}
