// The thread that holds the project's TypeScript. It answers each `Step` with an `Outcome`, in order.
// It compiles with a whole program, because decorator metadata depends on the types in other files.
import { createRequire } from 'node:module';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { parentPort } from 'node:worker_threads';
import type * as TypeScript from 'typescript';
import type { Outcome, Step } from './compiler';
import { stampOf } from './project-watch';

const TSCONFIG = path.resolve('tsconfig.json');
const ts = createRequire(TSCONFIG)('typescript') as typeof TypeScript;

/** Source maps name the lines of errors, and identify stale outputs. */
const OPTIONS = { sourceMap: true, inlineSourceMap: false, noEmit: false, noEmitOnError: false };

const parsed = new Map<string, { stamp: string; file: TypeScript.SourceFile | undefined }>();
const emitted = new WeakSet<TypeScript.SourceFile>();
let latest: TypeScript.Program | undefined;
let stepsWaiting = 0;

function readProgram(noCheck: boolean): TypeScript.Program {
  const read = ts.readConfigFile(TSCONFIG, (file) => ts.sys.readFile(file));
  const { options, fileNames, projectReferences, errors } = ts.parseJsonConfigFileContent(
    read.config ?? {},
    ts.sys,
    process.cwd(),
    OPTIONS,
    TSCONFIG,
  );
  const host = ts.createCompilerHost(options);
  const parse = host.getSourceFile.bind(host);
  host.jsDocParsingMode = ts.JSDocParsingMode?.ParseForTypeErrors;
  host.getSourceFile = (name, ...rest) => {
    const stamp = name.includes('/node_modules/') ? '' : stampOf(name);
    if (parsed.get(name)?.stamp !== stamp) parsed.set(name, { stamp, file: parse(name, ...rest) });
    return parsed.get(name)?.file;
  };
  return (latest = ts.createProgram({
    rootNames: fileNames,
    options: Object.assign(options, { noCheck }),
    projectReferences,
    host,
    oldProgram: latest,
    configFileParsingDiagnostics: read.error ? [read.error] : errors,
  }));
}

function ownFiles(program: TypeScript.Program): TypeScript.SourceFile[] {
  return program.getSourceFiles().filter(({ fileName }) => !fileName.includes('/node_modules/'));
}

/** Returns whether the output differs from what was there. */
function write(program: TypeScript.Program, file: TypeScript.SourceFile): boolean {
  let isDifferent = false;
  program.emit(file, (name, text) => {
    const isSame = ts.sys.readFile(name) === text;
    // `heirloom check` takes an output that is older than its source for stale.
    if (!isSame || !emitted.has(file)) ts.sys.writeFile(name, text);
    isDifferent ||= !isSame;
  });
  emitted.add(file);
  return isDifferent;
}

function emit(): Outcome {
  const program = readProgram(true);
  const changed = ownFiles(program).filter((file) => !emitted.has(file));
  const errors = [
    ...program.getConfigFileParsingDiagnostics(),
    ...changed.flatMap((file) => program.getSyntacticDiagnostics(file)),
  ];
  const written = errors.length > 0 ? [] : changed.filter((file) => write(program, file));
  return { errors: format(errors), hasWritten: written.length > 0 };
}

/** Also compiles the unchanged files again, as a type that they import may now be another. */
async function check(): Promise<Outcome> {
  const program = readProgram(false);
  const errors = [...program.getOptionsDiagnostics(), ...program.getGlobalDiagnostics()];
  let hasWritten = false;
  for (const file of ownFiles(program)) {
    await nextTurn();
    // A file that is newer than the last `emit` is left to the next, which checks its syntax.
    if (stepsWaiting > 0) break;
    errors.push(...program.getSemanticDiagnostics(file));
    if (emitted.has(file) && write(program, file)) hasWritten = true;
  }
  return { errors: format(errors), hasWritten };
}

function format(errors: readonly TypeScript.Diagnostic[]): string {
  return ts
    .formatDiagnosticsWithColorAndContext(errors, {
      getCanonicalFileName: (name) => name,
      getCurrentDirectory: () => process.cwd(),
      getNewLine: () => '\n',
    })
    .trim();
}

let queue = Promise.resolve();
parentPort?.on('message', (step: Step) => {
  stepsWaiting++;
  queue = queue.then(async () => {
    stepsWaiting--;
    parentPort?.postMessage(step === 'emit' ? emit() : await check());
  });
});
