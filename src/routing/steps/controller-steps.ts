import type { Context } from 'koa';
import { dependenciesOf } from '../../container/class-dependencies';
import { type Class, definerOf } from '../../inheritance/class';
import { andThen } from '../../language/awaitable';
import { hasMethod, invoke, isRouted, memberLabel } from '../endpoints/endpoint';
import type { AppServices, Exchange, PlainStep, TemplatePlan } from '../plan/plan';
import { constructFor } from '../plan/view-attachment';
import { mergeContext } from '../rendering/context';
import { respond } from '../rendering/respond';

/** Puts the signed-in user in `ctx.state.user`. */
export function userSteps({ user, middlewareUser }: AppServices): PlainStep[] {
  if (user) return [userStep('createApp({ user })', user)];
  return middlewareUser ? [userStep('ctx.state.user', middlewareUser)] : [];
}

function userStep(label: string, findUser: (ctx: Context) => unknown): PlainStep {
  return {
    kind: 'user',
    label,
    run: ({ ctx }) =>
      andThen(findUser(ctx), (user) => {
        ctx.state.user = user ?? (ctx.state.user as unknown);
        return false;
      }),
  };
}

/** Constructs a controller. One that needs nothing injected or disposed opens no scope. */
export function constructStep(controller: Class): PlainStep {
  const { signature, bases, properties } = dependenciesOf(controller);
  const disposes = hasMethod(controller, 'dispose') && !isRouted(controller, 'dispose');
  const needsScope =
    disposes || Boolean(signature?.parameters.length) || bases.size > 0 || properties.length > 0;

  function build(exchange: Exchange): object {
    const around = (construct: () => object): object =>
      constructFor(exchange, controller, construct);
    if (!needsScope) return around(() => Reflect.construct(controller, []) as object);
    const scope = (exchange.scope ??= exchange.plan.app.scope.open(exchange));
    const view = scope.build(controller, around);
    if (disposes) scope.adopt(view);
    return view;
  }

  return {
    kind: 'construct',
    label: `new ${controller.name}`,
    owner: controller,
    run(exchange) {
      const view: { context?: object } = build(exchange);
      exchange.views.push(view);
      // A field `context = { ... }` gives first values; the object itself has to be the shared one.
      if (view.context !== exchange.context && view.context?.constructor === Object) {
        mergeContext(exchange.context, view.context);
        view.context = exchange.context;
      }
      return false;
    },
  };
}

export interface Call {
  readonly kind: 'update' | 'link' | 'action';
  readonly controller: Class;
  /** The index of the controller in `Exchange.views`. */
  readonly view: number;
  readonly method: string;
  /** For each argument, its slot in `Exchange.bound`. */
  readonly slots: readonly (number | undefined)[];
  readonly template: TemplatePlan | undefined;
}

/** An action always answers; anything before it does so only by returning a value. */
export function callStep({ kind, controller, view, method, slots, template }: Call): PlainStep {
  return {
    kind,
    label: `${memberLabel(controller, method)}()`,
    owner: definerOf(controller, method),
    run(exchange) {
      const args = slots.map((slot) => (slot === undefined ? undefined : exchange.bound[slot]));
      return andThen(invoke(exchange.viewAt(view), method, args), (result) =>
        result === undefined && kind !== 'action' ? false : respond(exchange, result, template),
      );
    },
  };
}
