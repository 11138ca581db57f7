import { NotFound, type RequestView } from '../index';
import { exchangeOf, type ServedTemplate, servedTemplate } from '../internal';

/** The templates that a site serves as files, by the extension in their URLs. */
const TEMPLATES = new Map([
  ['js', 'admin/script'],
  ['svg', 'admin/icon'],
]);

function fileOf(view: RequestView, extension: string): ServedTemplate {
  const name = TEMPLATES.get(extension);
  if (!name) throw new NotFound();
  return servedTemplate(exchangeOf(view).plan.app.templates, name);
}

/** The last segment of a file's URL, which changes with its content. */
export function fileName(view: RequestView, extension: 'js' | 'svg'): string {
  return `admin.${fileOf(view, extension).version}.${extension}`;
}

/** A page from another release names another version. It gets this one, but may not keep it. */
export function sendFile(view: RequestView, name: string): void {
  const [, version, extension = ''] = /^admin\.(\w+)\.(\w+)$/.exec(name) ?? [];
  const file = fileOf(view, extension);
  const { ctx } = view;
  if (version === file.version) ctx.set('Cache-Control', 'private, max-age=31536000, immutable');
  ctx.type = extension;
  ctx.body = file.text;
}
