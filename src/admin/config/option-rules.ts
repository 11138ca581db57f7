import {
  isFunction,
  isObject,
  isText,
  listOf,
  type Rule,
  TEXT,
  validOptions,
  wholeNumber,
} from '../../diagnostics/check-options';
import type { Startup } from '../../index';
import type { AdminOptions } from './options';

const member = (value: unknown, name: string): unknown => Reflect.get(Object(value), name);
const recordOf =
  (accepts: Rule['accepts']): Rule['accepts'] =>
  (value) =>
    isObject(value) && !Array.isArray(value) && Object.values(value as object).every(accepts);
const isColumn = (value: unknown): boolean =>
  isText(value) || (isText(member(value, 'label')) && isFunction(member(value, 'value')));

const PATHS: Rule = { expected: 'a list of property names', accepts: listOf(isText) };

const RULES: Readonly<Record<keyof AdminOptions, Rule>> = {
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
    accepts: recordOf((way) => way === 'ASC' || way === 'DESC'),
  },
  // A bulk action sends a field for each row, and a request may have 1,000 by default.
  paginateBy: wholeNumber(1, 500),
  fields: PATHS,
  relations: PATHS,
  actions: {
    expected: 'an object whose values have a run() function',
    accepts: recordOf((each) => each === false || isFunction(member(each, 'run'))),
  },
};

/** Reports the invalid options of a registration, and returns the valid ones. */
export function checkOptions(start: Startup, given: AdminOptions): AdminOptions {
  return validOptions(start.controller.name, given, RULES, (mistake) => start.report(mistake));
}
