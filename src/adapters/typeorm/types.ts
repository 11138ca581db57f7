import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';

export type Column = EntityMetadata['columns'][number];
export type Relation = EntityMetadata['relations'][number];
export type Builder = SelectQueryBuilder<ObjectLiteral>;
