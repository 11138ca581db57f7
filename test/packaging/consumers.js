// Compiles and runs consumer/app.ts with each toolchain, as CommonJS and as an ES module.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { devDependencies } = require('../../package.json');
const { run, scratch, writeJson } = require('./workspace');

const folder = path.join(scratch, 'consumers');
const COMPILERS = {
  'typescript-5.4': 'npm:typescript@~5.4.5',
  'typescript-6': `npm:typescript@${devDependencies.typescript}`,
  'typescript-7': 'npm:typescript@^7.0.0',
};
const tool = (file) => ['node', path.join(folder, 'node_modules', file)];

/** The peer dependencies are left for npm to bring, as they are for a user. */
async function installConsumers(tarball, versions) {
  const tools = ['@swc/core', '@types/node', 'tsx'].map((name) => [name, devDependencies[name]]);
  writeJson(path.join(folder, 'package.json'), {
    dependencies: {
      'koa-heirloom': `file:${tarball}`,
      'better-sqlite3': versions['better-sqlite3'],
      ...COMPILERS,
      ...Object.fromEntries(tools),
    },
    allowScripts: { 'better-sqlite3': true, '@swc/core': true, esbuild: true },
  });
  await run(folder, ['npm', 'install']);
}

/** Writes a project whose source is the consumer's, after `edit`. */
function consumer(name, type, { edit = (source) => source, ...options } = {}) {
  const cwd = path.join(folder, `${name}-${type}`);
  writeJson(path.join(cwd, 'package.json'), { type });
  writeJson(path.join(cwd, 'tsconfig.json'), {
    compilerOptions: {
      target: 'es2022',
      module: 'nodenext',
      types: ['node'],
      strict: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      skipLibCheck: true,
      ...options,
    },
  });
  fs.cpSync(path.join(__dirname, 'consumer'), cwd, { recursive: true });
  const file = path.join(cwd, 'app.ts');
  fs.writeFileSync(file, edit(fs.readFileSync(file, 'utf8')));
  return cwd;
}

async function passes(cwd, ...args) {
  assert.match(await run(cwd, ['node', '--test-reporter=tap', ...args]), /^# pass 1$/m);
}

function replacing(pattern, replacement) {
  return (source) => {
    assert.match(source, pattern);
    return source.replace(pattern, replacement);
  };
}

const withoutTokens = replacing(/@inject\(\w+\) /g, '');
const withBareChains = replacing(/@\((FromUrl.*\))\) /g, '@$1 ');

const asAppModule = replacing(
  /^test\(.*/ms,
  `const dataSource = new DataSource({ type: 'better-sqlite3', database: ':memory:', entities: [Person], synchronize: true });
  export default { controllers: [StaffDetail], dataSource, templates: '.' };`,
);

async function withTsc(compiler, type, options) {
  const name = compiler + (options?.moduleResolution ?? '');
  const cwd = consumer(name, type, { edit: withoutTokens, ...options });
  await run(cwd, tool(`${compiler}/bin/tsc`));
  await passes(cwd, 'app.js');
}

function checkStrictly(cwd, compiler, ...args) {
  const modules = path.join(cwd, 'node_modules');
  fs.mkdirSync(modules);
  fs.symlinkSync(path.join(folder, 'node_modules', compiler), path.join(modules, 'typescript'));
  return run(cwd, [...tool('koa-heirloom/dist/cli/main.js'), 'check', '--strict', ...args]);
}

/** Has a compiler answer for a template that has one mistake, in a class that is not exported. */
async function checkTemplates(compiler, type) {
  const cwd = consumer(`strict-${compiler}`, type, { edit: asAppModule });
  fs.appendFileSync(path.join(cwd, 'person.pug'), 'p= view.greeter.greet(person).lenght\n');
  const line = fs.readFileSync(path.join(cwd, 'person.pug'), 'utf8').trimEnd().split('\n').length;
  await run(cwd, tool('typescript-7/bin/tsc'));
  const report = `^Found a mistake:\\n\\n.*\\n  Did you mean "length"\\?   \\(person.pug:${line}\\)$`;
  await assert.rejects(checkStrictly(cwd, compiler, '--app', 'app.js'), {
    message: new RegExp(report, 'm'),
  });
}

/** `skipLibCheck` hides declarations that a compiler cannot read; without it, all are checked. */
function checkDeclarations(compiler) {
  const ts = require(path.join(folder, 'node_modules', compiler));
  const cwd = consumer('declarations', 'commonjs', { skipLibCheck: false });
  const host = { ...ts.sys, getCanonicalFileName: String, getNewLine: () => '\n' };
  const config = ts.getParsedCommandLineOfConfigFile(path.join(cwd, 'tsconfig.json'), {}, host);
  const program = ts.createProgram(config.fileNames, config.options);
  const ours = program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.includes('/koa-heirloom/dist/'));
  assert.notEqual(ours.length, 0);
  const problems = ours.flatMap((file) => [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ]);
  assert.equal(ts.formatDiagnostics(problems, host), '');
}

async function withSwc(type) {
  const cwd = consumer('swc', type, { edit: (source) => withBareChains(withoutTokens(source)) });
  const { transformFileSync } = require(path.join(folder, 'node_modules/@swc/core'));
  const { code } = transformFileSync(path.join(cwd, 'app.ts'), {
    module: { type: type === 'module' ? 'es6' : 'commonjs' },
    jsc: {
      target: 'es2022',
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true, decoratorMetadata: true },
    },
  });
  fs.writeFileSync(path.join(cwd, 'app.js'), code);
  await passes(cwd, 'app.js');
}

/** Each entry point, as the first thing that a process loads. */
async function loadAlone(entry) {
  await run(folder, ['node', '--require', entry, '--eval', '']);
}

async function withTsx(type) {
  await passes(consumer('tsx', type, { edit: withBareChains }), '--import=tsx', 'app.ts');
}

module.exports = {
  loadAlone,
  checkDeclarations,
  checkTemplates,
  COMPILERS,
  installConsumers,
  withSwc,
  withTsc,
  withTsx,
};
