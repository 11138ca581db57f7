/** Each class, and methods that it defines itself in both lines of TypeORM. */
const OWN_METHODS = {
  DataSource: ['createEntityManager', 'createQueryRunner', 'getMetadata'],
  EntityManager: ['withRepository', 'getTreeRepository', 'findOneBy'],
  Repository: ['extend', 'createQueryBuilder', 'findOneBy'],
  TreeRepository: ['findTrees', 'findRoots', 'createAncestorsQueryBuilder'],
} as const;

type TypeOrmClass = keyof typeof OWN_METHODS;

/**
 * Which of TypeORM's classes a token is, if any. It goes by methods, because a bundler renames
 * classes, and importing TypeORM could load another copy than the app's.
 */
export function typeOrmClassOf(token: unknown): TypeOrmClass | undefined {
  if (typeof token !== 'function') return undefined;
  const prototype = (token.prototype ?? {}) as object;
  return (Object.keys(OWN_METHODS) as TypeOrmClass[]).find((name) =>
    OWN_METHODS[name].every((method) => Object.hasOwn(prototype, method)),
  );
}
