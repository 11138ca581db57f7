import type { Context } from 'koa';
import type { RequestView, UrlOptions, UrlTarget } from '../../decorators/request-view';
import { type Class, Cooperative } from '../../inheritance/class';
import { attachArrivingRequest, exchangeOf, urlFunction } from '../../routing/plan/view-attachment';
import type { TemplateContext } from '../../templates/engine';

/**
 * A controller that answers at its own path, through `get()`, `post()`, `put()`, `patch()` and
 * `delete()`, or one `handle()` for all of them. With a `@Template` and none of those, GET renders.
 *
 * @example
 * @Controller('/people/:id')
 * @Template('person')
 * class Profile extends View {
 *   @(FromUrl('id').model(Person)) person!: Person;
 * }
 */
export class View extends Cooperative implements RequestView {
  // `post`, `handle` and `user` are not declared, so that a bound property may have those names.

  /** Koa's context. The signed-in user is `ctx.state.user`. */
  declare readonly ctx: Context;
  /** The URL's parameters, decoded. */
  declare readonly params: Readonly<Record<string, string | undefined>>;
  /** Values for the template, shared by every link of a chain. */
  declare readonly context: TemplateContext;

  constructor() {
    super();
    attachArrivingRequest(this, new.target);
  }

  /** The URL of a route. `'.action'` is an action of this controller, with this URL's parameters. */
  url(target: UrlTarget, values?: object, options?: UrlOptions): string {
    return urlFunction(exchangeOf(this), this.constructor as Class)(target, values, options);
  }

  /** Prepares the view once its properties are bound. Return a reply to stop there. */
  update(..._bound: never[]): unknown {
    return undefined;
  }

  /** Answers GET and HEAD, once it is overridden. This one is where `super.get()` ends. */
  get(..._bound: never[]): unknown {
    return undefined;
  }
}
