import type { Mistakes } from '../../diagnostics/mistakes';
import type { Plan } from '../../routing/plan/plan';
import { checkHookNames } from './hook-names';

/** What the strict checks look at. */
export interface StrictSubject {
  readonly plans: readonly Plan[];
  readonly templateFolders: readonly string[];
}

/** Makes the start-up checks that `createApp({ strict: true })` adds. */
export function runStrictChecks(subject: StrictSubject, mistakes: Mistakes): void {
  const { plans, templateFolders } = subject;
  const controllers = new Set(plans.flatMap(({ endpoint }) => endpoint.controllers));
  checkHookNames([...controllers], templateFolders, mistakes);
}
