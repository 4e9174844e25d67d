import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{packages,services,test}/**/*.test.ts'],
    // Tests start real guests and daemons; limits only catch hangs, they never measure speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 50 } },
    reporters: ['default', './test/support/summary-reporter.ts'],
  },
});
