import { joinPaths } from '../../adapters/koa/router/path-pattern';
import { type ChainedOptions, chainLinks, mounts } from '../../decorators/routes';
import { didYouMean, Misdeclared } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { type Link, memberLabel } from './endpoint';

/** What comes before a method in its chain. */
export interface ChainStem {
  readonly links: readonly Link[];
  readonly path: string;
}

/** A link's options. A subclass that declares the link again changes only those that it names. */
export function chainOptions({ controller, method }: Link): ChainedOptions | undefined {
  const declared = chainLinks.on(controller, method);
  if (declared.length === 0) return undefined;
  return declared.reduce<ChainedOptions>((options, { value }) => ({ ...options, ...value }), {});
}

export function mountPath(controller: Class): string {
  const mount = mounts.nearest(controller);
  if (mount) return joinPaths('/', mount.value.path);
  throw new Misdeclared(
    'missing-controller',
    `needs the path of ${controller.name}, which has no @Controller.`,
    `Add @Controller('/path') to ${controller.name}.`,
  );
}

/** Follows `from` back to the root. */
export function stemOf(link: Link, below: readonly Link[] = []): ChainStem {
  const from = chainOptions(link)?.from;
  if (from === undefined) return { links: [], path: mountPath(link.controller) };

  const [controller, method] = typeof from === 'string' ? [link.controller, from] : from;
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
  return { links: [...links, parent], path: joinPaths(path, options.path ?? method) };
}

function parentOptions(parent: Link): ChainedOptions {
  const { controller, method } = parent;
  if (typeof controller !== 'function') {
    throw new Misdeclared(
      'missing-chain-parent',
      `is chained from "${method}" of a controller that is undefined.`,
      'Look for a circular import.',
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
