import type { EntityMetadata } from 'typeorm';

/** Whether the entity's class has a getter of this name that is not one of its columns or relations. */
export function hasGetter(entity: EntityMetadata, name: string): boolean {
  if (typeof entity.target !== 'function' || name in entity.propertiesMap) return false;
  let holder = entity.target.prototype as object | null;
  while (holder && !Object.hasOwn(holder, name)) holder = Reflect.getPrototypeOf(holder);
  return holder !== null && Object.getOwnPropertyDescriptor(holder, name)?.get !== undefined;
}
