import type { Database } from '../../adapters/typeorm/database';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Plan } from '../../routing/plan/plan';
import { checkCreateForms } from './create-forms';
import { checkHookNames } from './hook-names';
import { checkMigrations } from './migrations';

/** What the strict checks look at. */
export interface StrictSubject {
  readonly plans: readonly Plan[];
  readonly templateFolders: readonly string[];
  readonly database: Database;
  readonly isProduction: boolean;
}

/** Makes the start-up checks that `createApp({ strict: true })` adds. */
export async function runStrictChecks(subject: StrictSubject, mistakes: Mistakes): Promise<void> {
  const { plans, templateFolders, database, isProduction } = subject;
  const controllers = new Set(plans.flatMap(({ endpoint }) => endpoint.controllers));
  checkHookNames([...controllers], templateFolders, mistakes);
  checkCreateForms(plans, mistakes);
  if (!database.isPresent) return;
  // A production start rehearses no migrations: that takes time, and a deployment that changes a
  // table in steps differs from them on purpose. `heirloom check` marks its data source as offline.
  const { dataSource } = database;
  if (!isProduction || 'isOffline' in dataSource) await checkMigrations(dataSource, mistakes);
}
