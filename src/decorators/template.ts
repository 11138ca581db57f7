import type { TemplateOptions } from '../templates/engine';
import { Annotation, type ClassOrMethodDecorator } from './annotation';
import type { Awaitable, RequestView, ViewCallback } from './request-view';

/** A template's name without its extension, or several of which the first that exists is used. */
export type TemplateNames = string | readonly string[];

export interface TemplateChoice extends TemplateOptions {
  readonly names: TemplateNames | ViewCallback<Awaitable<TemplateNames>>;
}

export const templateChoices = new Annotation<TemplateChoice>();

/** Says which template a class's actions render, or one action does. */
export function Template<V = RequestView>(
  names: TemplateNames | ((view: V) => Awaitable<TemplateNames>),
  options: TemplateOptions = {},
): ClassOrMethodDecorator {
  return templateChoices.decorator({ ...options, names: names as TemplateChoice['names'] });
}
