// Compares the built package's types with the reports in api/, or rewrites them with --update.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor');
const manifest = require('../../package.json');

const root = path.resolve(__dirname, '../..');
const update = process.argv.includes('--update');

/**
 * Copies the declarations to `scratch`, with each `ns.Name` of an `import * as ns` spelled as an
 * import of that one name. API Extractor would otherwise report everything that the module exports.
 */
function copyDeclarations(scratch) {
  for (const file of fs.readdirSync(path.join(root, 'dist'), { recursive: true })) {
    if (!file.endsWith('.d.ts')) continue;
    let text = fs.readFileSync(path.join(root, 'dist', file), 'utf8');
    for (const [line, name, from] of text.matchAll(
      /^import (?:type )?\* as (\w+) from ('\..*');$/gm,
    )) {
      const members = new RegExp(`(?<![\\w./'])${name}\\.(?=\\w)`, 'g');
      text = text.replace(line, '').replace(members, `import(${from}).`);
    }
    fs.mkdirSync(path.dirname(path.join(scratch, 'dist', file)), { recursive: true });
    fs.writeFileSync(path.join(scratch, 'dist', file), text);
  }
  fs.copyFileSync(path.join(root, 'package.json'), path.join(scratch, 'package.json'));
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(scratch, 'node_modules'), 'junction');
}

/** Writes the report of one entry point in `scratch`, and returns its path. */
function writeReport(name, types, scratch) {
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: path.join(scratch, 'package.json'),
    configObject: {
      projectFolder: scratch,
      mainEntryPointFilePath: path.join(scratch, types),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { target: 'es2023', module: 'node16', types: ['node'], strict: true },
          files: [types],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: scratch,
        reportTempFolder: path.join(scratch, 'temp'),
        // Users depend on the shape of a type that a public name mentions, exported or not.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: { logLevel: 'none' } },
        tsdocMessageReporting: { default: { logLevel: 'none' } },
      },
    },
  });
  const messageCallback = (message) => {
    if (message.category === 'console' && message.logLevel !== 'error') message.handled = true;
  };
  if (!Extractor.invoke(config, { localBuild: true, messageCallback }).succeeded) {
    throw new Error(`API Extractor could not read ${types}.`);
  }
  // Whether a name has a comment is no part of the API.
  const file = path.join(scratch, `${name}.api.md`);
  const report = fs.readFileSync(file, 'utf8');
  fs.writeFileSync(file, report.replace(/^ *\/\/ \(undocumented\)\n| \(undocumented\)$/gm, ''));
  return file;
}

const scratch = fs.mkdtempSync(path.join(tmpdir(), 'heirloom-api-'));
try {
  copyDeclarations(scratch);
  for (const [entry, { types }] of Object.entries(manifest.exports)) {
    if (!types) continue;
    const fresh = writeReport(entry === '.' ? 'index' : path.basename(entry), types, scratch);
    const kept = path.join(root, 'api', path.basename(fresh));
    if (update) fs.cpSync(fresh, kept);
    const name = path.posix.join(manifest.name, entry);
    if (fs.existsSync(kept) && fs.readFileSync(kept).equals(fs.readFileSync(fresh))) {
      console.log(`The report of ${name} is up to date.`);
    } else {
      spawnSync('git', ['--no-pager', 'diff', '--no-index', kept, fresh], { stdio: 'inherit' });
      console.error(`${name} differs from its report. If that is meant, run "npm run api:update".`);
      process.exitCode = 1;
    }
  }
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
