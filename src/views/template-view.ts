import type { TemplateNames } from '../decorators/output/template';
import { isOwnPage } from '../routing/endpoints/endpoint';
import { prepareRoutes } from '../routing/plan/route-builder';
import { View } from './base/view';
import { defaultTemplate, prepareTemplate } from './model/get-template';

/**
 * Renders its `@Template`, which gets the URL's parameters as `params`.
 * @example
 * @Controller('/about')
 * @Template('about')
 * class About extends TemplateView {}
 */
export class TemplateView extends View {
  /** Returns the template's name, or a list of names of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }

  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }
}

prepareRoutes(TemplateView, (route) => {
  route.expose((view) => ({ params: (view as View).params }));
  if (isOwnPage(route.endpoint)) prepareTemplate(route);
});
