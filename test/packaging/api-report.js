// Compares the built package's types with the reports in api/, or rewrites them with --update.
const { mkdirSync, mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor');
const manifest = require('../../package.json');

const root = path.resolve(__dirname, '../..');
const update = process.argv.includes('--update');

function matchesReport(entry, types, scratch) {
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: path.join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: path.join(root, types),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { target: 'es2023', module: 'node16', types: ['node'], strict: true },
          files: [types],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: entry === '.' ? 'index' : path.basename(entry),
        reportFolder: path.join(root, 'api'),
        reportTempFolder: scratch,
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
    message.handled = ['console-preamble', 'console-compiler-version-notice'].includes(
      message.messageId,
    );
  };
  const options = { localBuild: update, printApiReportDiff: !update, messageCallback };
  return Extractor.invoke(config, options).succeeded;
}

mkdirSync(path.join(root, 'api'), { recursive: true });
const scratch = mkdtempSync(path.join(tmpdir(), 'heirloom-api-'));
try {
  for (const [entry, { types }] of Object.entries(manifest.exports)) {
    if (!types) continue;
    const name = path.posix.join(manifest.name, entry);
    if (matchesReport(entry, types, scratch)) {
      console.log(`The report of ${name} is up to date.`);
    } else {
      console.error(`${name} differs from its report. If that is meant, run "npm run api:update".`);
      process.exitCode = 1;
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
