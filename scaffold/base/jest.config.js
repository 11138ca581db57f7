// src/data-source.ts goes by this to choose the tests' own database.
process.env.NODE_ENV = 'test';

module.exports = {
  roots: ['src', 'test'],
  setupFiles: ['reflect-metadata'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: 'test/tsconfig.json' }] },
  // The first start compiles the templates, which takes seconds on a busy machine.
  testTimeout: 30_000,
  // Test files share the database.
  maxWorkers: 1,
};
