import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';

export type Column = EntityMetadata['columns'][number];
export type Relation = EntityMetadata['relations'][number];
export type Builder = SelectQueryBuilder<ObjectLiteral>;

/** A row as the driver gives it, by the names in the SELECT list. */
export type RawRow = Readonly<Record<string, unknown>>;
