import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { foldersUpFrom, type ProjectFiles } from '../sources/project-files';
import { overlay } from './overlay';
import { PRELUDE } from './prelude';
import type { Diagnostic, Questions } from './questions';

const QUESTIONS = 'heirloom-questions.ts';

/** The project's own options say how to find modules. These say how to check. */
const OPTIONS = {
  noEmit: true,
  rootDir: path.parse(tmpdir()).root,
  composite: false,
  incremental: false,
  tsBuildInfoFile: null,
  declaration: false,
  declarationMap: false,
  declarationDir: null,
  emitDeclarationOnly: false,
  skipLibCheck: true,
  checkJs: false,
  noErrorTruncation: true,
  lib: ['esnext'],
  strict: false,
  strictNullChecks: false,
  strictPropertyInitialization: false,
  exactOptionalPropertyTypes: false,
  noImplicitAny: false,
  noPropertyAccessFromIndexSignature: false,
  noUnusedLocals: false,
  noUnusedParameters: false,
  allowUnreachableCode: true,
};

const NEWER_OPTIONS = { noCheck: false, isolatedDeclarations: false };

export interface Compiler {
  readonly command: string;
  readonly version: string;
}

function isAtLeast({ version }: Compiler, wanted: string): boolean {
  return version.localeCompare(wanted, 'en', { numeric: true }) >= 0;
}

/** The `tsc` of the TypeScript that the project has installed. */
export function findTsc({ tsconfig }: Pick<ProjectFiles, 'tsconfig'>): Compiler | undefined {
  const manifest = foldersUpFrom(path.dirname(tsconfig))
    .map((folder) => path.join(folder, 'node_modules/typescript/package.json'))
    .find((file) => existsSync(file));
  if (!manifest) return undefined;
  const { bin, version } = JSON.parse(readFileSync(manifest, 'utf8')) as {
    bin?: Record<string, string>;
    version: string;
  };
  const command = bin?.tsc ?? Object.values(bin ?? {})[0];
  return command ? { command: path.resolve(path.dirname(manifest), command), version } : undefined;
}

/** Has `tsc` answer the questions. Returns what it printed if it stopped short of them. */
export function runTsc(
  tsc: Compiler,
  project: ProjectFiles,
  questions: Questions,
): string | undefined {
  const root = path.dirname(project.tsconfig);
  const at = (name: string): string => path.join(root, name);
  // tsc checks no types after an error of syntax or of options. This shows that it got so far.
  const canary = questions.typeOf('(0)');
  const asking = project.sources.filter(({ isChecked }) => isChecked).map((each) => each.path);
  const entries = [...new Set([...project.ambient, ...asking])];
  const settings = {
    extends: `./${path.basename(project.tsconfig)}`,
    compilerOptions: isAtLeast(tsc, '5.6') ? { ...OPTIONS, ...NEWER_OPTIONS } : OPTIONS,
    include: [],
    files: [QUESTIONS, 'heirloom-prelude.d.ts', ...entries.map((f) => path.relative(root, f))],
  };
  const files = new Map([
    ...project.sources.map((source) => [source.path, source.copy] as const),
    [at(QUESTIONS), questions.text],
    [at('heirloom-prelude.d.ts'), PRELUDE],
    [at('heirloom-tsconfig.json'), JSON.stringify(settings)],
  ]);

  const scratch = realpathSync(mkdtempSync(path.join(tmpdir(), 'heirloom-check-')));
  try {
    const cwd = overlay(root, files, scratch)(root);
    const command = [tsc.command, '-p', 'heirloom-tsconfig.json', '--pretty', 'false'];
    const run = spawnSync(process.execPath, command, {
      cwd,
      encoding: 'utf8',
      maxBuffer: Infinity,
    });
    read(run.stdout ?? '', questions);
    return canary() ? undefined : (run.error?.message ?? `${run.stdout}${run.stderr}`.trim());
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function read(output: string, questions: Questions): void {
  const own = new Map<number, Diagnostic>();
  const all: Diagnostic[] = [];
  const errors = /^(.+?)\((\d+),\d+\): error TS(\d+): (.*(?:\r?\n .*)*)/gm;
  for (const [, file, line, code, message = ''] of output.matchAll(errors)) {
    const diagnostic = { code: Number(code), message };
    all.push(diagnostic);
    if (file === QUESTIONS) own.set(Number(line), diagnostic);
  }
  questions.answer(own, all);
}
