import type { EntityMetadata } from 'typeorm';
import { columnOf } from '../../adapters/typeorm/database';
import { orderTerms } from '../../adapters/typeorm/sql/ordering';
import type { ModelOptions } from '../../decorators/data/model';
import { Misdeclared } from '../../diagnostics/mistakes';
import { didYouMean, quoteAll } from '../../diagnostics/suggestion';

interface Rule {
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
  /** Throws if the value names something that the entity lacks. */
  readonly fits?: (entity: EntityMetadata, value: never) => unknown;
}

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null;
const areTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);

const column: Rule = { expected: 'the name of a column', accepts: isText, fits: columnOf };
const flag: Rule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
const oneOf = (...words: string[]): Rule => ({
  expected: `one of ${quoteAll(words)}`,
  accepts: (value) => words.includes(value as string),
});
const atLeast = (least: number): Rule => ({
  expected: `a whole number from ${least} up`,
  accepts: (value) => Number.isSafeInteger(value) && (value as number) >= least,
});

const RULES: Readonly<Record<keyof ModelOptions, Rule>> = {
  where: { expected: "conditions such as { status: 'live' }", accepts: isObject },
  within: { expected: 'the name of a relation', accepts: isText },
  orderBy: {
    expected: "an order such as { title: 'ASC' }",
    accepts: (value) => isObject(value) && !Array.isArray(value),
    fits: (entity, value) => orderTerms(entity, value),
  },
  relations: {
    expected: 'a list of relations',
    accepts: (value) => (Array.isArray(value) ? areTexts(value) : isObject(value)),
  },
  contextName: { expected: 'a name', accepts: isText },
  slugField: column,
  templateField: column,
  paginateBy: atLeast(1),
  paginateOrphans: atLeast(0),
  allowEmpty: flag,
  dateField: column,
  allowFuture: flag,
  dateListPeriod: oneOf('year', 'month', 'day'),
  makeObjectList: flag,
  monthFormat: oneOf('short', 'long', 'numeric'),
  weekFormat: oneOf('sunday', 'monday', 'iso'),
  fields: { expected: 'a list of properties', accepts: areTexts },
  successUrl: {
    expected: 'a path, a route or a function of the row',
    accepts: (value) => isText(value) || typeof value === 'function' || Array.isArray(value),
  },
};

/** Throws `Misdeclared` unless `@Model` has such an option, and can take this value for it. */
export function checkOption(name: string, value: unknown, entity?: EntityMetadata): void {
  if (!Object.hasOwn(RULES, name)) {
    const known = Object.keys(RULES);
    const remedy = didYouMean(name, known) ?? `It has ${quoteAll(known)}.`;
    throw new Misdeclared('invalid-option', `gives @Model the unknown option "${name}".`, remedy);
  }
  if (value === undefined) return;
  const { accepts, expected, fits } = RULES[name as keyof ModelOptions];
  if (!accepts(value)) {
    const problem = `gives @Model a "${name}" that is not valid.`;
    throw new Misdeclared('invalid-option', problem, `Pass ${expected}.`);
  }
  if (entity) fits?.(entity, value as never);
}

/** The `relations` option as dotted paths. */
export function relationPaths(relations: object = []): string[] {
  if (Array.isArray(relations)) return relations as string[];
  return Object.entries(relations).flatMap(([name, below]: [string, unknown]) => {
    const paths = isObject(below) ? relationPaths(below as object) : [];
    if (paths.length > 0) return paths.map((path) => `${name}.${path}`);
    return below ? name : [];
  });
}
