import type { EntityMetadata } from 'typeorm';
import { columnOf } from '../../adapters/typeorm/schema/property-path';
import { orderTerms } from '../../adapters/typeorm/sql/ordering';
import { Annotation, type Declaration } from '../../decorators/annotation';
import { type ModelDeclaration, type ModelOptions, models } from '../../decorators/data/model';
import type { CallSite } from '../../diagnostics/call-site';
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
import { quoteAll } from '../../diagnostics/mistakes';
import { INLINES } from '../../forms/children/inline-spec';
import { FIELDSETS } from '../../forms/fieldsets';
import type { Class } from '../../inheritance/class';

/** What a generic view wants its `@Model` for. A mixed class may have an entity for each. */
export type ModelRole = 'list' | 'object' | 'form';

/** All the `@Model`s of a class that concern one role. */
export interface DeclaredModel extends ModelDeclaration {
  readonly site: CallSite;
}

const roles = new Annotation<ModelRole>();

/** Says that the built-in class `base` reads `@Model` in this role. */
export function readsModelAs(base: Class, role: ModelRole): void {
  roles.add(base, undefined, role);
}

export function rolesOf(target: Class): ModelRole[] {
  return [...new Set(roles.all(target).map(({ value }) => value))];
}

/**
 * Merges along the MRO. In `mix(PublisherDetail, BookList)` each base's `@Model` stays with the
 * kind of view that it was written for.
 */
export function declaredModel(controller: Class, role: ModelRole): DeclaredModel | undefined {
  const all = rolesOf(controller);
  // A view set plays several roles by itself, and all of them for one entity.
  const isMixed = new Set(roles.all(controller).map(({ owner }) => owner)).size > 1;
  const merged = new Map<ModelRole, DeclaredModel>();
  let whole: DeclaredModel | undefined;
  for (const declaration of models.on(controller)) {
    const own = rolesOf(declaration.owner);
    for (const each of addressees(declaration.value, own.length > 0 ? own : all, merged)) {
      merged.set(each, merge(merged.get(each), declaration));
    }
    whole = merge(whole, declaration);
  }
  const model = merged.get(role);
  return isMixed && model && 'entity' in model ? model : whole;
}

function merge(
  base: DeclaredModel | undefined,
  { value, site }: Declaration<ModelDeclaration>,
): DeclaredModel {
  return { ...base, ...value, options: { ...base?.options, ...value.options }, site };
}

/** Of several roles: those that have this entity already, or else those that have none yet. */
function addressees(
  { entity, options }: ModelDeclaration,
  candidates: readonly ModelRole[],
  merged: ReadonlyMap<ModelRole, DeclaredModel>,
): readonly ModelRole[] {
  if (entity === undefined) return candidates;
  const having = (wanted: unknown): ModelRole[] =>
    candidates.filter((role) => merged.get(role)?.entity === wanted);
  const children = options.within === undefined ? [] : candidates.filter((r) => r !== 'object');
  const found = [having(entity), having(undefined), children].find(({ length }) => length > 0);
  return found ?? candidates;
}

interface ModelRule extends Rule {
  /** Throws if the value names something that the entity lacks. */
  readonly fits?: (entity: EntityMetadata, value: never) => unknown;
}

const areTexts = listOf(isText);
const column: ModelRule = { expected: 'the name of a column', accepts: isText, fits: columnOf };
const parameter: Rule = { expected: 'the name of a parameter', accepts: isText };
const properties: Rule = { expected: 'a list of properties', accepts: areTexts };
const oneOf = (...words: string[]): Rule => ({
  expected: `one of ${quoteAll(words)}`,
  accepts: (value) => words.includes(value as string),
});

const RULES: Readonly<Record<keyof ModelOptions, ModelRule>> = {
  where: {
    expected: "conditions such as { status: 'live' }, or a function that returns them",
    accepts: (value) => isObject(value) || isFunction(value),
  },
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
  search: properties,
  filters: properties,
  sortable: properties,
  csv: properties,
  contextName: { expected: 'a name', accepts: isText },
  slugField: column,
  templateField: column,
  paginateBy: wholeNumber(1),
  paginateOrphans: wholeNumber(0),
  pageKwarg: parameter,
  pageSizeQueryParam: parameter,
  maxPageSize: wholeNumber(1),
  allowEmpty: FLAG,
  dateField: column,
  allowFuture: FLAG,
  dateListPeriod: oneOf('year', 'month', 'day'),
  makeObjectList: FLAG,
  monthFormat: oneOf('short', 'long', 'numeric'),
  weekFormat: oneOf('sunday', 'monday', 'iso'),
  fields: properties,
  fieldsets: FIELDSETS,
  inlines: INLINES,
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
    const paths = isObject(below) ? relationPaths(below) : [];
    if (paths.length > 0) return paths.map((path) => `${name}.${path}`);
    return below ? name : [];
  });
}
