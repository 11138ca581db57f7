import type { Class } from '../inheritance/class';
import { mro } from '../inheritance/lineage';
import { ownMethod } from '../routing/members';
import { viewSetups } from '../routing/view-setup';
import { View } from './view';

/** The user's classes in the MRO that define the method `hook`. */
export function overriders(controller: Class, hook: string): Class[] {
  const isBuiltIn = (each: Class): boolean => each === View || viewSetups.own(each).length > 0;
  return mro(controller).filter((each) => !isBuiltIn(each) && ownMethod(each, hook));
}

/** Whether the user has overridden a hook. One that they have not is never called. */
export function overrides(controller: Class, hook: string): boolean {
  return overriders(controller, hook).length > 0;
}
