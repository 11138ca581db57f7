import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import type * as Compiler from '../checker/compiler/run-tsc';
import { CommandError, FAILED } from './output';

/** Runs the project's `tsc` if `file` has not been built yet, as in a project that is new. */
export function buildIfMissing(file: string): void {
  const tsconfig = path.resolve('tsconfig.json');
  if (existsSync(file) || !existsSync(tsconfig)) return;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it loads a whole parser
  const tsc = (require('../checker/compiler/run-tsc') as typeof Compiler).findTsc({ tsconfig });
  if (!tsc) return;
  console.warn(`There is no ${file} yet, so the project is being built.`);
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc.command, '--noEmitOnError'], {
    encoding: 'utf8',
  });
  if (status === 0) return;
  throw new CommandError(`The project does not build:\n${stdout}${stderr}`.trim(), FAILED);
}
