import type { EntityManager, EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';

type RowEvent = `${'Before' | 'After'}${'Update' | 'Remove' | 'SoftRemove'}`;

/** Calls the listeners and subscribers of the row's own class, as TypeORM would for `event`. */
export function announce(
  manager: EntityManager,
  entity: EntityMetadata,
  event: RowEvent,
  row: ObjectLiteral,
  ...details: unknown[]
): Promise<void> {
  const kind = entity.findInheritanceMetadata(row);
  // In table inheritance a parent has its children's listeners too, which its own rows lack.
  const name =
    `${event.replace(/^./, (first) => first.toLowerCase()) as Uncapitalize<RowEvent>}Listeners` as const;
  const own = kind[name].filter((each) => each.embeddedMetadata ?? each.propertyName in row);
  const metadata =
    own.length < kind[name].length
      ? (Object.create(kind, { [name]: { value: own } }) as object)
      : kind;
  const { broadcaster } = manager.queryRunner as QueryRunner;
  return (broadcaster.broadcast as (...all: unknown[]) => Promise<void>)(
    event,
    metadata,
    row,
    ...details,
  );
}
