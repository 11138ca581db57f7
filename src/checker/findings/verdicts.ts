import path from 'node:path';
import { cached } from '../../language/cached';
import { groupBy } from '../group-by';
import type { TemplatePlace } from '../reading/template-script';
import type { Fault, Finding, MixinCall, Reading } from './reading';

/** The faults that come of what a mixin is given, and not of how a route loads it. */
const OF_ARGUMENTS = ['unknown-property', 'wrong-entity'];

const keyOf = ({ file, line, offset }: TemplatePlace): string => `${file}:${line}:${offset}`;

/**
 * Decides which faults are mistakes. A layout or a mixin is read once for each page that uses it,
 * and may well read what only some of those have. So a fault is a mistake only if every reading of
 * the place has one, if it spoils a page under no condition, or if it is a misspelling.
 */
export class Verdicts {
  readonly #blamed = new Set<string>();
  readonly #faults = new Map<Reading, Fault | null>();

  /** @param isBuiltIn whether a file is one of Heirloom's, which the app cannot mend */
  constructor(private readonly isBuiltIn: (file: string) => boolean) {}

  on(readings: readonly Reading[]): Finding[] {
    return groups(readings, ({ place, what }) => `${keyOf(place)}:${what}`).flatMap((all) => {
      if (!all.some((each) => this.#fault(each))) return [];
      const own = this.isBuiltIn((all[0] as Reading).place.file) ? [] : this.#atPlace(all);
      return own.length > 0 ? own : this.#atCalls(all);
    });
  }

  #fault(reading: Reading): Fault | undefined {
    return cached(this.#faults, reading, () => reading.fault() ?? null) ?? undefined;
  }

  #runs({ guard }: Reading): boolean {
    return !guard.tests.some((test) => this.#fault(test));
  }

  #atPlace(all: readonly Reading[]): Finding[] {
    const isEverywhere = all.every((each) => this.#fault(each) ?? !this.#runs(each));
    const found = all.flatMap((reading): Finding | [] => {
      const fault = this.#fault(reading);
      if (!fault) return [];
      const { guard, isCertain, call, place } = reading;
      const isArgument = call !== undefined && OF_ARGUMENTS.includes(fault.code);
      const spoilsPage = fault.breaks && isCertain && !guard.isConditional && !isArgument;
      const isMistake =
        fault.isTypo ||
        (this.#runs(reading) &&
          !guard.isDoubtful &&
          (spoilsPage || (isEverywhere && !fault.isExcusable)));
      return isMistake ? { ...fault, place } : [];
    });
    // Each view that lacks a relation has a remedy of its own. Otherwise one report says it all.
    return groups(found, ({ code, remedy }) => (code === 'unloaded-relation' ? remedy : '')).map(
      ([first]) => first as Finding,
    );
  }

  /** A mixin that suits other calls, or that is built in, may be given the wrong thing by one. */
  #atCalls(all: readonly Reading[]): Finding[] {
    const byCall = groups(
      all.filter((each) => each.call && this.#runs(each)),
      ({ call }) => keyOf((call as MixinCall).place),
    );
    return byCall.flatMap((readings): Finding | [] => {
      const [first] = readings as [Reading];
      const call = first.call as MixinCall;
      const fault = this.#fault(first);
      const { name, place } = call;
      const isWrong = ({ guard }: Reading): boolean =>
        !guard.isConditionalInMixin && !guard.isDoubtful;
      if (!fault || !OF_ARGUMENTS.includes(fault.code) || this.isBuiltIn(place.file)) return [];
      if (!readings.every((each) => this.#fault(each) && isWrong(each))) return [];
      const isMeant = fault.isExcusable && !this.isBuiltIn(first.place.file);
      if (isMeant || !(fault.breaks || this.#lacksMost(call))) return [];
      if (this.#blamed.has(keyOf(place))) return [];
      this.#blamed.add(keyOf(place));
      const at = `${path.basename(first.place.file)}:${first.place.line}`;
      return {
        code: 'wrong-argument',
        predicate: `gives +${name} the wrong thing: at ${at}, the mixin ${fault.predicate}`,
        remedy: `Check the arguments of +${name}, and their order.`,
        place,
      };
    });
  }

  #lacksMost({ properties }: MixinCall): boolean {
    const read = [...properties].filter(([name, each]) => name !== 'id' && this.#runs(each));
    return read.filter(([, each]) => this.#fault(each)).length * 2 > read.length;
  }
}

function groups<T>(items: readonly T[], keyFor: (item: T) => string): T[][] {
  return [...groupBy(items, keyFor).values()];
}
