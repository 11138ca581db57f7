import type { Place } from '../../diagnostics/call-site';
import type { TemplatePlace } from '../reading/template-script';

/** What is wrong with a reading. */
export interface Fault {
  readonly code: string;
  /** The sentence without its subject, such as `reads "bok", which BookDetail does not supply.` */
  readonly predicate: string;
  readonly remedy: string;
  /** Whether it spoils the page, so that it is a mistake even if other routes fare well. */
  readonly breaks?: boolean;
  /** Whether it is a misspelling that nothing in the app could satisfy. */
  readonly isTypo?: boolean;
  /** Whether it may be meant, even though no route fares better. */
  readonly isExcusable?: boolean;
}

/** The conditions under which a part of a template runs. */
export interface Guard {
  /** Whether a condition may tell one route from another. */
  readonly isConditional: boolean;
  /** The same, counting from the start of the mixin. */
  readonly isConditionalInMixin: boolean;
  /** Whether a condition is never met, or tests for a type. */
  readonly isDoubtful: boolean;
  /** What the conditions read. If one of those is missing, the part does not run. */
  readonly tests: readonly Reading[];
}

/** One call of a mixin on one page. */
export interface MixinCall {
  readonly name: string;
  readonly place: TemplatePlace;
  /** How many other mixins it is within. */
  readonly depth: number;
  /** The readings of its arguments' properties, by the name of the property. */
  readonly properties: Map<string, Reading>;
}

/** One use of a name, a property, a mixin or a URL, on one page. */
export interface Reading {
  readonly place: TemplatePlace;
  /** Tells it from other readings at the place. */
  readonly what: string;
  readonly guard: Guard;
  /** Whether the page is surely rendered with the context that it was read with. */
  readonly isCertain: boolean;
  /** The call, if this is a use of the mixin's argument. */
  readonly call: MixinCall | undefined;
  /** To be called once `tsc` has answered. */
  readonly fault: () => Fault | undefined;
}

/** A mistake that is worth a report. */
export interface Finding extends Pick<Fault, 'code' | 'predicate' | 'remedy'> {
  readonly place: Place & { readonly firstLine?: number };
}
