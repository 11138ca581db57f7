import type { Class } from '../../inheritance/class';
import type { LoadedRows } from './loaded-rows';

/** What is known of one key of a context. */
export interface Entry {
  /** As the generated code writes it. Without it, the value is `any`. */
  readonly type?: string;
  readonly rows?: LoadedRows;
  /** Every value that it may have, if those are fixed. */
  readonly constants?: readonly unknown[];
  /** The names of a form's fields. */
  readonly fieldNames?: readonly string[];
  /** What is known of its properties, besides their types. */
  readonly properties?: ReadonlyMap<string, Entry>;
}

/** The entry of Heirloom's `url()`, for as long as the context has no other value of that name. */
export const URL_FUNCTION: Entry = {};

/** Likewise, the entry of `asset()`. */
export const ASSET_FUNCTION: Entry = { type: '(name: string) => string' };

/** Likewise, those of `displayValue()` and `displayLabel()`. */
export const DISPLAY_FUNCTIONS: Readonly<Record<string, Entry>> = {
  displayValue: { type: '(row: unknown, path?: string, entity?: string) => string' },
  displayLabel: { type: '(rowOrEntity: unknown, path: string) => string' },
};

/** What a template is rendered with. */
export class PageContext {
  readonly entries = new Map<string, Entry>();
  /** The types of the objects whose keys only `tsc` can tell. */
  readonly sources = new Set<string>();
  /** Names that a template may test although this route never has them. */
  readonly optional = new Set<string>();
  /** Names that a `render()` with a computed template may give this one. */
  givenElsewhere: ReadonlySet<string> = new Set();
  /** Whether the app's own code may add keys that no type lists. */
  isOpen = false;
  /** Whether code outside the sources may add keys, so that any name at all may exist. */
  isForeign = false;
}

/** A template, as one route renders it. */
export interface Page {
  readonly name: string;
  readonly file: string;
  /** `BookDetail`, or `the error page`. */
  readonly renderer: string;
  /** What `url('.action')` is relative to. */
  readonly controller: Class | undefined;
  /** The parameters that such a URL keeps. */
  readonly parameters: readonly string[];
  /** False if the route may never render this template, or not with this context. */
  readonly isCertain: boolean;
  /** Whether a call of `render()` names it, which the ordinary checks do not see. */
  readonly isFromCall?: boolean;
  readonly context: PageContext;
}
