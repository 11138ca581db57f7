import { randomInt } from 'node:crypto';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';

type Listener = EntityMetadata['beforeUpdateListeners'][number];

/** Random, because the stamp that it replaces is not loaded. */
export function newSessionStamp(): number {
  return randomInt(1, 2 ** 31);
}

const PLAIN_DEACTIVATION = {
  propertyName: 'isActive',
  isAllowed: (values: ObjectLiteral) => values.isActive === false,
  execute: (values: ObjectLiteral) => void Reflect.set(values, 'sessionStamp', newSessionStamp()),
} as Partial<Listener> as Listener;

/**
 * Makes `update(id, { isActive: false })` end a `BaseUser`'s sessions. TypeORM calls an entity's own
 * listeners only for its instances, and a subscriber would slow down the queries of every entity.
 */
export function watchDeactivations({ beforeUpdateListeners }: EntityMetadata): void {
  if (!beforeUpdateListeners.includes(PLAIN_DEACTIVATION)) {
    beforeUpdateListeners.push(PLAIN_DEACTIVATION);
  }
}
