import type { EntityManager, EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';

type RowEvent = `${'Before' | 'After'}${'Update' | 'Remove' | 'SoftRemove' | 'Recover'}`;

/** Whether a listener or subscriber waits for this to happen to a row of `entity`. */
export function isHeard(
  entity: EntityMetadata,
  event: 'Remove' | 'SoftRemove' | 'Recover',
): boolean {
  const kinds = [entity, ...entity.childEntityMetadatas];
  const isAbout = (heard: unknown): boolean =>
    !heard ||
    heard === Object ||
    kinds.some(({ target }) => heard === target || {}.isPrototypeOf.call(heard, target));
  return ([`before${event}`, `after${event}`] as const).some(
    (name) =>
      kinds.some((kind) => kind[`${name}Listeners`].length > 0) ||
      entity.connection.subscribers.some((each) => name in each && isAbout(each.listenTo?.())),
  );
}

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
