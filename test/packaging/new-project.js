// What a user does with a project from `heirloom new`.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { environment, run, writeJson } = require('./workspace');

/** `versions` pins those dependencies that have a binary to install. `allowScripts` must be complete. */
async function install(folder, versions, env = {}) {
  const file = path.join(folder, 'package.json');
  const manifest = require(file);
  for (const name in versions)
    if (manifest.allowScripts[name]) manifest.dependencies[name] = versions[name];
  writeJson(file, manifest);
  await run(folder, ['npm', 'install'], { ...env, npm_config_strict_allow_scripts: 'true' });
}

const OWNER = { email: 'owner@example.com', password: 'a long password' };

/** Logs in as the superuser, and returns a `fetch` that sends the session's cookies. */
async function logIn(origin) {
  const form = { method: 'POST', body: new URLSearchParams(OWNER), redirect: 'manual' };
  const { status, headers } = await fetch(`${origin}/accounts/login`, form);
  assert.equal(status, 303);
  const cookies = headers.getSetCookie().map((each) => each.split(';')[0]);
  return (url, more) => fetch(origin + url, { ...more, headers: { cookie: cookies.join('; ') } });
}

async function buildTestAndServe(folder, env = {}) {
  // As `heirloom new` says to, before anything has been built.
  const createUser = ['npx', '--no', 'heirloom', 'create-user', OWNER.email, '--superuser'];
  assert.match(await run(folder, createUser, env, `${OWNER.password}\n`), /Created the superuser/);
  assert.match(await run(folder, ['npm', 'test'], env), /no mistakes/);
  assert.match(await run(folder, ['npx', '--no', 'heirloom', 'check'], env), /no mistakes/);
  const production = { ...env, SECRET: randomUUID() };
  await whileRunning(folder, 'start', production, async (nextOrigin, printed) => {
    const origin = await nextOrigin();
    await printed(/SMTP_URL is not set/);
    const visit = await logIn(origin);
    const read = async (url) => (await visit(url)).text();
    const body = new URLSearchParams({ title: 'Café <1>', body: 'Open' });
    const saved = await visit('/notes/new', { method: 'POST', body });
    assert.equal(saved.url, `${origin}/notes/1`);
    const list = await read('/');
    assert.match(list, /Café &lt;1&gt;/);
    assert.match(await read(/\/static\/site\.css\?v=\w+/.exec(list)[0]), /color-scheme/);
    assert.match(await read('/notes/1/edit'), /<textarea[^>]*>\s*Open/);
    // Built-in templates, from inside the package.
    assert.match(await read('/notes/2'), /<h1>.*Not Found/);
    assert.match(await read('/admin/note'), /Café &lt;1&gt;/);
  });
  await assertNoDrift(folder, env);
}

/** TypeORM fails when it has nothing to write, and says why. */
function assertNoDrift(folder, env) {
  const generating = run(folder, ['npm', 'run', 'migration', '--', 'src/migrations/Drift'], env);
  return assert.rejects(generating, /No changes in database schema were found/);
}

const FORGETFUL = `import { View } from 'koa-heirloom';
const passwordMatches = async (password: unknown) => password === 'secret';
export class Login extends View {
  async post() {
    if (!passwordMatches(this.ctx.query.password)) return 'Refused';
    return this.ctx.state.user.email;
  }
}
`;

/** The compiler lets a forgotten `await` pass, and `npm test` must not. */
async function catchForgottenAwait(folder) {
  const file = path.join(folder, 'src/login.ts');
  fs.writeFileSync(file, FORGETFUL);
  await assert.rejects(run(folder, ['npm', 'test']), /login\.ts\s+5:\d+ .*no-misused-promises/);
  fs.writeFileSync(file, FORGETFUL.replace('user.email', 'user.emial'));
  await assert.rejects(
    run(folder, ['npm', 'run', 'build']),
    /'emial' does not exist on type 'User'/,
  );
  fs.rmSync(file);
}

async function reloadOnChange(folder) {
  await whileRunning(folder, 'dev', {}, async (nextOrigin, printed) => {
    const origin = await nextOrigin();
    assert.equal((await fetch(`${origin}/notes/add`)).status, 404);
    const views = path.join(folder, 'src/note-views.ts');
    const source = fs.readFileSync(views, 'utf8');
    fs.writeFileSync(views, source.replace('/notes/new', '/'));
    assert.match(await (await fetch(origin)).text(), /cannot start[^]*src\/note-views\.ts:\d+/);
    fs.writeFileSync(views, source.replace('/notes/new', '/notes/add'));
    const visit = await logIn(origin);
    assert.match(await (await visit('/notes/add')).text(), /<h1>New note/);

    fs.appendFileSync(path.join(folder, 'templates/note/list.pug'), '  p Changed\n');
    assert.match(await (await fetch(origin)).text(), /<p>Changed/);

    await printed(/no mistakes/);
    fs.appendFileSync(path.join(folder, 'templates/note/detail.pug'), '  p= note.titel\n');
    await printed(/titel[^]*templates\/note\/detail\.pug:12/);
  });
}

/** Runs an npm script during `work`, whose arguments wait for the next start and for output. */
async function whileRunning(cwd, script, more, work) {
  const env = { ...environment, ...more, HOST: '127.0.0.1', PORT: '0' };
  // In a process group of its own, so that the server ends along with npm.
  const child = spawn('npm', ['run', script], {
    cwd,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => (output += chunk));

  async function waitFor(what, find) {
    for (let tries = 0; tries < 1200 && child.exitCode === null; tries++) {
      const found = find();
      if (found) return found;
      await sleep(100);
    }
    throw new Error(`npm run ${script} did not ${what}:\n${output}`);
  }
  let starts = 0;
  async function nextOrigin() {
    const ports = () => [...output.matchAll(/Listening on \S+:(\d+)\n/g)];
    const port = await waitFor('start a server', () => ports()[starts]?.[1]);
    starts++;
    return `http://127.0.0.1:${port}`;
  }
  const printed = (pattern) => waitFor(`print ${pattern}`, () => pattern.test(output));
  try {
    await work(nextOrigin, printed);
  } finally {
    if (child.exitCode === null) process.kill(-child.pid, 'SIGTERM');
    await closed;
  }
}

module.exports = { assertNoDrift, buildTestAndServe, catchForgottenAwait, install, reloadOnChange };
