import type { ObjectLiteral } from 'typeorm';
import type { Builder, Relation } from '../types';

/** The rows of `builder`, each with only its primary key and those of its rows in `relation`. */
export function withLinkedKeys(builder: Builder, relation: Relation): Promise<ObjectLiteral[]> {
  const { alias } = builder;
  const { entityMetadata, inverseEntityMetadata } = relation;
  return builder
    .innerJoin(`${alias}.${relation.propertyPath}`, 'linked')
    .select([
      ...entityMetadata.primaryColumns.map(({ propertyPath }) => `${alias}.${propertyPath}`),
      ...inverseEntityMetadata.primaryColumns.map(({ propertyPath }) => `linked.${propertyPath}`),
    ])
    .callListeners(false)
    .getMany();
}
