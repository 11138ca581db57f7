import { Annotation, type Declaration } from '../../decorators/annotation';
import { type ModelDeclaration, models } from '../../decorators/data/model';
import type { CallSite } from '../../diagnostics/call-site';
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
