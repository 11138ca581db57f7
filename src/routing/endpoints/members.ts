import { chainLinks } from '../../decorators/routes/chained';
import { verbs } from '../../decorators/routes/verbs';
import { type Class, Cooperative, prototypeOf } from '../../inheritance/class';
import { definerOf, mro, parentOf } from '../../inheritance/lineage';

export type Method = (...args: unknown[]) => unknown;

function isViewItself(target: Class): boolean {
  return parentOf(target) === Cooperative;
}

export function isView(controller: Class): boolean {
  return mro(controller).some(isViewItself);
}

/** The method that `owner` itself defines under `name`. */
export function ownMethod(owner: Class, name: string): Method | undefined {
  const value: unknown = Object.getOwnPropertyDescriptor(prototypeOf(owner), name)?.value;
  return typeof value === 'function' ? (value as Method) : undefined;
}

export function hasMethod(controller: Class, name: string): boolean {
  const definer = definerOf(controller, name);
  return definer !== undefined && ownMethod(definer, name) !== undefined;
}

/** Whether a decorator has made the method an action or a link. */
export function isRouted(controller: Class, name: string): boolean {
  return verbs.on(controller, name).length > 0 || chainLinks.on(controller, name).length > 0;
}

/** Whether a view has filled in a hook such as `get` or `update`, and not made it an action. */
export function hasHook(controller: Class, name: string): boolean {
  const definer = definerOf(controller, name);
  if (!definer || isViewItself(definer) || !isView(controller)) return false;
  return hasMethod(controller, name) && !isRouted(controller, name);
}

/** Calls a method by way of the prototype, so that a bound property may share its name. */
export function invoke(view: object, name: string, args: readonly unknown[]): unknown {
  const method = Reflect.get(Object.getPrototypeOf(view) as object, name, view) as Method;
  return Reflect.apply(method, view, args);
}
