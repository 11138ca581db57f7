import type { EntityMetadata } from 'typeorm';
import { cached } from '../../language/cached';
import type { AppServices } from '../../routing/plan/plan';
import { groupBy } from '../group-by';

const byName = new WeakMap<AppServices, Map<string, EntityMetadata[]>>();

/** The app's entities that have this name. */
export function entitiesNamed(app: AppServices, name: string | undefined): EntityMetadata[] {
  const { database } = app;
  if (name === undefined || !database.isPresent) return [];
  const all = cached(byName, app, () =>
    groupBy(database.dataSource.entityMetadatas, (each) => each.name),
  );
  return all.get(name) ?? [];
}
