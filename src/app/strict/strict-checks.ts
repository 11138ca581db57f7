import type * as Checker from '../../checker/check-templates';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { AppServices, Plan } from '../../routing/plan/plan';
import type { AppOptions } from '../options';
import { checkCreateForms } from './create-forms';
import { checkHookNames } from './hook-names';
import { checkInlineForms } from './inline-forms';
import type * as Migrations from './migrations';
import { checkPermissionGuards } from './permissions';
import { StrictReport } from './strict-report';

/** The option with which `heirloom check --strict` asks for types to be checked as well. */
const TYPE_CHECK = Symbol.for('heirloom.typeCheck');

/** What the strict checks look at. */
export interface StrictSubject {
  readonly services: AppServices;
  readonly plans: readonly Plan[];
  readonly templateFolders: readonly string[];
  readonly isProduction: boolean;
  readonly options: AppOptions;
  readonly warn: (text: string) => void;
}

/** Makes the start-up checks that `createApp({ strict: true })` adds. */
export async function runStrictChecks(subject: StrictSubject, mistakes: Mistakes): Promise<void> {
  const { services, plans, templateFolders, isProduction, options, warn } = subject;
  const dataSource = services.database.isPresent ? services.database.dataSource : undefined;
  const typeCheck = Reflect.get(options, TYPE_CHECK) as Checker.TypeCheck | undefined;
  // `heirloom check` marks its data source, and with `--strict` the options as well.
  const isCheck = 'isOffline' in (dataSource ?? {}) || typeCheck !== undefined;
  const report = new StrictReport(mistakes, warn, isProduction && !isCheck);

  const controllers = new Set(plans.flatMap(({ endpoint }) => endpoint.controllers));
  checkHookNames([...controllers], templateFolders, report);
  checkCreateForms(plans, report);
  checkInlineForms(plans, report);
  checkPermissionGuards([...controllers], dataSource, report);

  // A production start rehearses no migrations: that takes time, and a deployment that changes a
  // table in steps differs from them on purpose.
  if (dataSource && !report.isLive) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest cannot run import()
    const { checkMigrations } = require('./migrations') as typeof Migrations;
    const isCompared = await checkMigrations(dataSource, report);
    if (isCheck && !isCompared) {
      warn(
        'The entities were not compared with the migrations, because one needs a real database or fails.',
      );
    }
  }

  // Nor does it load the template checker.
  if (!isProduction || typeCheck) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest cannot run import()
    const { checkTemplates } = require('../../checker/check-templates') as typeof Checker;
    const app = { services, plans, controllers: options.controllers, templateFolders };
    checkTemplates(app, mistakes, warn, typeCheck);
  }
}
