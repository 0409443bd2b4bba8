export default {
  roots: ['<rootDir>/tests'],
  testMatch: ['**/*.test.ts'],
  // These are slow, or install from the registry: see jest.packaging.config.mjs.
  testPathIgnorePatterns: ['\\.packaging\\.test\\.ts$'],
  transform: { '\\.ts$': '<rootDir>/tests/support/transform.mjs' },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1.ts'] },
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/.drivegate'],
  setupFiles: ['<rootDir>/tests/support/environment.ts'],
  reporters: ['default', '<rootDir>/tests/browser/support/skip-reporter.mjs'],
  testTimeout: 60_000,
  maxWorkers: 2,
  // Jest keeps every test file's modules, so a worker would grow past a gigabyte.
  workerIdleMemoryLimit: '400MB',
};
