const { availableParallelism } = require('node:os');

/** Jest would use one of two cores; and on many, it would use up a server's connections. */
exports.maxWorkers = Math.min(4, availableParallelism());

const TYPEORM_PACKAGES = { 1: 'typeorm', 0.3: 'typeorm-0.3' };

/**
 * A Jest project that runs `testMatch` on one database driver and one line of TypeORM. The two
 * lines are also compiled with opposite class field semantics, so that both are covered.
 */
exports.project = ({ driver, typeorm, testMatch }) => ({
  displayName: `${driver}-typeorm-${typeorm}`,
  testMatch: testMatch.map((pattern) => `<rootDir>/${pattern}`),
  modulePathIgnorePatterns: ['/dist/'],
  globals: { TEST_DRIVER: driver },
  setupFiles: ['reflect-metadata'],
  moduleNameMapper: {
    '^koa-heirloom$': '<rootDir>/src/index.ts',
    '^koa-heirloom/(admin|auth|testing)$': '<rootDir>/src/$1/index.ts',
    '^typeorm$': require.resolve(TYPEORM_PACKAGES[typeorm]),
    // test/current-node/run.js sets this.
    '^better-sqlite3$': process.env.TEST_BETTER_SQLITE3 ?? require.resolve('better-sqlite3'),
  },
  transform: {
    '\\.ts$': [
      'ts-jest',
      {
        tsconfig: {
          target: 'es2023',
          module: 'commonjs',
          isolatedModules: true,
          experimentalDecorators: true,
          emitDecoratorMetadata: true,
          useDefineForClassFields: typeorm === '1',
          rootDir: '.',
        },
      },
    ],
  },
});
