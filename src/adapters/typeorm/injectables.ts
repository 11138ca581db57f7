import type { Provision } from '../../container/provision';
import { repositoryTokens } from '../../decorators/data/inject';
import type { Database } from './database';

/** What the app supplies for the token of a repository, `EntityManager` or `DataSource`. */
export function dataProvision(database: Database, token: unknown): Provision | undefined {
  if (repositoryTokens.has(token)) {
    const { name, target } = database.entity(repositoryTokens.get(token));
    return {
      lifetime: 'request',
      label: `the repository of ${name}`,
      get: ({ manager }) => manager.getRepository(target),
    };
  }
  // Going by the instance spares importing TypeORM, of which a project may have two copies.
  if (typeof token !== 'function') return undefined;
  if (token.name === 'EntityManager' && database.dataSource.manager instanceof token) {
    return { lifetime: 'request', label: 'EntityManager', get: ({ manager }) => manager };
  }
  if (token.name === 'DataSource' && database.dataSource instanceof token) {
    return { lifetime: 'app', label: 'DataSource', get: () => database.dataSource };
  }
  return undefined;
}
