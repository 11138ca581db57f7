import type { EntityMetadata } from 'typeorm';
import { parsePath } from '../../adapters/koa/router/path-pattern';
import { areKin, relationsAlong } from '../../adapters/typeorm/schema/property-path';
import { Misdeclared, quoteAll } from '../../diagnostics/mistakes';
import { type DeclaredBinding, declaredBindings } from '../../routing/endpoints/declared-bindings';
import { mountPath } from '../../routing/endpoints/route-path';
import type { RouteBuilder } from '../../routing/plan/route-builder';
import { overrides } from '../base/view';
import { objectBinding } from '../model/resolved-model';

/** Something that the URL names before a view set's own row. */
interface Parent {
  readonly binding: DeclaredBinding;
  /** None if the binding has only a `.resolve()`. */
  readonly entity: EntityMetadata | undefined;
}

/**
 * The relation that holds a view set under the parent in its URL, when `@Model` names none. Left
 * unconfined, the set would show and change every parent's rows, so a doubt stops the start.
 */
export function impliedWithin(route: RouteBuilder, entity: EntityMetadata): string | undefined {
  const own = route.use(objectBinding)?.within;
  if (own !== undefined) return own;

  const parents = boundParents(route);
  // In /authors/:a/articles/:b/comments, an article within its author has settled the author.
  const open = parents.filter((parent, at) => !parents.slice(at + 1).some(isWithin(parent)));
  const paths = [...new Set(open.flatMap((parent) => relationsTo(parent, entity)))];
  if (paths.length === 1) return paths[0];
  if (paths.length === 0 && overrides(route.endpoint.controller, 'getQuery')) return undefined;

  const doubtful = paths.length > 0 ? paths : parents.flatMap((each) => detours(each, entity));
  if (doubtful.length === 0) {
    checkUnbound(route, entity);
    return undefined;
  }
  throw new Misdeclared(
    'missing-option',
    `has a parent in its URL, but does not say which ${entity.name} rows are under it: ` +
      `it is related by ${quoteAll(doubtful)}.`,
    `Name a relation of ${entity.name} with @Model(${entity.name}, { within: '…' })` +
      (paths.length > 0 ? '.' : ', or narrow the rows in getQuery().'),
  );
}

/** Refuses `/authors/:authorId/articles` if nothing looks the author up. */
function checkUnbound(route: RouteBuilder, entity: EntityMetadata): void {
  const { controller, pattern } = route.endpoint;
  const mounted = parsePath(mountPath(controller)).parameters;
  const bound = declaredBindings(controller).filter(({ spec }) => spec.model);
  for (const { propertyPath: path, inverseEntityMetadata: other } of entity.relations) {
    const parameter = mounted.find((name) => [path, `${path}Id`, `${path}Slug`].includes(name));
    if (!parameter || !pattern.parameters.includes(parameter)) continue;
    if (bound.some(({ spec }) => spec.parameter === parameter)) continue;
    throw new Misdeclared(
      'missing-parent',
      `has :${parameter} in its path, but binds no ${other.name} to it, so it would serve the ` +
        `${entity.name} rows of every one.`,
      `Add @(FromUrl('${parameter}').model(${other.name})) to a property, or override getQuery().`,
    );
  }
}

function boundParents(route: RouteBuilder): Parent[] {
  const { controllers, links, pattern } = route.endpoint;
  const { dataSource } = route.app.database;
  const key = pattern.parameters.indexOf(route.use(objectBinding)?.parameter ?? 'id');
  const before = key < 0 ? pattern.parameters : pattern.parameters.slice(0, key);
  const all = controllers.flatMap((controller) =>
    declaredBindings(controller).filter(({ member, index }) =>
      index === undefined
        ? member !== 'object'
        : links.some((link) => link.controller === controller && link.method === member),
    ),
  );
  return before.flatMap((parameter) =>
    all.flatMap((binding): Parent | [] => {
      const { model, resolve } = binding.spec;
      if (binding.spec.parameter !== parameter) return [];
      if (!model) return resolve ? { binding, entity: undefined } : [];
      // An unknown entity is the binding's mistake to report.
      if (!model.entity || !dataSource.hasMetadata(model.entity)) return [];
      return { binding, entity: dataSource.getMetadata(model.entity) };
    }),
  );
}

function isWithin(outer: Parent): (inner: Parent) => boolean {
  return ({ binding: { spec }, entity }) => {
    if (!entity || !outer.entity || spec.within === undefined) return false;
    const last = relationsAlong(entity, spec.within).at(-1);
    return last !== undefined && areKin(last.inverseEntityMetadata, outer.entity);
  };
}

/** Of several relations to the parent, one that is named as its property is the one meant. */
function relationsTo({ binding, entity: parent }: Parent, entity: EntityMetadata): string[] {
  const paths = entity.relations
    .filter(({ inverseEntityMetadata: other }) => !parent || areKin(other, parent))
    .map(({ propertyPath }) => propertyPath);
  if (paths.includes(binding.member)) return [binding.member];
  return parent ? paths : [];
}

/** Ties to the parent that are too loose to act on: by way of a third entity, or one-sided. */
function detours({ binding, entity: parent }: Parent, entity: EntityMetadata): string[] {
  const keys = entity.columns
    .map(({ propertyPath }) => propertyPath)
    .filter((path) => path === `${binding.member}Id`);
  if (!parent) return keys;
  const twoSteps = entity.relations
    .filter(({ isWithJoinColumn }) => isWithJoinColumn)
    .flatMap((first) =>
      first.inverseEntityMetadata.relations
        .filter((next) => next.isWithJoinColumn && areKin(next.inverseEntityMetadata, parent))
        .map((next) => `${first.propertyPath}.${next.propertyPath}`),
    );
  const oneSided = parent.relations
    .filter(({ inverseEntityMetadata: other }) => areKin(other, entity))
    .map(({ propertyPath }) => `${parent.name}.${propertyPath}`);
  return [...keys, ...twoSteps, ...oneSided];
}
