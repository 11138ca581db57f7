import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { transformSync } from '@swc/core';
import ts from 'typescript';
import { scratchFolder } from '../support/cleanup';
import { driver } from '../support/database';

const ROOT = path.resolve(__dirname, '../..');

/** As the project's own `tsc` would, with source maps. */
function compileApp(source: string, file: string) {
  const compilerOptions = {
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.CommonJS,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    inlineSourceMap: true,
    sourceRoot: path.dirname(file),
  };
  return ts.transpileModule(source, { fileName: file, compilerOptions }).outputText;
}

/** SWC, because there are many files. */
function compileHeirloom(source: string) {
  return transformSync(source, {
    module: { type: 'commonjs', ignoreDynamic: true },
    jsc: {
      target: 'es2022',
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true, decoratorMetadata: true },
    },
  }).code;
}

function write(file: string, text: string) {
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** Compiles the TypeScript under `from` into `to`. */
function build(from: string, to: string, compile: typeof compileApp) {
  for (const file of readdirSync(from, { recursive: true, encoding: 'utf8' })) {
    if (!file.endsWith('.ts')) continue;
    const source = path.join(from, file);
    write(path.join(to, file.replace(/ts$/, 'js')), compile(readFileSync(source, 'utf8'), source));
  }
}

/** The sources stand in for the declarations, which would take a whole build to make. */
function offerTypes(folder: string) {
  for (const file of readdirSync(path.join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })) {
    if (!file.endsWith('.ts')) continue;
    const source = readFileSync(path.join(ROOT, 'src', file), 'utf8');
    write(path.join(folder, 'dist', file), `// @ts-nocheck\n${source.replace(/^#!.*/, '')}`);
  }
  const manifest = path.join(folder, 'package.json');
  write(manifest, readFileSync(manifest, 'utf8').replaceAll('.d.ts', '.ts'));
}

/** A folder in which today's sources are installed, beside the TypeORM of this Jest project. */
function install() {
  const outer = scratchFolder();
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(outer, 'node_modules'));
  const modules = path.join(outer, 'projects/node_modules');
  for (const entry of ['package.json', 'LICENSE', 'templates', 'scaffold']) {
    cpSync(path.join(ROOT, entry), path.join(modules, 'koa-heirloom', entry), { recursive: true });
  }
  build(path.join(ROOT, 'src'), path.join(modules, 'koa-heirloom/dist'), compileHeirloom);
  offerTypes(path.join(modules, 'koa-heirloom'));
  const typeorm = driver === 'sqlite3' ? 'typeorm-0.3' : 'typeorm';
  symlinkSync(path.join(ROOT, 'node_modules', typeorm), path.join(modules, 'typeorm'));
  return path.dirname(modules);
}

const projects = install();
let count = 0;

/** A project that holds `files`, with its src/ built into dist/. */
export function project(files: Record<string, string> = {}) {
  const folder = path.join(projects, `project-${++count}`);
  mkdirSync(folder);
  for (const [name, text] of Object.entries(files)) write(path.join(folder, name), text);
  if (Object.keys(files).some((name) => name.startsWith('src/'))) {
    build(path.join(folder, 'src'), path.join(folder, 'dist'), compileApp);
  }

  const run = (args: string[], input = '', variables: NodeJS.ProcessEnv = {}) =>
    new Promise<{ code: unknown; out: string; err: string }>((resolve) => {
      const env = { ...process.env, COLUMNS: undefined, ...variables };
      execFile(process.execPath, args, { cwd: folder, env, timeout: 110_000 }, (error, out, err) =>
        resolve({ code: error ? (error.code ?? error.signal) : 0, out, err }),
      ).stdin?.end(input);
    });
  const node = (...args: string[]) => run(args);
  const command = path.join(projects, 'node_modules/koa-heirloom/dist/cli/main.js');
  return { folder, node, run, command, heirloom: (...args: string[]) => node(command, ...args) };
}
