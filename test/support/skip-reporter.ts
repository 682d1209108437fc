import type { Reporter, TestModule } from 'vitest/node';

/** Names each test that called `skip(reason)`, with the reason. Vitest's default reporter only counts such tests. */
export class SkipReporter implements Reporter {
  onTestModuleEnd(module: TestModule): void {
    for (const test of module.children.allTests('skipped')) {
      // A test that `-t` leaves out has no note.
      const { note } = test.result();
      if (note) console.log(`Skipped ${module.relativeModuleId} > ${test.fullName}: ${note}`);
    }
  }
}
