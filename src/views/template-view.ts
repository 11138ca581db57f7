import type { TemplateNames } from '../decorators/template';
import { isOwnPage } from '../routing/endpoint';
import { defineSetup } from '../routing/view-setup';
import { View } from './view';
import { defaultTemplate, planTemplate } from './view-template';

/** Renders its `@Template`, which gets the URL's parameters as `params`. */
export class TemplateView extends View {
  /** The template, or several of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }

  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }
}

defineSetup(TemplateView, (setup) => {
  setup.expose((view) => ({ params: (view as View).params }));
  if (isOwnPage(setup.endpoint)) planTemplate(setup, []);
});
