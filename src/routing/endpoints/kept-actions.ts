import { actionChoices, type ActionsOptions, verbs } from '../../decorators/routes';
import { didYouMean, Misdeclared, type Mistakes, quoteAll } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';

/** The actions of a controller that no `@Actions` in its MRO leaves out. */
export function keptActions(controller: Class, mistakes: Mistakes): Set<string> {
  const all = verbs.members(controller);
  const kept = new Set(all);
  for (const { value, owner, site } of actionChoices.on(controller)) {
    const leftOut = mistakes.attempt(owner.name, site, () => leftOutBy(value, owner, all)) ?? [];
    for (const action of leftOut) kept.delete(action);
  }
  return kept;
}

function leftOutBy(options: ActionsOptions | undefined, owner: Class, all: string[]): string[] {
  const { only, except } = options ?? {};
  const named: unknown = only ?? except;
  if (!Array.isArray(named) || (only && except)) {
    throw new Misdeclared(
      'invalid-argument',
      'has an @Actions that does not have exactly one list.',
      'Write @Actions({ only: [...] }) or @Actions({ except: [...] }).',
    );
  }
  const unknown = (named as string[]).filter((name) => !all.includes(name));
  if (unknown.length > 0) {
    throw new Misdeclared(
      'unknown-action',
      `names ${quoteAll(unknown.map(String))} in @Actions, but has no such action.`,
      didYouMean(String(unknown[0]), all) ?? `It has ${quoteAll(all) || 'none'}.`,
    );
  }
  if (except) return [...except];
  // A mixin has no actions of its own to choose among, so it speaks of the whole class.
  const own = verbs.members(owner);
  const isMixin = own.length === 0 || !only?.every((name) => own.includes(name));
  return (isMixin ? all : own).filter((name) => !only?.includes(name));
}
