/**
 * In a build of a few seconds, most of what V8's optimizing compiler does never pays back, so these flags hold it back.
 * Without them a cold build of 56,761 classes takes 1.46 times as long (median of 11 interleaved pairs of builds).
 * Flags apply to the whole process, so the library never sets them.
 */

const NEWEST_KNOWN_V8 = 13;
/** The hot loops need optimizing, but not the compiler's costliest passes. */
const CHEAP_CODE = ['--max-inlined-bytecode-size-cumulative=60', '--no-turbo-loop-peeling', '--no-turbo-splitting'];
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

/** Inflated classes make V8 collect garbage often. Without these flags a cold build takes 1.16 times as long. */
const EARLY_GROWTH = ['--semi-space-growth-factor=8', '--heap-growing-percent=300'];

let isLongLived = false;

/** For a process that serves many builds. It runs long enough to gain from optimized code, and flags would outlast a build. */
export function keepCompilerDefaults(): void {
  isLongLived = true;
}

/** Call this only after the workers have started, since V8 refuses saved bytecode once a flag has changed. */
export async function tuneCompiler(): Promise<void> {
  const [major, minor] = process.versions.v8.split('.');
  if (isLongLived || Number(major) > NEWEST_KNOWN_V8) return;
  const flags = [...CHEAP_CODE, ...EARLY_GROWTH, ...(HOTTEST_ONLY[`${major}.${minor}`] ?? [])];
  (await import('node:v8')).setFlagsFromString(flags.join(' '));
}
