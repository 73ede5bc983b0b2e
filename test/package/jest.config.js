const base = require('../../jest.config');

// These tests install from the npm registry and take minutes, so "npm test" leaves them out.
module.exports = {
  ...base,
  rootDir: '../..',
  testMatch: ['**/test/package/*.test.ts'],
  testPathIgnorePatterns: ['/node_modules/'],
  testTimeout: 900_000,
  maxWorkers: 1,
};
