const { project } = require('./jest.projects');

const testMatch = ['test/**/*.browser.ts', 'sample-app/test/**/*.browser.ts'];

module.exports = {
  testTimeout: 120_000,
  maxWorkers: 1,
  projects: [project({ driver: 'better-sqlite3', typeorm: '1', testMatch })],
};
