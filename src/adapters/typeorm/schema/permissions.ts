import type { DataSource, EntityMetadata } from 'typeorm';
import { didYouMean } from '../../../diagnostics/mistakes';
import { capitalised } from '../../../language/words';
import { describedIn, namesOf } from './description';
import { variableName } from './property-path';

const ACTIONS = ['view', 'add', 'change', 'delete'] as const;

export type PermissionAction = (typeof ACTIONS)[number];

/** The permissions of one entity: the four that each has, and then those that it declares. */
export interface PermissionSection {
  readonly title: string;
  readonly permissions: readonly { readonly name: string; readonly label: string }[];
}

/** `book-copy.view` for `BookCopy`. Databases store it, so it must not follow changes to labels. */
export function permissionName(entity: EntityMetadata, action: PermissionAction): string {
  const subject = variableName(entity).replace(/[A-Z]+(?![a-z])|[A-Z]/g, '-$&');
  return `${subject.toLowerCase()}.${action}`;
}

/** Every permission of an app, by entity. A name that comes twice is listed where it comes first. */
export function permissionSections(dataSource: DataSource): PermissionSection[] {
  const seen = new Set<string>();
  return dataSource.entityMetadatas
    .filter(({ isJunction, isClosureJunction }) => !isJunction && !isClosureJunction)
    .map((entity) => {
      const declared = describedIn(entity, entity.target).flatMap(({ member, value }) =>
        member === undefined ? Object.entries(value?.permissions ?? {}) : [],
      );
      const standard = ACTIONS.map(
        (each) => [permissionName(entity, each), capitalised(each)] as const,
      );
      const permissions = [...new Map([...standard, ...declared])]
        .filter(([name]) => !seen.has(name) && seen.add(name))
        .map(([name, label]) => ({ name, label }));
      return { title: capitalised(namesOf(entity).pluralName), permissions };
    })
    .sort((a, b) => a.title.localeCompare(b.title, 'en'));
}

/** Returns a remedy if the app has no permission of this name. */
export function unknownPermission(
  dataSource: DataSource | undefined,
  name: string,
): string | undefined {
  const sections = dataSource ? permissionSections(dataSource) : [];
  const known = sections.flatMap(({ permissions }) => permissions.map((each) => each.name));
  if (known.includes(name)) return undefined;
  const declaration = `@Describe({ permissions: { '${name}': 'A label' } })`;
  const hint = didYouMean(name, known);
  return hint
    ? `${hint} If it is a new one, declare it on an entity with ${declaration}.`
    : `Declare it on an entity with ${declaration}.`;
}
