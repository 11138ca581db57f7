import type { EntityProperty } from '../../../adapters/typeorm/reading/entity-table';

/** Returns the remedy if an option cannot use the property, and otherwise `false`. */
export type PropertyCheck = (property: EntityProperty) => string | false;

const UNORDERED = ['to-many', 'json', 'list', 'set', 'binary', 'other'];
const SEARCH_KINDS = ['text', 'integer', 'uuid', 'enum'];
const FILTER_KINDS = ['boolean', 'enum', 'to-one', 'to-many'];
/** The kinds that are a filter if they have described choices. */
const CHOICE_KINDS = ['text', 'integer', 'decimal', 'uuid', 'list', 'set'];

export function isSortable({ kind, through }: EntityProperty): boolean {
  return !UNORDERED.includes(kind) && through.every((step) => step.kind === 'to-one');
}

export function isDated({ kind }: EntityProperty): boolean {
  return kind === 'date' || kind === 'instant';
}

export const unsortable: PropertyCheck = (property) =>
  !isSortable(property) && 'Name a column or relation that has one plain value for a row.';

export const unsearchable: PropertyCheck = ({ kind, path, related }) =>
  related
    ? `Name a column of it, such as "${path}.${related.naming?.path ?? 'name'}".`
    : !SEARCH_KINDS.includes(kind) && 'Name a text, integer, uuid or enum column.';

export const unfilterable: PropertyCheck = (property) => {
  const { kind, through, choices } = property;
  const isUsable =
    FILTER_KINDS.includes(kind) ||
    (CHOICE_KINDS.includes(kind) && choices.length > 0) ||
    (isDated(property) && through.length === 0);
  return (
    !isUsable &&
    'Name a boolean or enum column, a column with described choices, a relation, or one of the ' +
      "entity's own date columns."
  );
};
