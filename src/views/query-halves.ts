import { Misdeclared } from '../diagnostics/mistakes';
import type { Class } from '../inheritance/class';
import { mro } from '../inheritance/lineage';
import { type Method, ownMethod } from '../routing/members';
import type { Preparation } from '../routing/view-setup';
import { rolesOf } from './declared-model';
import { overriders } from './hooks';

/** The classes whose `getQuery()` one half of a page goes through, by `super`. */
export interface QueryHalf {
  readonly first: Method;
  /** The built-in class at which they end. */
  readonly last: Class;
}

/**
 * Keeps two `getQuery()`s apart, on a page that mixes a list with a detail view that has its own.
 * Any other page has one `getQuery()`, and no halves.
 */
export const queryHalves: Preparation<Record<'object' | 'list', QueryHalf> | undefined> = ({
  endpoint: { controller },
}) => {
  const isFor = (role: string) => (each: Class) => rolesOf(each).join() === role;
  const start = overriders(controller, 'getQuery').find(isFor('object'));
  const all = mro(controller).filter((each) => ownMethod(each, 'getQuery'));
  if (!start || !all.some(isFor('list'))) return undefined;

  const object = all.slice(all.indexOf(start), all.findLastIndex(isFor('object')) + 1);
  const listStart = all.findIndex((each) => !object.includes(each));
  const list = all.slice(listStart, all.findLastIndex(isFor('list')) + 1);
  if (all.some((each) => object.includes(each) === list.includes(each)) || list.length === 0) {
    throw new Misdeclared(
      'ambiguous-hook',
      `has both an object and a list, so ${start.name}.getQuery() would narrow the list.`,
      `Give the list's getQuery() to a subclass of ListView, and mix that with ${start.name}.`,
    );
  }
  return { object: halfOf(object), list: halfOf(list) };
};

function halfOf(classes: readonly Class[]): QueryHalf {
  const first = ownMethod(classes[0] as Class, 'getQuery') as Method;
  return { first, last: classes.at(-1) as Class };
}
