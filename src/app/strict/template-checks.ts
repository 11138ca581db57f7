import type * as Checker from '../../checker/check-templates';
import type { Mistakes } from '../../diagnostics/mistakes';

/** The option with which `heirloom check --strict` asks for types to be checked as well. */
const TYPE_CHECK = Symbol.for('heirloom.typeCheck');

/** Checks the templates. A production start does not, and so never loads the checker. */
export function checkTemplates(
  app: Checker.CheckedApp,
  options: object,
  isProduction: boolean,
  mistakes: Mistakes,
  warn: (text: string) => void,
): void {
  const typeCheck = Reflect.get(options, TYPE_CHECK) as Checker.TypeCheck | undefined;
  if (isProduction && !typeCheck) return;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest cannot run import()
  const checker = require('../../checker/check-templates') as typeof Checker;
  checker.checkTemplates(app, mistakes, warn, typeCheck);
}
