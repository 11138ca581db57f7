import type { EntityMetadata } from 'typeorm';
import type { FileDescription } from '../../../decorators/data/file-description';
import { cached } from '../../../language/cached';
import type { Column } from '../types';
import { descriptionOf } from './description';

/** What `@Describe` says of the column's files, if it holds any. */
export function fileOptionsOf(column: Column): FileDescription | undefined {
  return descriptionOf(column).file;
}

const known = new WeakMap<EntityMetadata, readonly Column[]>();

/** The columns that hold the key of a file. */
export function fileColumnsOf(entity: EntityMetadata): readonly Column[] {
  return cached(known, entity, () => entity.columns.filter(fileOptionsOf));
}
