import type { Declaration } from '../../decorators/annotation';
import { contextEntries } from '../../decorators/output/context';
import type { Mistakes } from '../../diagnostics/mistakes';
import { type Class, mro } from '../../inheritance/class';
import { type Endpoint, memberLabel, ownMethod } from '../endpoints/endpoint';
import type { ContextLayer } from '../plan/plan';
import { isolatedCopy } from './context';

type Entry = Declaration<object | undefined>;

/** The `@Context` sources of a route, in the order that they are merged. */
export function contextLayers(endpoint: Endpoint, mistakes: Mistakes): ContextLayer[] {
  const { controllers, links, controller, handler } = endpoint;
  const methods = handler === undefined ? links : [...links, { controller, method: handler }];
  return [
    ...controllers.flatMap((each, view) => classLayers(each, view, mistakes)),
    ...methods.flatMap((each) => contextEntries.on(each.controller, each.method).flatMap(fixed)),
  ];
}

function classLayers(controller: Class, view: number, mistakes: Mistakes): ContextLayer[] {
  // An override keeps its base's decorators, so a name contributes from where it is marked on.
  const marked = new Set<string>();
  return mro(controller)
    .reverse()
    .flatMap((owner) => {
      const entries = contextEntries.own(owner);
      for (const entry of entries) {
        checkEntry(entry, mistakes);
        if (entry.value === undefined && entry.member !== undefined) marked.add(entry.member);
      }
      const methods = [...marked].flatMap((name): ContextLayer | [] => {
        const method = ownMethod(owner, name);
        if (!method) return [];
        return {
          label: `${memberLabel(owner, name)}()`,
          owner,
          site: entries.find(({ member }) => member === name)?.site,
          read: (exchange, soFar) =>
            exchange.isBound ? method.call(exchange.viewAt(view), soFar) : undefined,
        };
      });
      return [...entries.filter(({ member }) => member === undefined).flatMap(fixed), ...methods];
    });
}

function fixed({ value, owner, site }: Entry): ContextLayer[] {
  if (!value) return [];
  const label = `@Context({ ${Object.keys(value).join(', ')} })`;
  return [{ label, owner, site, read: () => isolatedCopy(value) }];
}

function checkEntry({ value, owner, member, site }: Entry, mistakes: Mistakes): void {
  const isSound =
    value === undefined
      ? member !== undefined && ownMethod(owner, member) !== undefined
      : typeof value === 'object';
  if (isSound) return;
  mistakes.add(
    'misplaced-decorator',
    `${memberLabel(owner, member)} has a @Context that gives no values.`,
    'Write @Context({ key: value }) on a class, or @Context() on a method that returns an object.',
    site,
  );
}
