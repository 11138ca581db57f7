import type * as t from '@babel/types';
import type { Database } from '../../adapters/typeorm/database';
import { holdsAccounts } from '../../adapters/typeorm/reading/find-user';
import { unknownPermission } from '../../adapters/typeorm/schema/permissions';
import type { CallUsage } from '../sources/source-index';
import { bare, isMember, nameOf, textOf } from '../syntax';
import type { Fault, Finding } from './reading';

/**
 * Judges a call of `can()` by the literals that its argument may be. Other libraries have a `can()`
 * too, so the app must have a `BaseUser`, and the call must look like one of that class's.
 */
export function permissionFault(
  database: Database,
  { callee, arguments: given }: t.CallExpression | t.OptionalCallExpression,
  names: readonly unknown[] = [],
): Fault | undefined {
  if (!isMember(callee) || given.length !== 1 || !database.isPresent) return undefined;
  if (!database.dataSource.entityMetadatas.some(holdsAccounts)) return undefined;
  const isOfUser = /user$/i.test(nameOf(bare(callee.object)) ?? '');
  for (const name of names) {
    if (typeof name !== 'string' || !(isOfUser || name.includes('.'))) continue;
    const remedy = unknownPermission(database.dataSource, name);
    const predicate = `asks for the permission "${name}", which does not exist.`;
    if (remedy) return { code: 'unknown-permission', predicate, remedy, isTypo: true };
  }
  return undefined;
}

/** Checks the calls of `can()` in the app's own code whose argument is a literal. */
export function permissionsInCode(database: Database, calls: readonly CallUsage[]): Finding[] {
  return calls.flatMap(({ file, node }) => {
    const [name] = node.arguments;
    const fault = permissionFault(database, node, [textOf(name)]);
    const line = name?.loc?.start.line ?? 1;
    return fault
      ? { ...fault, place: { file: file.path, line, firstLine: node.loc?.start.line } }
      : [];
  });
}
