import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Test files that run long although their source is short, roughly the slowest first. */
const SLOW = [
  'integration/android-cases',
  'integration/other-machines',
  'integration/android-edits',
  'integration/kotlin-cases',
  'integration/compose-libraries',
  'integration/android-example',
  'integration/android-parts',
  'integration/android-setups',
  'integration/javac25',
  'integration/android-libraries',
  'integration/kotlin-libraries',
  'integration/differential',
  'cases/cases',
  'faults/limits',
  'faults/interruptions',
  'weave/mutation',
  'weave/modules',
  'exactness/shared-plans',
].map((name) => `/test/${name}.test.ts`);

function rankOf({ moduleId }: TestSpecification): number {
  const position = SLOW.findIndex((name) => moduleId.endsWith(name));
  return position < 0 ? SLOW.length : position;
}

/**
 * Starts the slow files first. In a new clone Vitest has no timings and starts the largest source first, so a slow
 * file could run alone at the end while the other core is idle.
 */
export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).toSorted((a, b) => rankOf(a) - rankOf(b));
  }
}
