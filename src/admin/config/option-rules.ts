import type { Startup } from '../../index';
import type { AdminOptions } from './options';

type Rule = readonly [accepts: (value: unknown) => boolean, expected: string];

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const member = (value: unknown, name: string): unknown => Reflect.get(Object(value), name);
const isListOf = (value: unknown, accepts: Rule[0]): value is unknown[] =>
  Array.isArray(value) && value.every(accepts);
const isRecordOf = (value: unknown, accepts: Rule[0]): boolean =>
  typeof value === 'object' &&
  !Array.isArray(value) &&
  Object.values(value ?? [null]).every(accepts);
const isColumn = (value: unknown): boolean =>
  isText(value) || (isText(member(value, 'label')) && typeof member(value, 'value') === 'function');

const PATHS: Rule = [(value) => isListOf(value, isText), 'a list of property names'];

const RULES: Readonly<Record<keyof AdminOptions, Rule>> = {
  name: [isText, 'some text'],
  pluralName: [isText, 'some text'],
  slug: [(value) => /^[\w-]+$/.test(String(value)), 'letters, digits and hyphens'],
  columns: [
    (value) => isListOf(value, isColumn) && value.length > 0,
    'a list of one or more property names or { label, value } objects',
  ],
  search: PATHS,
  filters: PATHS,
  orderBy: [
    (value) => isRecordOf(value, (way) => way === 'ASC' || way === 'DESC'),
    "an object such as { title: 'ASC' }",
  ],
  // A bulk action sends a field for each row, and a request may have 1,000 by default.
  paginateBy: [
    (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 500,
    'a whole number from 1 to 500',
  ],
  fields: PATHS,
  relations: PATHS,
  actions: [
    (value) =>
      isRecordOf(value, (each) => each === false || typeof member(each, 'run') === 'function'),
    'an object whose values have a run() function',
  ],
};

/** The options that are well formed. The others are reported. */
export function checkOptions(start: Startup, given: AdminOptions): AdminOptions {
  const subject = start.controller.name;
  const sound = Object.entries(given).filter(([name, value]: [string, unknown]) => {
    const rule = Object.hasOwn(RULES, name) ? RULES[name as keyof AdminOptions] : undefined;
    if (rule && (value === undefined || rule[0](value))) return true;
    start.report({
      code: 'invalid-option',
      problem: rule
        ? `The option "${name}" of ${subject} is not valid.`
        : `${subject} has no option "${name}".`,
      remedy: rule ? `Pass ${rule[1]}.` : `It has ${Object.keys(RULES).join(', ')}.`,
    });
    return false;
  });
  return Object.fromEntries(sound);
}
