// A folder outside the checkout, and commands that run there as they would for a user.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');

const root = path.resolve(__dirname, '../..');
const scratch = fs.mkdtempSync(path.join(fs.realpathSync(tmpdir()), 'heirloom-package-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

// `npm run` would lend the new projects this checkout's tools, and hide a missing dependency.
const INHERITED =
  /^(npm_(package_|lifecycle_|config_local_prefix)|NODE_(ENV|PATH)$|(TEST_)?DATABASE_|SECRET$|SMTP_URL$)/;
const environment = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !INHERITED.test(name))),
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.endsWith(path.join('node_modules', '.bin')))
    .join(path.delimiter),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

/** Gives a command's standard output, or rejects with all that it printed. */
function run(cwd, [command, ...args], more = {}, input = '') {
  const options = { cwd, env: { ...environment, ...more }, timeout: 600_000, maxBuffer: 2 ** 26 };
  return new Promise((resolve, reject) => {
    execFile(command, args, options, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    ).stdin.end(input || undefined);
  });
}

function writeJson(file, value) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, JSON.stringify(value, null, 2));
}

module.exports = { environment, root, run, scratch, writeJson };
