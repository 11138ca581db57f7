// Installs the package as its users do, outside the checkout. Needs the npm registry, git and tar.
const assert = require('node:assert/strict');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { before, describe, test } = require('node:test');
const { DataSource } = require('typeorm');
const consumers = require('./consumers');
const { followDockerfile } = require('./dockerfile');
const project = require('./new-project');
const { gitUrl, offerPrebuiltDrivers, packTarball } = require('./sources');
const { followTutorial } = require('./tutorial');
const { root, run, scratch } = require('./workspace');

const SERVERS = { postgres: 'TEST_POSTGRES_URL', mysql: 'TEST_MARIADB_URL' };

let tarball, versions;

async function newProject(db, from, env) {
  const heirloom = path.join(scratch, 'consumers/node_modules/.bin/heirloom');
  await run(scratch, [heirloom, 'new', `on-${db}`, '--db', db, ...(from ? ['--from', from] : [])]);
  const folder = path.join(scratch, `on-${db}`);
  await project.install(folder, versions, env);
  return folder;
}

/** The URL of a new database on a server, which is dropped after the test. */
async function emptyDatabase(t, type) {
  const url = new URL(process.env[SERVERS[type]]);
  const server = await new DataSource({ type, url: url.href }).initialize();
  const name = `heirloom_${randomBytes(6).toString('hex')}`;
  await server.query(`CREATE DATABASE ${name}`);
  t.after(() => server.query(`DROP DATABASE ${name}`).finally(() => server.destroy()));
  url.pathname = name;
  return url.href;
}

describe('the package', () => {
  before(async () => {
    [tarball, versions] = await Promise.all([packTarball(), offerPrebuiltDrivers()]);
    await consumers.installConsumers(tarball, versions);
  });

  describe('as a tarball', { concurrency: 2 }, () => {
    const tool = (name) => path.join(root, 'node_modules/.bin', name);

    test('holds every built-in template, and no tests or sources', async () => {
      const listing = await run(scratch, ['tar', '-tf', tarball]);
      const files = listing
        .trim()
        .split('\n')
        .map((file) => file.replace('package/', ''));
      const templates = fs.readdirSync(path.join(root, 'templates'), { recursive: true });
      const missing = templates.filter(
        (file) => path.extname(file) && !files.includes(`templates/${file}`),
      );
      assert.deepEqual(missing, []);
      const wanted = /^(dist\/|templates\/|scaffold\/|(package\.json|README\.md|LICENSE)$)/;
      const isTest = /(^|\/)tests?\/|\.(test|spec)\./;
      assert.deepEqual(
        files.filter((file) => !wanted.test(file) || isTest.test(file)),
        [],
      );
    });
    test('passes publint', () => run(scratch, [tool('publint'), 'run', '--strict', tarball]));
    test('passes Are the Types Wrong', () => run(scratch, [tool('attw'), tarball]));
  });

  describe('in a new project', { concurrency: 2 }, () => {
    test('works from a git URL, on sqlite3', async () => {
      // Preparing the clone must not need better-sqlite3, so it can be neither copied nor compiled.
      const env = { npm_config_better_sqlite3_local_prebuilds: scratch, CC: 'false', CXX: 'false' };
      await project.buildTestAndServe(await newProject('sqlite3', await gitUrl(), env));
    });
    test('works from a tarball, on better-sqlite3, as the tutorial says, and reloads on change', async () => {
      const folder = await newProject('better-sqlite3', tarball);
      await project.buildTestAndServe(folder);
      await followTutorial(folder);
      // The tutorial's migration is in no list, and must not be written a second time.
      await project.assertNoDrift(folder);
      await project.catchForgottenAwait(folder);
      await project.reloadOnChange(folder);
    });
    for (const [db, variable] of Object.entries(SERVERS)) {
      const skip = !process.env[variable] && `${variable} is not set`;
      test(`works from the command's own copy, on ${db}`, { skip }, async (t) => {
        const folder = await newProject(db);
        await project.buildTestAndServe(folder, {
          DATABASE_URL: await emptyDatabase(t, db),
          TEST_DATABASE_URL: await emptyDatabase(t, db),
        });
        // This project has a vendor/, and no driver to compile.
        if (db === 'postgres')
          await followDockerfile(folder, { DATABASE_URL: await emptyDatabase(t, db) });
      });
    }
  });

  describe('for a consumer', { concurrency: 2 }, () => {
    test('has declarations that TypeScript 5.4 reads', () =>
      consumers.checkDeclarations('typescript-5.4'));
    test('has its templates checked by TypeScript 5.4', () =>
      consumers.checkTemplates('typescript-5.4', 'commonjs'));
    test('has its templates checked by TypeScript 7', () =>
      consumers.checkTemplates('typescript-7', 'module'));
    for (const type of ['commonjs', 'module']) {
      for (const compiler of Object.keys(consumers.COMPILERS)) {
        test(`works as ${type} with ${compiler}`, () => consumers.withTsc(compiler, type));
      }
      test(`works as ${type} with SWC`, () => consumers.withSwc(type));
      test(`works as ${type} with tsx`, () => consumers.withTsx(type));
    }
    for (const entry of [
      'koa-heirloom',
      'koa-heirloom/admin',
      'koa-heirloom/auth',
      'koa-heirloom/testing',
    ]) {
      test(`lets ${entry} be loaded first`, () => consumers.loadAlone(entry));
    }
    test('works with node10 module resolution', () =>
      consumers.withTsc('typescript-5.4', 'commonjs', {
        module: 'commonjs',
        moduleResolution: 'node10',
        esModuleInterop: true,
      }));
  });
});
