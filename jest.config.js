const { availableParallelism } = require('node:os');

const faults = process.env.REPOPLAN_SUITE === 'faults';

// The driver loads `os` with import(), which Jest refuses without a Node flag. Compiling that file makes it a require.
const DRIVER_IMPORT = 'mongodb/lib/runtime_adapters\\.js$';

/** @type {import('jest').Config} */
module.exports = {
  testEnvironment: 'node',
  roots: ['<rootDir>/lib', '<rootDir>/test'],
  testMatch: [faults ? '**/test/faults/**/*.test.ts' : '**/test/**/*.test.ts'],
  testPathIgnorePatterns: ['/node_modules/', '<rootDir>/test/package/', ...(faults ? [] : ['<rootDir>/test/faults/'])],
  // isolatedModules in the tsconfig makes ts-jest transpile only.
  transform: { [`\\.ts$|${DRIVER_IMPORT}`]: ['ts-jest', { tsconfig: '<rootDir>/test/tsconfig.json' }] },
  transformIgnorePatterns: [`/node_modules/(?!${DRIVER_IMPORT})`],
  moduleNameMapper: {
    '^repoplan$': '<rootDir>/lib/index.ts',
    '^repoplan/plugin$': '<rootDir>/lib/build-time/compiler/index.ts',
    '^repoplan/([a-z-]+)$': '<rootDir>/lib/integrations/$1/index.ts',
  },
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  globalTeardown: '<rootDir>/test/support/global-teardown.ts',
  testTimeout: 60_000,
  collectCoverageFrom: ['lib/**/*.ts'],
  // Fault tests measure deadlines, which a busy neighbour would blur. The others mostly wait for a server.
  maxWorkers: faults ? 1 : Math.min(4, Math.max(2, availableParallelism() - 1)),
  // Each test file leaves an AsyncLocalStorage behind, and each of those slows every later promise in its process.
  workerIdleMemoryLimit: '200MB',
};
