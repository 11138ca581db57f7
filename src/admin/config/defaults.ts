import type { EntityProperty, EntityTable } from '../../index';
import { isSortable } from '../../internal';
import { capitalised } from '../../language/words';

function shown(table: EntityTable): EntityProperty[] {
  return table.properties.filter(({ isHidden }) => !isHidden);
}

/** The relations whose key is in the entity's own table, the eager ones, and those of a label. */
export function relations({ metadata, labelling }: EntityTable): string[] {
  const all = [...metadata.relationsWithJoinColumns, ...metadata.eagerRelations];
  return [...new Set([...all.map(({ propertyPath }) => propertyPath), ...labelling.relations])];
}

/** Every column but the version and the delete date, and each relation that the entity owns. */
export function fields(table: EntityTable): EntityProperty[] {
  const { metadata } = table;
  const kept = metadata.relations.filter(({ isOwning }) => isOwning).map((r) => r.propertyPath);
  const internal = metadata.columns
    .filter((each) => each.isVersion || each.isDeleteDate)
    .map(({ propertyPath }) => propertyPath);
  return shown(table).filter(({ path, related }) =>
    related ? kept.includes(path) : !internal.includes(path),
  );
}

/** The heading of the list's column of labels. */
export function labelHeading({ labelling }: EntityTable, name: string): string {
  const [first, second] = labelling.parts;
  return second ? 'Name' : (first?.label ?? capitalised(name));
}

/** A few short columns to go after the row's label. */
export function columns(table: EntityTable): EntityProperty[] {
  const isShort = (each: EntityProperty): boolean => isSortable(each) && !each.isLong;
  const { parts } = table.labelling;
  return fields(table)
    .filter(
      (each) =>
        isShort(each) && !parts.includes(each) && !each.looksSecret && each.editable !== 'never',
    )
    .slice(0, 4);
}

/** The naming columns, the other short texts if those are a guess, and a simple primary key. */
export function search(table: EntityTable): EntityProperty[] {
  const keys = table.metadata.primaryColumns.map(({ propertyPath }) => propertyPath);
  const { parts, searched } = table.labelling;
  return shown(table).filter((each) => {
    if (keys.includes(each.path)) return ['text', 'integer', 'uuid'].includes(each.kind);
    if (each.kind !== 'text') return false;
    const isPlain = !each.isLong && !each.looksSecret && !each.description.file;
    return searched ? searched.includes(each) : isPlain || parts.includes(each);
  });
}

/** Whether `offered` covers every required column. A `@BeforeInsert` listener may set any. */
export function isAddable(table: EntityTable, offered: readonly EntityProperty[]): boolean {
  const isSet = (each: EntityProperty): boolean =>
    each.editable === 'never' ? Boolean(each.related) && isSetByKeys(each) : offered.includes(each);
  const isSetByKeys = ({ path }: EntityProperty): boolean =>
    (table.metadata.findRelationWithPropertyPath(path)?.joinColumns ?? []).every(
      ({ propertyPath }) => offered.some((each) => each.path === propertyPath),
    );
  const hasListener = table.metadata.beforeInsertListeners.length > 0;
  return hasListener || table.properties.every((each) => !each.isRequired || isSet(each));
}
