/**
 * In a build of a few seconds, V8's optimizing compiler takes over a third of the CPU time, and little of that pays
 * back. Its flags hold for the whole process, so only the command line sets them, never the library.
 */

const NEWEST_KNOWN_V8 = 13;
/** The hot loops need optimizing, but not the compiler's costliest passes. */
const CHEAP_CODE = ['--max-inlined-bytecode-size-cumulative=60', '--no-turbo-loop-peeling', '--no-turbo-splitting'];
/** Most of what outlives a task is needed until the build ends, so an early collection frees little. */
const EARLY_GROWTH = ['--semi-space-growth-factor=8', '--heap-growing-percent=300'];
/**
 * A build spreads over hundreds of functions, of which only the hottest are worth optimizing. Each version of V8 counts
 * in its own way. These are the versions in Node 20, 22 and 24.
 */
const HOTTEST_ONLY: Readonly<Record<string, readonly string[]>> = {
  '11.3': ['--interrupt-budget=400000', '--max-bytecode-size-for-early-opt=0'],
  '12.4': ['--invocation-count-for-turbofan=12000', '--invocation-count-for-osr=3000'],
  '13.6': [
    '--invocation-count-for-turbofan=100000',
    '--invocation-count-for-osr=20000',
    '--invocation-count-for-maglev=2000',
    '--invocation-count-for-maglev-osr=400',
  ],
};

/** It must wait until the workers have started, since V8 refuses saved bytecode once a flag changes. */
export async function tuneCompiler(): Promise<void> {
  const [major, minor] = process.versions.v8.split('.');
  if (Number(major) > NEWEST_KNOWN_V8) return;
  const flags = [...CHEAP_CODE, ...EARLY_GROWTH, ...(HOTTEST_ONLY[`${major}.${minor}`] ?? [])];
  (await import('node:v8')).setFlagsFromString(flags.join(' '));
}
