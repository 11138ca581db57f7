// Compiles the ```ts blocks of the README and the docs against the built package. The blocks of
// a page make one module, which keeps the page's line numbers. A block that starts with a comment
// naming a file (`// src/app.ts`) is that file instead, and must have all its imports.
// Each `@example` in src/ is compiled too, as a module or else as the members of a view.
const { readdirSync, readFileSync } = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const root = path.resolve(__dirname, '../..');
const LIBRARIES = ['koa-heirloom', 'typeorm', 'tsyringe'];
const options = {
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  types: ['node', 'jest'],
  strict: true,
  experimentalDecorators: true,
  skipLibCheck: true,
  noEmit: true,
};

function compile(files) {
  const host = ts.createCompilerHost(options);
  const { readFile, fileExists } = host;
  host.readFile = (file) => files.get(file)?.text ?? readFile(file);
  host.fileExists = (file) => files.has(file) || fileExists(file);
  host.directoryExists = undefined;
  return ts.createProgram([...files.keys()], options, host);
}

/** The module that each name comes from if a page neither imports nor declares it. */
function givenNames(libraries) {
  const modules = [path.join(__dirname, 'world'), ...libraries];
  const file = path.join(__dirname, 'given.ts');
  const text = modules.map((name) => `import ${JSON.stringify(name)};`).join('\n');
  const program = compile(new Map([[file, { text }]]));
  const checker = program.getTypeChecker();
  const given = new Map();
  for (const { moduleSpecifier } of program.getSourceFile(file).statements) {
    const symbol = checker.getSymbolAtLocation(moduleSpecifier);
    if (!symbol) throw new Error(`Cannot find ${moduleSpecifier.text}. Run "npm run build" first.`);
    for (const { name } of checker.getExportsOfModule(symbol)) {
      if (!given.has(name)) given.set(name, moduleSpecifier.text);
    }
  }
  return given;
}

function declaredNames(text) {
  const names = new Set();
  const visit = (node) => {
    if (node.name && ts.isIdentifier(node.name)) names.add(node.name.text);
    if (!ts.isClassLike(node) && !ts.isFunctionLike(node) && !ts.isExpression(node)) {
      ts.forEachChild(node, visit);
    }
  };
  visit(ts.createSourceFile('page.ts', text, ts.ScriptTarget.Latest));
  return names;
}

function addPage(files, page, given) {
  const markdown = readFileSync(path.join(root, page), 'utf8');
  const folder = path.join(__dirname, page);
  let text = '';
  for (const { 1: code, index } of markdown.matchAll(/^```ts\n(.*?)^```/gms)) {
    const line = markdown.slice(0, index).split('\n').length;
    const [, named] = /^\/\/ ([\w/.-]+\.ts)\n/.exec(code) ?? [];
    if (named) files.set(path.join(folder, named), { page, text: '\n'.repeat(line) + code });
    else text += '\n'.repeat(line + 1 - text.split('\n').length) + code;
  }
  files.set(path.join(folder, 'page.ts'), { page, text: withImports(text, given) });
}

function withImports(text, given) {
  const declared = declaredNames(text);
  for (const name of new Set(text.match(/[A-Za-z_]\w*/g))) {
    if (!given.has(name) || declared.has(name)) continue;
    text += `import { ${name} } from ${JSON.stringify(given.get(name))};\n`;
  }
  return text;
}

function addExamples(files, page, given) {
  const source = readFileSync(path.join(root, page), 'utf8');
  for (const { 1: lines, index } of source.matchAll(/\* @example\b(.*?)\*\//gs)) {
    const line = source.slice(0, index).split('\n').length;
    const code = lines.replace(/^ *\*/gm, '');
    const parsed = ts.createSourceFile('example.ts', code, ts.ScriptTarget.Latest);
    const body = parsed.parseDiagnostics.length > 0 ? `class Example extends View {${code}}` : code;
    const text = withImports(`${'\n'.repeat(line - 1)}${body}\n`, given);
    files.set(path.join(__dirname, page, `${line}.ts`), { page, text });
  }
}

const docs = readdirSync(path.join(root, 'docs'), { recursive: true });
const pages = ['README.md', ...docs.filter((f) => f.endsWith('.md')).map((f) => `docs/${f}`)];
const given = givenNames(LIBRARIES);
const files = new Map();
// The tutorial's files need a new project around them, so `npm run test:package` compiles those.
for (const page of pages) if (page !== 'docs/tutorial.md') addPage(files, page, given);
const pageFiles = files.size;
const exported = givenNames([
  ...LIBRARIES,
  'koa-heirloom/admin',
  'koa-heirloom/auth',
  'koa-heirloom/testing',
]);
for (const file of readdirSync(path.join(root, 'src'), { recursive: true })) {
  if (file.endsWith('.ts')) addExamples(files, `src/${file}`, exported);
}

const problems = ts.getPreEmitDiagnostics(compile(files));
for (const { file, start, messageText } of problems) {
  const line = file ? file.getLineAndCharacterOfPosition(start).line + 1 : 0;
  const place = files.get(file?.fileName)?.page ?? file?.fileName;
  console.error(`${place}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`);
}
const compiled = `the samples of ${pages.length} pages and ${files.size - pageFiles} examples`;
console.log(`Compiled ${compiled}: ${problems.length} problems.`);
process.exitCode = problems.length > 0 ? 1 : 0;
