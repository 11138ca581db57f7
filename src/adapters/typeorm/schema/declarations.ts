import type { EntityMetadata, EntitySchema, getMetadataArgsStorage } from 'typeorm';
import { schemaDescriptions } from '../../../decorators/data/describe';
import type { Column, Relation } from '../types';

// What an entity's source says and TypeORM's metadata has not kept.

/** An entity or an embedded entity: its class, or else the name of its `EntitySchema`. */
export type Target = EntityMetadata['target'];

export type Embedded = EntityMetadata['embeddeds'][number];

/** The embedded entities that a member is in, outermost first. */
export function embeddedsAround({ embeddedMetadata }: Column | Relation): Embedded[] {
  return embeddedMetadata?.embeddedMetadataTree ?? [];
}

function withEmbedded(schema: EntitySchema): EntitySchema[] {
  const inner = Object.values(schema.options.embeddeds ?? {});
  return [schema, ...inner.flatMap((each) => (each ? withEmbedded(each.schema) : []))];
}

/** The schema of `target`. One that the data source loads by a glob is known only if described. */
export function schemaOf({ connection }: EntityMetadata, target: Target): EntitySchema | undefined {
  const listed = Object.values(connection.options.entities ?? [])
    .filter((each) => typeof each === 'object')
    .flatMap(withEmbedded)
    .find(({ options }) => (options.target ?? options.name) === target);
  return listed ?? [...(schemaDescriptions.get(target as string)?.keys() ?? [])].at(-1);
}

/** A column's option `enum` as it was written. The metadata has the values without their names. */
export function declaredEnum(column: Column): unknown {
  const { entityMetadata, propertyName, target } = column;
  if (!column.enum || !target) return undefined;
  // This is what getMetadataArgsStorage() returns, without loading a copy of TypeORM.
  const storage = Reflect.get(globalThis, 'typeormMetadataArgsStorage') as
    ReturnType<typeof getMetadataArgsStorage> | undefined;
  const decorated = storage?.columns.find(
    (each) => each.target === target && each.propertyName === propertyName,
  );
  return (decorated?.options ?? schemaOf(entityMetadata, target)?.options.columns[propertyName])
    ?.enum;
}
