import { defineConfig } from 'vitest/config';
import { SkipReporter } from './test/support/skip-reporter.ts';
import { SlowFirst } from './test/support/slow-first.ts';

const timeouts = { testTimeout: 300_000, hookTimeout: 600_000 };
// Unit tests download nothing, and Node would parse these certificates at each of its thousands of starts.
const env = { NODE_EXTRA_CA_CERTS: '' };

/** The part of the unit tests that the edit loop waits for. With the build, it must take under 30 s on two cores. */
const quick = {
  include: [
    'test/cases/cases.test.ts',
    'test/classfile/codec.test.ts',
    'test/plan/*.test.ts',
    'test/weave/{odd-bytecode,weave-class}.test.ts',
    'test/{docs,layers}.test.ts',
  ],
  // These cases are all of Lancet's own language.
  env: { ...env, CASE_FILES: '^lancet\\.' },
  // The files share the modules that they import, which saves loading the weaver for each.
  isolate: false,
};

export default defineConfig({
  test: {
    maxWorkers: 2,
    reporters: ['default', new SkipReporter()],
    sequence: { sequencer: SlowFirst },
    projects: [
      { test: { name: 'quick', ...quick, ...timeouts } },
      { test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/integration/**'], env, ...timeouts } },
      { test: { name: 'integration', include: ['test/integration/**/*.test.ts'], ...timeouts } },
    ],
  },
});
