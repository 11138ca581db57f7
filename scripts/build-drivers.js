// Runs the SQLite drivers' install scripts after `npm ci` or `npm install` in a checkout.
// `allowScripts` keeps npm from doing so itself, because it would do the same in the clone that it
// makes for an install from a git URL, where only the compiler is needed.
const { exec, spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const path = require('node:path');

// npm sets this variable while it prepares such a clone.
const drivers = process.env._PACOTE_NO_PREPARE_ ? [] : ['better-sqlite3', 'sqlite3'];

for (const name of drivers) {
  const cwd = path.join(__dirname, '../node_modules', name);
  if (!existsSync(cwd) || works(cwd)) continue;
  console.log(`Installing the binary of ${name}. If it has to be compiled, that takes minutes.`);
  exec('npm run install', { cwd, maxBuffer: Infinity }, (error) => {
    if (!error) return;
    console.error(error.message);
    process.exitCode = 1;
  });
}

function works(cwd) {
  const open = "const driver = require('./'); new (driver.Database ?? driver)(':memory:')";
  return spawnSync(process.execPath, ['-e', open], { cwd }).status === 0;
}
