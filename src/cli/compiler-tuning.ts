/**
 * In a build of a few seconds, V8's optimizing compiler takes over a third of the CPU time, and little of that pays
 * back. Its flags hold for the whole process, so only the command line sets them, never the library.
 */

import type { BuildListener } from '../build/context.ts';

const NEWEST_KNOWN_V8 = 13;
/** Indexing and planning are a few hot loops. They need optimizing, but not the compiler's costliest passes. */
const CHEAP_CODE = [
  '--max-inlined-bytecode-size-cumulative=60',
  '--no-turbo-loop-peeling',
  '--no-turbo-splitting',
  '--semi-space-growth-factor=8',
];
/**
 * The later stages spread over hundreds of functions, of which only the hottest are worth optimizing. This is for
 * Node 20 only, since later versions of V8 count the budget differently.
 */
const HOTTEST_ONLY = ['--interrupt-budget=400000', '--max-bytecode-size-for-early-opt=0'];
const V8_OF_NODE_20 = 11;

const version = Number.parseInt(process.versions.v8, 10);

async function setFlags(flags: readonly string[]): Promise<void> {
  (await import('node:v8')).setFlagsFromString(flags.join(' ') + (process.env.XF ?? ''));
}

/** Flags must wait until the workers have started, since V8 refuses saved bytecode once one changes. */
export function compilerTuning(): Pick<BuildListener, 'workersStarted' | 'phaseStarted'> {
  let [isLargeBuild, hasPlanned] = [false, false];
  const tune = (): void => {
    if (!isLargeBuild || version > NEWEST_KNOWN_V8) return;
    void setFlags(hasPlanned && version === V8_OF_NODE_20 ? [...CHEAP_CODE, ...HOTTEST_ONLY] : CHEAP_CODE);
  };
  return {
    workersStarted() {
      isLargeBuild = true;
      tune();
    },
    phaseStarted(name) {
      if (name !== 'weave') return;
      hasPlanned = true;
      tune();
    },
  };
}
