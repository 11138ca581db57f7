// Carries out the Dockerfile of docs/guides/recipes.md without Docker: each stage is a folder.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { createInterface } = require('node:readline');
const { environment, root, run, scratch } = require('./workspace');

/** Returns the last stage, with its folder, its variables and its command. */
async function build(project) {
  const page = fs.readFileSync(path.join(root, 'docs/guides/recipes.md'), 'utf8');
  const stages = new Map();
  let stage;
  for (const line of /^```dockerfile\n(.*?)^```/ms.exec(page)[1].split('\n').filter(Boolean)) {
    const [instruction, ...words] = line.split(' ');
    if (instruction === 'FROM') {
      stage = { cwd: fs.mkdtempSync(path.join(scratch, 'stage-')), env: {} };
      stages.set(words[2], stage);
    } else if (instruction === 'WORKDIR') stage.workdir = words[0];
    else if (instruction === 'COPY') copy(words, stages.get(/--from=(\S+)/.exec(line)?.[1] ?? ''));
    else if (instruction === 'RUN') await run(stage.cwd, ['sh', '-c', words.join(' ')], stage.env);
    else if (instruction === 'ENV')
      Object.assign(stage.env, Object.fromEntries(words.map((each) => each.split('='))));
    else if (instruction === 'CMD') stage.command = JSON.parse(words.join(' '));
    else assert.match(instruction, /^(USER|EXPOSE)$/);
  }
  return stage;

  function copy(words, earlier) {
    const sources = words.filter((word) => !word.startsWith('--'));
    const target = sources.pop();
    for (const source of sources) {
      const from = earlier
        ? path.join(earlier.cwd, path.relative(earlier.workdir, source))
        : path.join(project, source);
      const to = path.join(stage.cwd, target, target.endsWith('/') ? path.basename(source) : '');
      fs.cpSync(from, to, { recursive: true, verbatimSymlinks: true });
    }
  }
}

async function originOf(server) {
  for await (const line of createInterface(server.stdout)) {
    const port = /^Listening on \S+:(\d+)$/.exec(line)?.[1];
    if (port) return `http://127.0.0.1:${port}`;
  }
  throw new Error('The command of the Dockerfile ended before it listened.');
}

async function followDockerfile(project, given = {}) {
  const { cwd, command, ...stage } = await build(project);
  const env = { ...stage.env, ...given, SECRET: randomUUID(), HOST: '127.0.0.1', PORT: '0' };
  const options = { cwd, env: { ...environment, ...env }, stdio: ['ignore', 'pipe', 'inherit'] };
  const server = spawn(command[0], command.slice(1), { ...options, timeout: 120_000 });
  const exited = once(server, 'exit');
  try {
    const origin = await originOf(server);
    const owner = { email: 'owner@example.com', password: 'a long password' };
    await run(cwd, ['npx', '--no', 'heirloom', 'create-user', owner.email], env, owner.password);
    const form = { method: 'POST', body: new URLSearchParams(owner), redirect: 'manual' };
    assert.equal((await fetch(`${origin}/accounts/login`, form)).status, 303);
    assert.match(await (await fetch(origin)).text(), /\/static\/site\.css\?v=/);
  } finally {
    server.kill('SIGTERM');
  }
  assert.deepEqual(await exited, [0, null]);
}

module.exports = { followDockerfile };
