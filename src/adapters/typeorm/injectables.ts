import type { Provision } from '../../container/provision';
import { typeOrmClassOf } from '../../container/typeorm-classes';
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
  if (typeof token !== 'function') return undefined;
  const kind = typeOrmClassOf(token);
  if (kind === 'EntityManager' && database.dataSource.manager instanceof token) {
    return { lifetime: 'request', label: 'EntityManager', get: ({ manager }) => manager };
  }
  if (kind === 'DataSource' && database.dataSource instanceof token) {
    return { lifetime: 'app', label: 'DataSource', get: () => database.dataSource };
  }
  return undefined;
}
