import { declaredBindings } from '../../routing/endpoints/declared-bindings';
import { isOwnPage } from '../../routing/endpoints/endpoint';
import type { RouteBuilder } from '../../routing/plan/route-builder';
import { overrides } from '../base/view';
import { objectBinding, type ResolvedModel } from '../model/resolved-model';

/** A URL parameter that names the object, and its column: none for the primary key. */
export interface ObjectKey {
  readonly parameter: string;
  readonly field: string | undefined;
}

/** `:id`, `:slug` or both, apart from those that another binding looks its own row up by. */
export function objectKeys(route: RouteBuilder, { entity, options }: ResolvedModel): ObjectKey[] {
  const { controllers, pattern } = route.endpoint;
  const others = controllers
    .flatMap((controller) => declaredBindings(controller))
    .filter(({ member, spec }) => member !== 'object' && (spec.model ?? spec.resolve))
    .map(({ spec }) => spec);
  const isSpare = (name: string): boolean =>
    pattern.parameters.includes(name) && others.every(({ parameter }) => parameter !== name);
  // On a page that has no other way to its object, a binding of the same entity is that object.
  const shares =
    isOwnPage(route.endpoint) &&
    options.within === undefined &&
    !['id', 'slug'].some(isSpare) &&
    !overrides(route.endpoint.controller, 'getObject');
  const taken = others
    .filter(({ model }) => !shares || model?.entity !== entity.target)
    .map(({ parameter }) => parameter);
  const isFree = (name: string): boolean =>
    pattern.parameters.includes(name) && !taken.includes(name);

  const slug = { parameter: 'slug', field: options.slugField ?? 'slug' };
  const isDecoration = isFree('id') && !entity.findColumnWithPropertyPath(slug.field);
  const keys = [
    ...(isFree('id') ? [{ parameter: 'id', field: undefined }] : []),
    ...(isFree('slug') && !isDecoration ? [slug] : []),
  ];

  const own = route.use(objectBinding);
  if (!own || (own.parameter === keys[0]?.parameter && !own.model && !own.resolve)) return keys;
  const { parameter } = own;
  const isSlug = !own.resolve && (parameter === 'slug' || parameter === options.slugField);
  return [{ parameter, field: isSlug && !own.model ? slug.field : undefined }];
}
