import { actionChoices, type ActionsOptions, type Verb, verbs } from '../../decorators/routes';
import { didYouMean, Misdeclared, Mistakes, quoteAll } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { type Endpoint, hasHook, isOwnPage, isView } from './endpoint';
import { findEndpoints } from './find-endpoints';
import { mountPath } from './route-path';

/** What `@Actions` chooses among. */
interface Names {
  readonly actions: readonly string[];
  /** The verbs that a view answers as a view, such as `get`. A name may be in both lists. */
  readonly verbs: readonly string[];
}

interface AllNames extends Names {
  /** The actions that answer those verbs, as `DeleteView.post()` answers `post` and `delete`. */
  readonly verbMethods: readonly (string | undefined)[];
}

/** The actions of a controller that no `@Actions` in its MRO leaves out. */
export function keptActions(controller: Class, mistakes: Mistakes): Set<string> {
  const { actions } = leftOutOf(controller, mistakes);
  return new Set(verbs.members(controller).filter((name) => !actions.includes(name)));
}

/** Whether no `@Actions` stops a view from answering `verb` at its own path. */
export function keepsVerb(controller: Class, verb: Verb, mistakes: Mistakes): boolean {
  return !leftOutOf(controller, mistakes).verbs.includes(verb.toLowerCase());
}

/** A controller's endpoints, with the verbs that `@Actions` leaves them. */
export function keptEndpoints(
  controller: Class,
  all: readonly Endpoint[],
  mistakes: Mistakes,
): Endpoint[] {
  const leftOut = leftOutOf(controller, mistakes);
  return all.flatMap((endpoint) => remainderOf(endpoint, leftOut) ?? []);
}

function remainderOf(endpoint: Endpoint, leftOut: Names): Endpoint | undefined {
  if (endpoint.action !== undefined && leftOut.actions.includes(endpoint.action)) return undefined;
  if (leftOut.verbs.length === 0 || !isVerbMethod(endpoint)) return endpoint;
  const kept = endpoint.verbs.filter((verb) => !leftOut.verbs.includes(verb.toLowerCase()));
  return kept.length > 0 ? { ...endpoint, verbs: kept } : undefined;
}

/** Whether a view answers through `get()`, `post()` and the like, with a decorator or without. */
function isVerbMethod(endpoint: Endpoint): boolean {
  const { controller, action, pattern } = endpoint;
  if (action === undefined) return true;
  const isNamedAsVerb = verbs
    .on(controller, action)
    .some(({ value }) => value.verb.toLowerCase() === action);
  const isOwn = isOwnPage(endpoint) || pattern.source === mountPath(controller);
  return isView(controller) && isNamedAsVerb && isOwn;
}

function leftOutOf(controller: Class, mistakes: Mistakes): Names {
  const choices = actionChoices.on(controller);
  if (choices.length === 0) return { actions: [], verbs: [] };
  // The mistakes in the endpoints are reported where the routes are compiled.
  const own = findEndpoints(controller, new Mistakes()).filter(isVerbMethod);
  const all = {
    actions: verbs.members(controller),
    verbs: own.flatMap((endpoint) => endpoint.verbs.map((verb) => verb.toLowerCase())),
    verbMethods: own.map(({ action }) => action),
  };
  const each = choices.flatMap(
    ({ value, owner, site }) =>
      mistakes.attempt(owner.name, site, () => leftOutBy(value, owner, all)) ?? [],
  );
  return {
    actions: each.flatMap((names) => names.actions),
    verbs: each.flatMap((names) => names.verbs),
  };
}

function leftOutBy(options: ActionsOptions | undefined, owner: Class, all: AllNames): Names {
  const named = namesIn(options, [...new Set([...all.verbs, ...all.actions])]);
  if (options?.except) return { actions: named, verbs: named };

  // A mixin has no actions of its own to choose among, so it speaks of the whole class.
  const own = verbs.members(owner);
  const isOwn = (name: string): boolean =>
    own.includes(name) || (all.verbs.includes(name) && (own.length > 0 || hasHook(owner, name)));
  const isMixin = named.length > 0 ? !named.every(isOwn) : own.length === 0;
  const others = (isMixin ? all.actions : own).filter((name) => !named.includes(name));
  // A list that names no verb chooses among actions, and leaves a view its own page.
  if (!named.some((name) => all.verbs.includes(name))) return { actions: others, verbs: [] };
  return {
    actions: others.filter((name) => !all.verbMethods.includes(name)),
    verbs: all.verbs.filter((name) => !named.includes(name)),
  };
}

function namesIn(options: ActionsOptions | undefined, known: readonly string[]): string[] {
  const { only, except } = options ?? {};
  const named: unknown = only ?? except;
  if (!Array.isArray(named) || (only && except)) {
    throw new Misdeclared(
      'invalid-argument',
      'has an @Actions that does not have exactly one list.',
      'Write @Actions({ only: [...] }) or @Actions({ except: [...] }).',
    );
  }
  const unknown = (named as string[]).filter((name) => !known.includes(name)).map(String);
  if (unknown.length === 0) return named as string[];
  throw new Misdeclared(
    'unknown-action',
    `names ${quoteAll(unknown)} in @Actions, but has no such action.`,
    didYouMean(String(unknown[0]).toLowerCase(), known) ?? `It has ${quoteAll(known) || 'none'}.`,
  );
}
