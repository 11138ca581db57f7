// Gives the processes that tests start the same better-sqlite3 as jest.projects.js gives the tests.
const Module = require('node:module');

const driver = process.env.TEST_BETTER_SQLITE3;
const resolve = Module._resolveFilename;
Module._resolveFilename = function (name, ...rest) {
  return resolve.call(this, name === 'better-sqlite3' ? driver : name, ...rest);
};
