const { maxWorkers, project } = require('./jest.projects');

const servers = { postgres: 'TEST_POSTGRES_URL', mariadb: 'TEST_MARIADB_URL' };
const drivers = Object.keys(servers).filter((driver) => process.env[servers[driver]]);
if (drivers.length === 0) {
  throw new Error(`Set ${Object.values(servers).join(' or ')} to a server to test on.`);
}

const suites = {
  1: ['test/**/*.db.test.ts', 'sample-app/test/**/*.db.test.ts'],
  0.3: ['test/**/*.db.test.ts'],
};

// One project is enough for the S3 test, which starts a server of its own from this program.
const s3 = process.env.TEST_SEAWEEDFS ? ['test/files/s3.server.ts'] : [];
const withS3 = (driver, typeorm) => (driver === drivers[0] && typeorm === '1' ? s3 : []);

module.exports = {
  testTimeout: 120_000,
  maxWorkers,
  projects: drivers.flatMap((driver) =>
    Object.entries(suites).map(([typeorm, testMatch]) =>
      project({ driver, typeorm, testMatch: [...testMatch, ...withS3(driver, typeorm)] }),
    ),
  ),
};
