import { defineConfig } from 'vitest/config';

const timeouts = { testTimeout: 300_000, hookTimeout: 600_000 };
// Unit tests download nothing, and Node would parse these certificates at each of its thousands of starts.
const env = { NODE_EXTRA_CA_CERTS: '' };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/integration/**'], env, ...timeouts } },
      { test: { name: 'integration', include: ['test/integration/**/*.test.ts'], ...timeouts } },
    ],
  },
});
