import type { Context } from 'koa';
import type { TemplateContext } from '../../../templates/engine';

/** What an app's `render` event carries, just before a template is rendered. */
export interface RenderEvent {
  readonly ctx: Context;
  /** The name of the template that was found. */
  readonly template: string;
  readonly context: TemplateContext;
}

export function announceRender(ctx: Context, template: string, context: TemplateContext): void {
  ctx.app.emit('render', { ctx, template, context } satisfies RenderEvent);
}
