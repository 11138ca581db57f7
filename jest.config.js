const { maxWorkers, project } = require('./jest.projects');

const testMatch = ['test/**/*.test.ts', 'sample-app/test/**/*.test.ts'];

module.exports = {
  testTimeout: 60_000,
  maxWorkers,
  projects: [
    project({ driver: 'better-sqlite3', typeorm: '1', testMatch }),
    project({ driver: 'sqlite3', typeorm: '0.3', testMatch }),
  ],
};
