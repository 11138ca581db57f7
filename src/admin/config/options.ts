import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import {
  FLAG,
  isFunction,
  isObject,
  isText,
  listOf,
  type Rule,
  TEXT,
  wholeNumber,
} from '../../diagnostics/check-options';
import type { ModelForm, ModelFormOptions, RequestView } from '../../index';
import {
  type Direction,
  type Fieldsets,
  FIELDSETS,
  type Inlines,
  INLINES,
  orderingOf,
} from '../../internal';
import type { Awaitable } from '../../language/awaitable';

/** The public `AdminOptions`, for any entity and without its dependency on `ModelAdmin`. */
export interface Options {
  readonly name?: string;
  readonly pluralName?: string;
  readonly slug?: string;
  readonly columns?: readonly (string | ComputedColumn)[];
  readonly search?: readonly string[];
  readonly filters?: readonly string[];
  readonly orderBy?: Readonly<Record<string, Direction | undefined>>;
  readonly paginateBy?: number;
  readonly rowLimit?: number;
  readonly csv?: boolean;
  readonly fields?: readonly string[];
  readonly fieldsets?: Fieldsets<ObjectLiteral>;
  readonly inlines?: Inlines<ObjectLiteral>;
  readonly relations?: readonly string[];
  readonly actions?: Readonly<Record<string, CustomAction | false>>;
}

export interface ComputedColumn {
  readonly label: string;
  readonly orderBy?: string;
  value(row: ObjectLiteral, admin: AdminHooks): unknown;
}

export interface CustomAction {
  readonly label?: string;
  readonly permission?: string;
  allow?(row: ObjectLiteral, admin: AdminHooks): unknown;
  run(rows: ObjectLiteral[], admin: AdminHooks): unknown;
  readonly inBatches?: boolean;
}

const member = (value: unknown, name: string): unknown => Reflect.get(Object(value), name);
const recordOf =
  (accepts: Rule['accepts']): Rule['accepts'] =>
  (value) =>
    isObject(value) && !Array.isArray(value) && Object.values(value).every(accepts);
const isColumn = (value: unknown): boolean =>
  isText(value) || (isText(member(value, 'label')) && isFunction(member(value, 'value')));

const PATHS: Rule = { expected: 'a list of property names', accepts: listOf(isText) };

export const OPTION_RULES: Readonly<Record<keyof Options, Rule>> = {
  name: TEXT,
  pluralName: TEXT,
  slug: {
    expected: 'letters, digits and hyphens',
    accepts: (value) => /^[\w-]+$/.test(String(value)),
  },
  columns: {
    expected: 'a list of one or more property names or { label, value } objects',
    accepts: listOf(isColumn, 1),
  },
  search: PATHS,
  filters: PATHS,
  orderBy: {
    expected: "an object such as { title: 'ASC' }",
    accepts: recordOf((way) => orderingOf(way) !== undefined),
  },
  // A bulk action sends a field for each row, and a request may have 1,000 by default.
  paginateBy: wholeNumber(1, 500),
  rowLimit: wholeNumber(1),
  csv: FLAG,
  fields: PATHS,
  fieldsets: FIELDSETS,
  inlines: INLINES,
  relations: PATHS,
  actions: {
    expected: 'an object whose values have a run() function',
    accepts: recordOf((each) => each === false || isFunction(member(each, 'run'))),
  },
};

/** The methods of `ModelAdmin` that the pages call. That class documents them. */
export interface AdminHooks extends RequestView {
  getQuery(): SelectQueryBuilder<ObjectLiteral>;
  canAccess(): Awaitable<boolean>;
  canView(row: ObjectLiteral): Awaitable<boolean>;
  canAdd(): Awaitable<boolean>;
  canChange(row: ObjectLiteral): Awaitable<boolean>;
  canDelete(row: ObjectLiteral): Awaitable<boolean>;
  getLabel(row: ObjectLiteral): string;
  getReadOnlyFields(row?: ObjectLiteral): Awaitable<readonly string[]>;
  getFormOptions(row?: ObjectLiteral): Awaitable<ModelFormOptions>;
  save(form: ModelForm, isNew: boolean): Promise<void>;
  remove(row: ObjectLiteral): Promise<void>;
  isHookOverridden(hook: RowHook | 'add' | 'canAdd' | 'getReadOnlyFields'): boolean;
}

/** The hooks that, once overridden, have to be given each row. */
export type RowHook = 'canView' | 'canChange' | 'canDelete' | 'remove';
