const { availableParallelism } = require('node:os');

module.exports = {
  require: ['ts-node/register'],
  spec: ['spec/**/*.spec.ts'],
  // These mostly start processes or run the compiler, and have scripts of their own.
  ignore: ['**/node_modules/**', 'spec/cli/**', 'spec/types/**'],
  parallel: true,
  // Mocha would leave one core idle, which is half of a small machine.
  jobs: Math.min(availableParallelism(), 4),
  // The property tests and the compiler make much short-lived garbage.
  'node-option': ['max-semi-space-size=128'],
  timeout: 120_000,
  reporter: 'dot',
};
