const NEWEST_KNOWN_V8 = 13;

/**
 * In a build of a few seconds, V8's optimizing compiler takes over a third of the CPU time, most of it for inlining that
 * never pays back. This must wait until the workers have started, since V8 refuses saved bytecode once a flag changes.
 * The flag holds for the whole process, so the library leaves it alone.
 */
export async function limitInlining(): Promise<void> {
  if (Number.parseInt(process.versions.v8, 10) > NEWEST_KNOWN_V8) return;
  (await import('node:v8')).setFlagsFromString(
    '--max-inlined-bytecode-size-cumulative=60 --semi-space-growth-factor=8',
  );
}
