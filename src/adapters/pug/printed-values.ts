import { types } from 'node:util';
import { isThenable } from '../../language/awaitable';

type RuntimeFunction = (...args: unknown[]) => unknown;

/** The functions that a compiled template calls. */
export type PugRuntime = Readonly<
  Record<'attr' | 'attrs' | 'classes' | 'escape' | 'style', RuntimeFunction>
>;

/** Lists are searched only so deep, because one may contain itself. */
const LIST_DEPTH = 3;

/**
 * Pug's runtime, and the checks that `guardConversions()` inserts. They look at values and never at
 * the output, so a visitor who types "[object Object]" breaks no page.
 */
export function strictRuntime(pug: PugRuntime): object {
  return {
    ...pug,
    asText: (value: unknown) => (requireText(value), value),
    // `+` may be arithmetic, for which an object's own valueOf() will do.
    asOperand: (value: unknown) => (hasOwnWay(value, 'valueOf') || requireText(value), value),
    asItems: (value: unknown) => (Array.isArray(value) && requireText(value), value),
    // Any other object is allowed in an attribute, where Pug writes it as JSON.
    attr: (name: unknown, value: unknown, escaped: unknown, terse: unknown) =>
      pug.attr(name, refusePromises(value), escaped, terse),
    attrs: (values: unknown, terse: unknown) => pug.attrs(refusePromises(values), terse),
    classes: (values: unknown, escaping: unknown) => pug.classes(refusePromises(values), escaping),
    escape: (value: unknown) => pug.escape(refusePromises(value)),
    style(value: unknown) {
      if (isObject(refusePromises(value))) requireText(Object.values(value as object));
      return pug.style(value);
    },
  };
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function requireText(value: unknown, depth = LIST_DEPTH): void {
  if (!isObject(value)) return;
  if (isThenable(value)) throw promiseError(value);
  if (Array.isArray(value)) {
    if (depth > 0) for (const item of value) requireText(item, depth - 1);
  } else if (!hasOwnWay(value, 'toString')) throw objectError(value);
}

/** Looks at the value, and within lists and plain objects, but not into instances of classes. */
function refusePromises(value: unknown, depth = LIST_DEPTH): unknown {
  if (!isObject(value)) return value;
  if (isThenable(value)) throw promiseError(value);
  if (depth > 0 && (Array.isArray(value) || classNameOf(value) === undefined)) {
    for (const item of Object.values(value)) refusePromises(item, depth - 1);
  }
  return value;
}

/** Whether an object converts itself otherwise than every object does, in whichever realm. */
function hasOwnWay(value: unknown, method: 'toString' | 'valueOf'): boolean {
  if (!isObject(value)) return false;
  if (Symbol.toPrimitive in value) return true;
  let root = value;
  while (Object.getPrototypeOf(root) !== null) root = Object.getPrototypeOf(root) as object;
  return root === value ? method in value : value[method] !== root[method];
}

function classNameOf(value: object): string | undefined {
  const name = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  return name && name !== 'Object' ? name : undefined;
}

function promiseError(promise: PromiseLike<unknown>): TypeError {
  // Nothing else will wait for it, and its failure would end the process.
  if (types.isPromise(promise)) promise.catch(() => undefined);
  return new TypeError(
    'The template prints a promise. A template cannot wait, so await the value in the view or ' +
      'in a @Context() method, and pass the result.',
  );
}

function objectError(value: object): TypeError {
  const name = classNameOf(value);
  const text = Object.prototype.toString.call(value);
  return new TypeError(
    `The template prints ${name ? `an instance of ${name}` : 'an object'} as ${text}. ` +
      `Print one of its properties, or give ${name ?? 'it'} a toString() method.`,
  );
}
