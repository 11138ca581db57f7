import type * as t from '@babel/types';
import type { StaticFolder } from '../../adapters/files/static-folder';
import type { Database } from '../../adapters/typeorm/database';
import type { Questions } from '../compiler/questions';
import type { ContextNames, Use } from '../findings/name-faults';
import type { Fault, Guard, MixinCall, Reading } from '../findings/reading';
import type { UrlFaults } from '../findings/url-faults';
import type { Page } from '../pages/page';
import type { SourceIndex } from '../sources/source-index';
import type { Closure, Outline, Scope, Value } from './scope';
import type { TemplateScript } from './template-script';

/** What the readers of all the pages share. */
export interface Checking {
  readonly questions: Questions;
  readonly index: SourceIndex;
  readonly urls: UrlFaults;
  readonly assets: StaticFolder | undefined;
  readonly database: Database;
  readonly readings: Reading[];
  /** Telling whether the app's code loads a relation is too unsure a reason to stop a start. */
  readonly checksRelations: boolean;
  readonly isBuiltIn: (file: string) => boolean;
  /** The template that defines a mixin, as `include` would name it. */
  homeOf(mixin: string): string | undefined;
}

/** Where in a template a reader is. */
export interface Frame {
  readonly scope: Scope;
  readonly guard: Guard;
  readonly call?: MixinCall;
  /** Collects what the function that is being read returns. */
  readonly returned?: Value[];
}

/** Goes through one page as Pug would run it, with types in place of values. */
export interface Reader {
  readonly checking: Checking;
  readonly questions: Questions;
  readonly page: Page;
  readonly script: TemplateScript;
  readonly outline: Outline;
  readonly names: ContextNames;
  /** The latest definition of each mixin so far. */
  readonly mixins: Map<string, Closure>;
  /** How often each call of a mixin has been reached. */
  readonly visits: Map<t.Node, number>;
  evaluate(node: t.Node, frame: Frame, use?: Use): Value;
  /** Reads a function's body with these arguments, and returns what it returns. */
  enter(closure: Closure, given: readonly Value[], frame: Frame): Value;
  /** Notes a function, so that it is read even if nothing calls it. */
  close(node: t.Function, frame: Frame): Value;
  /** Gives a pattern's variables their parts of a value. */
  bind(pattern: t.Node, value: Value, frame: Frame): void;
  record(
    node: t.Node,
    what: string,
    frame: Frame,
    fault: () => Fault | undefined,
    isOfArgument?: boolean,
  ): Reading;
}
