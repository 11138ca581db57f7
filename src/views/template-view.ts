import type { TemplateNames } from '../decorators/output/template';
import { isOwnPage } from '../routing/endpoints/endpoint';
import { defineSetup } from '../routing/plan/route-builder';
import { View } from './base/view';
import { defaultTemplate, planTemplate } from './model/get-template';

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
