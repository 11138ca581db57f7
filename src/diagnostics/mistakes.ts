import { closest, distance } from 'fastest-levenshtein';
import { listed } from '../language/words';
import { type CallSite, locationOf, type Place } from './call-site';

/** One thing that is wrong with an app's declarations. */
export interface Mistake {
  /** The kind of mistake, such as `unknown-parameter`. */
  readonly code: string;
  /** What is wrong, naming the class and member. */
  readonly problem: string;
  /** What to do about it. */
  readonly remedy: string;
  /** `file:line` of the declaration, when it is known. */
  readonly location?: string;
}

/** What `createApp()` rejects with: every mistake that it found. */
export class StartupError extends Error {
  override readonly name: string = 'StartupError';

  constructor(readonly mistakes: readonly Mistake[]) {
    const count = mistakes.length === 1 ? 'a mistake' : `${mistakes.length} mistakes`;
    super([`The app cannot start, because of ${count}:`, ...mistakes.map(format)].join('\n\n'));
  }
}

function format({ problem, remedy, location }: Mistake): string {
  return `${problem}\n  ${remedy}${location ? `   (${location})` : ''}`;
}

/** A mistake without a subject. `Mistakes.attempt()` catches it and adds the class or member. */
export class Misdeclared extends Error {
  /** `predicate` is the sentence without its subject, such as "names the column …". */
  constructor(
    readonly code: string,
    readonly predicate: string,
    readonly remedy: string,
  ) {
    super(`${predicate} ${remedy}`);
  }
}

/** Where a mistake is: at a decorator's call, or at any other place. */
export type Site = Pick<CallSite, 'location'>;

export function siteAt(place: Place): Site {
  return { location: locationOf(place) };
}

/** Collects mistakes, so that one start reports them all. */
export class Mistakes {
  readonly #found = new Map<string, Mistake>();

  add(code: string, problem: string, remedy: string, site?: Site): void {
    if (this.#found.has(problem)) return;
    this.#found.set(problem, { code, problem, remedy, location: site?.location });
  }

  /** Runs `work`, and records whatever `Misdeclared` it throws as a mistake of `subject`. */
  attempt<T>(subject: string, site: Site | undefined, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Misdeclared)) throw error;
      this.add(error.code, `${subject} ${error.predicate}`, error.remedy, site);
      return undefined;
    }
  }

  throwIfAny(): void {
    if (this.#found.size > 0) throw new StartupError([...this.#found.values()]);
  }
}

/** Returns "Did you mean …?" if one of `known` is close to `typed`. `spell` formats the name. */
export function didYouMean(
  typed: string,
  known: readonly string[],
  spell: (name: string) => string = (name) => `"${name}"`,
): string | undefined {
  if (known.length === 0) return undefined;
  const nearest = closest(typed, known);
  const [a, b] = [typed.toLowerCase(), nearest.toLowerCase()];
  const near = distance(a, b) <= Math.max(2, a.length / 3) || a.endsWith(b) || b.endsWith(a);
  return near ? `Did you mean ${spell(nearest)}?` : undefined;
}

/** `"a", "b" and "c"`. */
export function quoteAll(names: readonly string[]): string {
  return listed(names.map((name) => `"${name}"`));
}

export function messageOf(thrown: unknown): string {
  const message = (thrown as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : String(thrown);
}
