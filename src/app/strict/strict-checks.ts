import type { Database } from '../../adapters/typeorm/database';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Plan } from '../../routing/plan/plan';
import { checkCreateForms } from './create-forms';
import { checkHookNames } from './hook-names';
import type * as Migrations from './migrations';
import { StrictReport } from './strict-report';

/** What the strict checks look at. */
export interface StrictSubject {
  readonly plans: readonly Plan[];
  readonly templateFolders: readonly string[];
  readonly database: Database;
  readonly isProduction: boolean;
  readonly options: object;
  readonly warn: (text: string) => void;
}

/** Makes the start-up checks that `createApp({ strict: true })` adds. */
export async function runStrictChecks(subject: StrictSubject, mistakes: Mistakes): Promise<void> {
  const { plans, templateFolders, database, isProduction, options, warn } = subject;
  const dataSource = database.isPresent ? database.dataSource : undefined;
  // `heirloom check` marks its data source, and with `--strict` the options as well.
  const isCheck = 'isOffline' in (dataSource ?? {}) || Symbol.for('heirloom.typeCheck') in options;
  const report = new StrictReport(mistakes, warn, isProduction && !isCheck);

  const controllers = new Set(plans.flatMap(({ endpoint }) => endpoint.controllers));
  checkHookNames([...controllers], templateFolders, report);
  checkCreateForms(plans, report);
  // A production start rehearses no migrations: that takes time, and a deployment that changes a
  // table in steps differs from them on purpose.
  if (!dataSource || report.isLive) return;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest cannot run import()
  const { checkMigrations } = require('./migrations') as typeof Migrations;
  const isCompared = await checkMigrations(dataSource, report);
  if (isCheck && !isCompared) {
    warn(
      'The entities were not compared with the migrations, because one needs a real database or fails.',
    );
  }
}
