// Measures the time from saving a view to the first response from the new code.
// Usage: node scripts/time-edit-loop.js <an installed project from `heirloom new`> [edits]
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');

const [cwd, edits = 7] = process.argv.slice(2);
assert(cwd, 'Name the folder of an installed project.');
const file = path.join(cwd, 'src/note-views.ts');
const original = fs.readFileSync(file, 'utf8');

const started = performance.now();
const dev = spawn(process.execPath, ['node_modules/koa-heirloom/dist/cli/main.js', 'dev'], {
  cwd,
  env: { ...process.env, PORT: '0', HOST: '127.0.0.1' },
  stdio: ['ignore', 'pipe', 'inherit'],
  timeout: 300_000,
});
let output = '';
dev.stdout.on('data', (chunk) => (output += chunk));
process.on('SIGINT', () => process.exit(1));
process.on('exit', () => {
  dev.kill();
  fs.writeFileSync(file, original);
});

async function printed(pattern) {
  while (!pattern.test(output)) await once(dev.stdout, 'data');
  return pattern.exec(output);
}

async function main() {
  const [, port] = await printed(/Listening on \S+:(\d+)/);
  console.log(`First start: ${Math.round(performance.now() - started)} ms`);
  const times = [];
  for (let edit = 0; edit < Number(edits); edit++) {
    // As for someone who types between saves, the checks of the last edit have ended.
    await printed(/no mistakes/);
    output = '';
    const start = performance.now();
    fs.writeFileSync(file, original.replace("'/'", `'/edit-${edit}'`));
    const response = await fetch(`http://127.0.0.1:${port}/edit-${edit}`);
    assert.equal(response.status, 200, await response.text());
    times.push(Math.round(performance.now() - start));
  }
  const median = times.toSorted((a, b) => a - b)[times.length >> 1];
  console.log(`Edit to response: ${times.join(', ')} ms (median ${median})`);
}

main().then(() => process.exit());
