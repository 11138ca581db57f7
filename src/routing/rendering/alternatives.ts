import type { Exchange } from '../plan/plan';
import type { Preparation } from '../plan/route-builder';

/** Something that a request may ask a route for in place of its page, such as a list's CSV. */
export interface Alternative {
  isAskedFor(exchange: Exchange): boolean;
  send(exchange: Exchange): Promise<void>;
}

/** They are sent only where the page would be, so all that guards the page guards them too. */
export const alternatives: Preparation<Alternative[]> = () => [];
