import { parsePath } from '../../adapters/koa/router/path-pattern';
import { type ChainedOptions, chainLinks } from '../../decorators/routes';
import { didYouMean, messageOf, Misdeclared } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { type Link, memberLabel } from './endpoint';
import { extendPath, mountedAt, type RoutePath } from './route-path';

/** What comes before a method in its chain. */
export interface ChainStem {
  readonly links: readonly Link[];
  readonly path: RoutePath;
}

/** A link's options. A subclass that declares the link again changes only those that it names. */
export function chainOptions({ controller, method }: Link): ChainedOptions | undefined {
  const declared = chainLinks.on(controller, method);
  if (declared.length === 0) return undefined;
  return declared.map(({ value }) => value).reduce(redeclared, {});
}

/** A new path keeps the inherited `params` only of the parameters that are still there. */
function redeclared(base: ChainedOptions, next: ChainedOptions): ChainedOptions {
  if (!base.params || typeof next.path !== 'string') return { ...base, ...next };
  const [before, after] = [parsePath(base.path ?? ''), parsePath(next.path)];
  const kept = Object.entries(base.params).filter(
    ([name]) => after.parameters.includes(name) || !before.parameters.includes(name),
  );
  return { ...base, params: Object.fromEntries(kept), ...next };
}

/** Follows `from` back to the root. */
export function stemOf(link: Link, below: readonly Link[] = []): ChainStem {
  const from = chainOptions(link)?.from;
  if (from === undefined) return { links: [], path: mountedAt(link.controller) };

  const [named, method] = typeof from === 'string' ? [link.controller, from] : pairIn(from);
  const controller = classOf(named);
  const parent = { controller, method };
  const options = parentOptions(parent);
  const trail = [...below, link];
  if (trail.some((each) => each.controller === controller && each.method === method)) {
    const circle = [...trail, parent].map((each) => memberLabel(each.controller, each.method));
    throw new Misdeclared(
      'circular-chain',
      `is in a circular chain: ${circle.join(' → ')}.`,
      'Take "from" off the link that should be the root.',
    );
  }
  const { links, path } = stemOf(parent, trail);
  return {
    links: [...links, parent],
    path: extendPath(path, controller, options.path ?? method, options.params),
  };
}

function pairIn<Pair extends readonly unknown[]>(from: Pair): Pair {
  if (Array.isArray(from)) return from;
  throw new Misdeclared(
    'invalid-option',
    'is in a chain with a "from" that names no link.',
    "Write from: 'method', [Controller, 'method'] or [() => Controller, 'method'].",
  );
}

/** Calls the arrow function that stands for a class that was not yet defined. */
function classOf(named: Class | (() => Class)): Class {
  if (typeof named !== 'function' || named.prototype !== undefined) return named as Class;
  try {
    return (named as () => Class)();
  } catch (error) {
    throw new Misdeclared(
      'missing-chain-parent',
      `is chained from a controller that cannot be read: ${messageOf(error)}.`,
      'Call createApp() after the class is defined.',
    );
  }
}

function parentOptions(parent: Link): ChainedOptions {
  const { controller, method } = parent;
  if (typeof controller !== 'function') {
    throw new Misdeclared(
      'missing-chain-parent',
      `is chained from "${method}" of a controller that is undefined.`,
      `If it is defined later or in a circular import, write from: [() => Controller, '${method}'].`,
    );
  }
  const options = chainOptions(parent);
  if (options) return options;
  const others = chainLinks.members(controller);
  throw new Misdeclared(
    'missing-chain-parent',
    `is chained from "${method}", but ${controller.name} has no such link.`,
    didYouMean(method, others, (name) => `from: '${name}'`) ??
      `Put @Chained() on ${memberLabel(controller, method)}.`,
  );
}
