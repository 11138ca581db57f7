import type { EntityMetadata } from 'typeorm';
import { columnOf } from '../../adapters/typeorm/schema/property-path';
import { orderTerms } from '../../adapters/typeorm/sql/ordering';
import type { ModelOptions } from '../../decorators/data/model';
import {
  FLAG,
  isFunction,
  isObject,
  isText,
  listOf,
  requireValidOptions,
  type Rule,
  wholeNumber,
} from '../../diagnostics/check-options';
import { quoteAll } from '../../diagnostics/suggestion';

interface ModelRule extends Rule {
  /** Throws if the value names something that the entity lacks. */
  readonly fits?: (entity: EntityMetadata, value: never) => unknown;
}

const areTexts = listOf(isText);
const column: ModelRule = { expected: 'the name of a column', accepts: isText, fits: columnOf };
const oneOf = (...words: string[]): Rule => ({
  expected: `one of ${quoteAll(words)}`,
  accepts: (value) => words.includes(value as string),
});

const RULES: Readonly<Record<keyof ModelOptions, ModelRule>> = {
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
  paginateBy: wholeNumber(1),
  paginateOrphans: wholeNumber(0),
  allowEmpty: FLAG,
  dateField: column,
  allowFuture: FLAG,
  dateListPeriod: oneOf('year', 'month', 'day'),
  makeObjectList: FLAG,
  monthFormat: oneOf('short', 'long', 'numeric'),
  weekFormat: oneOf('sunday', 'monday', 'iso'),
  fields: { expected: 'a list of properties', accepts: areTexts },
  successUrl: {
    expected: 'a path, a route or a function of the row',
    accepts: (value) => isText(value) || isFunction(value) || Array.isArray(value),
  },
};

/** Throws `Misdeclared` unless `@Model` has such an option, and can take this value for it. */
export function checkOption(name: string, value: unknown, entity?: EntityMetadata): void {
  requireValidOptions('@Model', { [name]: value }, RULES);
  if (entity && value !== undefined)
    RULES[name as keyof ModelOptions].fits?.(entity, value as never);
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
