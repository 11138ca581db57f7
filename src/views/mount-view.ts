import type { EntitySchema, ObjectLiteral } from 'typeorm';
import { Model, type ModelOptions } from '../decorators/data/model';
import { Context } from '../decorators/output/context';
import { Redirect, type RedirectOptions } from '../decorators/output/redirect';
import { Template, type TemplateNames } from '../decorators/output/template';
import { Controller, type ControllerOptions } from '../decorators/routes';
import { type Class, mro } from '../inheritance/class';
import { rolesOf } from './model/declared-model';
import { RedirectView } from './redirect-view';

/** What `mountView()` takes in place of decorators. */
export type MountOptions<T = ObjectLiteral> = ControllerOptions &
  NoInfer<ModelOptions<T>> &
  RedirectOptions & {
    readonly template?: TemplateNames;
    readonly context?: object;
    /** The entity, as `@Model` takes it. */
    readonly model?: Class<T> | EntitySchema<T> | string;
  };

/**
 * Returns a subclass of `view` that is mounted at `path`, so that you need not declare one.
 * @example
 * const About = mountView('/about', TemplateView, { template: 'about' });
 */
export function mountView<V extends Class, T extends ObjectLiteral = ObjectLiteral>(
  path: string,
  view: V,
  options: MountOptions<T> = {},
): V {
  const { name, params, template, context, ...rest } = options;
  const mounted = class extends (view as unknown as new () => object) {};
  Object.defineProperty(mounted, 'name', { value: name ?? `${view.name}(${path})` });

  Controller(path, { name, params })(mounted);
  if (template !== undefined) Template(template)(mounted);
  if (context !== undefined) Context(context)(mounted);
  if (rolesOf(view).length > 0) {
    const { model, ...modelOptions } = rest;
    ('model' in rest ? Model(model as Class<T>, modelOptions) : Model<T>(modelOptions))(mounted);
  } else if (mro(view).includes(RedirectView)) {
    Redirect(rest)(mounted);
  } else if (Object.keys(rest).length > 0) {
    throw new TypeError(
      `mountView('${path}') gives ${view.name} the option "${Object.keys(rest)[0]}". ` +
        'It takes only "name", "params", "template" and "context".',
    );
  }
  return mounted as unknown as V;
}
