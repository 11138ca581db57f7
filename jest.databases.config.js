const { project } = require('./jest.projects');

const servers = { postgres: 'TEST_POSTGRES_URL', mariadb: 'TEST_MARIADB_URL' };
const drivers = Object.keys(servers).filter((driver) => process.env[servers[driver]]);
if (drivers.length === 0) {
  throw new Error(`Set ${Object.values(servers).join(' or ')} to a server to test on.`);
}

module.exports = {
  testTimeout: 120_000,
  projects: drivers.flatMap((driver) =>
    ['1', '0.3'].map((typeorm) =>
      project({ driver, typeorm, testMatch: ['test/**/*.db.test.ts'] }),
    ),
  ),
};
