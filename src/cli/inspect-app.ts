import { statSync } from 'node:fs';
import { findSourceMap } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { DataSource } from 'typeorm';
import type * as Heirloom from '../index';
import { dependencyOf, findAppModule, heirloomOf, loadOptions } from './app-module';
import { forbidListening, keepOffline, withoutOutput } from './dry-run';
import { asJson, type CommandResult, FAILED } from './output';

export interface InspectionFlags {
  readonly app?: string;
  readonly json?: boolean;
  readonly strict?: boolean;
}

/** The option that has `createApp()` type-check templates. The app may have another copy of Heirloom. */
const TYPE_CHECK = Symbol.for('heirloom.typeCheck');

/** Creates the user's app without a port or a database. Returns `report(app)`, or its mistakes. */
export async function inspectApp(
  flags: InspectionFlags,
  report: (app: Heirloom.HeirloomApp) => CommandResult,
): Promise<CommandResult> {
  const file = findAppModule(flags.app);
  let app: Heirloom.HeirloomApp;
  try {
    app = await withoutOutput(() => createOffline(file, flags));
  } catch (error) {
    if (!(error instanceof Error) || error.name !== 'StartupError') throw error;
    const { message, mistakes } = error as Heirloom.StartupError;
    if (flags.json) return { stdout: asJson({ ok: false, mistakes }), exitCode: FAILED };
    // Most of what a strict check finds would not keep the app from starting.
    const text = flags.strict
      ? message.replace('The app cannot start, because of', 'Found')
      : message;
    return { stderr: text, exitCode: FAILED };
  }
  return report(app);
}

async function createOffline(file: string, flags: InspectionFlags): Promise<Heirloom.HeirloomApp> {
  // So that locations name the TypeScript sources.
  process.setSourceMapsEnabled(true);
  forbidListening(path.relative('', file));
  const heirloom = heirloomOf(file);
  // Patch first, because the module may initialise the data source as it loads.
  const typeorm = dependencyOf(file, 'typeorm') as { DataSource: typeof DataSource } | undefined;
  if (typeorm) keepOffline(typeorm.DataSource.prototype);

  const options = await loadOptions(file);
  if (typeof options.dataSource?.initialize === 'function') keepOffline(options.dataSource);
  const stale = staleSource([file, ...Object.keys(require.cache)]);
  if (stale) console.warn(`Note: ${stale} has changed since it was built.`);
  const typeCheck = { appModule: file, note: (text: string) => console.warn(`Note: ${text}`) };
  const strictly = { ...options, strict: true, [TYPE_CHECK]: typeCheck };
  return heirloom.createApp(flags.strict ? strictly : options);
}

/** Uses source maps to find a source file that has changed since one of `files` was built. */
function staleSource(files: readonly string[]): string | undefined {
  for (const file of files) {
    if (file.includes(`${path.sep}node_modules${path.sep}`)) continue;
    const sources = (findSourceMap(file)?.payload.sources ?? [])
      .filter((source) => source.startsWith('file:'))
      .map((source) => fileURLToPath(source));
    const stale = sources.find((source) => changedAt(source) > changedAt(file));
    if (stale) return path.relative('', stale);
  }
  return undefined;
}

function changedAt(file: string): number {
  return statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? NaN;
}
