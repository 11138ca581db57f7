// The places that a user can install from, made from the checkout as it is now.
const fs = require('node:fs');
const path = require('node:path');
const { environment, root, run, scratch } = require('./workspace');

async function packTarball() {
  await run(root, ['npm', 'pack', '--pack-destination', scratch]);
  return path.join(
    scratch,
    fs.readdirSync(scratch).find((file) => file.endsWith('.tgz')),
  );
}

/** A repository with what a commit would hold: no dist/, so that `prepare` has to build it. */
async function gitUrl() {
  const repository = path.join(scratch, 'repository');
  const listing = await run(root, [
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  ]);
  for (const file of listing.split('\0').filter(Boolean)) {
    if (fs.existsSync(path.join(root, file)))
      fs.cpSync(path.join(root, file), path.join(repository, file));
  }
  const settings = ['user.name=Check', 'user.email=check@example.com', 'commit.gpgsign=false'];
  const git = (...args) =>
    run(repository, ['git', ...settings.flatMap((each) => ['-c', each]), ...args]);
  await git('init');
  await git('add', '.');
  await git('commit', '-m', 'Snapshot');
  return `git+file://${repository}`;
}

/**
 * Offers the checkout's SQLite binaries to the drivers' install scripts, in place of the download
 * that users get; without one, each install would compile for minutes. Gives their versions.
 */
async function offerPrebuiltDrivers() {
  const folder = path.join(scratch, 'prebuilds');
  fs.mkdirSync(folder);
  const versions = {};
  for (const [name, file] of [
    ['better-sqlite3', 'better_sqlite3.node'],
    ['sqlite3', 'node_sqlite3.node'],
  ]) {
    const installed = path.join(root, 'node_modules', name);
    const { version, binary } = require(path.join(installed, 'package.json'));
    const abis = binary?.napi_versions.map((each) => `napi-v${each}`) ?? [
      `node-v${process.versions.modules}`,
    ];
    for (const abi of abis) {
      const archive = `${name}-v${version}-${abi}-${process.platform}-${process.arch}.tar.gz`;
      await run(installed, ['tar', '-czf', path.join(folder, archive), `build/Release/${file}`]);
    }
    environment[`npm_config_${name.replace('-', '_')}_local_prebuilds`] = folder;
    versions[name] = version;
  }
  return versions;
}

module.exports = { gitUrl, offerPrebuiltDrivers, packTarball };
