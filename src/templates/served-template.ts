import { createHash } from 'node:crypto';
import { cached } from '../language/cached';
import type { LoadedTemplate, TemplateLibrary } from './template-library';

/** A script or a stylesheet that is kept as a template, so that an app can replace its parts. */
export interface ServedTemplate {
  readonly text: string;
  /** Changes with the text. A URL that has it may be cached for good. */
  readonly version: string;
}

const rendered = new WeakMap<LoadedTemplate, ServedTemplate>();

/** Renders a Pug template that takes no context, once for each time that it is compiled. */
export function servedTemplate(templates: TemplateLibrary, name: string): ServedTemplate {
  const template = templates.load([name]);
  return cached(rendered, template, () => {
    const text = template.render({}) as string;
    return { text, version: createHash('sha256').update(text).digest('hex').slice(0, 12) };
  });
}
