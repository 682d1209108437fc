/**
 * `weave --watch`. File system events only trigger builds. The final output always comes from comparing stamps, as in
 * any other build.
 */

import fs from 'node:fs';
import { Recent } from '../base/collections.ts';
import type { BuildOptions } from '../config/options.ts';
import type { WatchRound } from '../pipeline/attempt.ts';
import { Pool } from '../pipeline/workers/pool.ts';
import { Watchers } from './watchers.ts';

/** A compiler writes in bursts. A build starts once the inputs have been quiet for this long. */
const QUIET_MS = 5;

/** Builds after each change, until the process ends or `build` throws. `build` resolves to whether it succeeded. */
export async function watch(
  variants: readonly BuildOptions[],
  build: (round: WatchRound) => Promise<boolean>,
): Promise<never> {
  const roots = variants.flatMap(({ inputs, classpath }) => [...inputs, ...classpath]);
  const code = new Set<string>();
  const kept: WatchRound = { pool: new Pool(), keptChains: new Map(), decodedRows: new Recent() };
  let [isDirty, mustCover, lastEvent] = [true, true, 0];
  /** The class files written since the last successful build. Undefined if anything else has happened since. */
  let edited: Set<string> | undefined;
  let wake = (): void => {};
  const caches = variants.flatMap(({ cacheDir }) => cacheDir ?? []);
  const watchers = new Watchers(caches, ({ classFile, isStructural }) => {
    edited = classFile === undefined ? undefined : edited?.add(classFile);
    [isDirty, mustCover, lastEvent] = [true, mustCover || isStructural, performance.now()];
    wake();
  });
  const quiet = async (): Promise<void> => {
    while (performance.now() - lastEvent < QUIET_MS) await new Promise((resolve) => setTimeout(resolve, 1));
  };
  /**
   * Resolves to the edited class files once events have stopped. The hasty build opens the cache meanwhile. Any other
   * kind of event is left for the next round.
   */
  const editedOnceQuiet = async (files: ReadonlySet<string>): Promise<string[]> => {
    await quiet();
    if (edited) [isDirty, edited] = [false, new Set()];
    return [...files];
  };
  try {
    for (;;) {
      if (!isDirty) {
        for (const chain of kept.keptChains.values()) chain.standBy();
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      if (!edited) await quiet();
      // Watching comes before the build's scan, so that no change falls between the two.
      if (mustCover) watchers.cover([...roots, ...code]);
      [isDirty, mustCover] = [false, false];
      const start = Date.now();
      kept.decodedRows.startBuild();
      const hints: Promise<string[]> | undefined = edited && editedOnceQuiet(edited);
      edited ??= new Set();
      const isDone = await build({ ...kept, edited: hints });
      if (!isDone || (hints && !(await build({ ...kept, isFollowUp: true })))) edited = undefined;
      // Only a build discovers the plug-ins' files and the files that manifests name. A newly found file was not
      // watched yet, so build again if it changed during this build.
      const found = variants
        .flatMap(({ plugins, linkedFiles }) => [...(plugins?.files ?? []), ...linkedFiles])
        .filter((file) => !code.has(file));
      for (const file of found) code.add(file);
      if (found.length > 0) watchers.cover([...roots, ...code]);
      isDirty ||= found.some((file) => (fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0) >= start);
    }
  } finally {
    watchers.cover([]);
    for (const chain of kept.keptChains.values()) chain.stop();
    await kept.pool.close();
  }
}
