// Runs the better-sqlite3 stack on a current Node.js with better-sqlite3 13. Arguments go to Jest.
// Both are installed on first use, apart from the checkout's own dependencies.
const { execSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const root = path.resolve(__dirname, '../..');
const folder =
  process.env.CURRENT_NODE_FOLDER ?? path.join(root, 'node_modules/.cache/current-node');
const bin = path.join(folder, 'node_modules/node/bin');
const node = path.join(bin, 'node');

if (!fs.existsSync(node)) {
  const manifest = {
    dependencies: { node: '26', 'better-sqlite3': '13' },
    allowScripts: { node: true, 'better-sqlite3': false },
  };
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify(manifest));
  execSync('npm install --prefix . --loglevel=error', { cwd: folder, stdio: 'inherit' });
}

const redirect = JSON.stringify(path.join(__dirname, 'redirect-driver.js'));
const env = {
  ...process.env,
  PATH: bin + path.delimiter + process.env.PATH,
  TEST_BETTER_SQLITE3: path.join(folder, 'node_modules/better-sqlite3/lib/index.js'),
  NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --require ${redirect}`,
};
const jest = [require.resolve('jest/bin/jest'), ...process.argv.slice(2)];
const stack = ['--selectProjects', 'better-sqlite3-typeorm-1'];
spawnSync(node, ['--version'], { stdio: 'inherit' });
const { status } = spawnSync(node, [...jest, ...stack], { cwd: root, env, stdio: 'inherit' });
process.exit(status ?? 1);
