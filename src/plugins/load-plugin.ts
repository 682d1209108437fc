/** Starts a plug-in, and names its code and options by a digest. */
import fs from 'node:fs';
import path from 'node:path';
import { byCodeUnit } from '../base/order.ts';
import { type Sha256, sha256 } from '../base/sha256.ts';
import { WEAVER_VERSION } from '../weave/weaver-version.ts';
import { PluginThread, ThreadDied } from './plugin-thread.ts';
import { cannotLoad } from './problems.ts';
import type { Description, ThreadData } from './protocol.ts';

/** Changes whenever the host gives a plug-in other views or answers, or makes other bytes of its definitions. */
export const PLUGIN_HOST_VERSION = 1;

/** A file whose change time is this near the start of loading may have changed after it was loaded. */
const CLOCK_SLACK_MS = 25;
const MOST_LOADS = 5;

export interface LoadedPlugin extends Description {
  readonly digest: Sha256;
  readonly files: ReadonlySet<string>;
  readonly thread: PluginThread;
}

type Reference = Pick<ThreadData, 'module' | 'baseDir' | 'options'>;

function relative(baseDir: string, file: string): string {
  return path.isAbsolute(file) ? path.relative(baseDir, file).replaceAll(path.sep, '/') : file;
}

function digestOf({ module, baseDir, options }: Reference, description: Description, files: readonly string[]): Sha256 {
  // Node names modules by their real paths.
  const realBase = fs.realpathSync(baseDir);
  const code = files
    .map((file) => [relative(realBase, file), fs.existsSync(file) ? sha256(fs.readFileSync(file)) : ''] as const)
    .sort(([a], [b]) => byCodeUnit(a, b));
  const { name, cacheKey } = description;
  const versions = [PLUGIN_HOST_VERSION, WEAVER_VERSION];
  return sha256(JSON.stringify([...versions, relative(baseDir, module), name, cacheKey, code, { options }]));
}

function changedSince(time: number, file: string): boolean {
  return (fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? time) >= time - CLOCK_SLACK_MS;
}

/** `noteFiles` hears of the plug-in's files even if it cannot be loaded. */
export async function loadPlugin(
  reference: Reference,
  noteFiles: (files: readonly string[]) => void,
): Promise<LoadedPlugin> {
  const label = relative(reference.baseDir, reference.module);
  if (path.isAbsolute(reference.module)) noteFiles([reference.module]);
  let before: Sha256 | undefined;
  for (let loads = 0; loads < MOST_LOADS; loads++) {
    const start = Date.now();
    const thread = new PluginThread(reference);
    try {
      const { description, files } = await thread.loaded;
      noteFiles(files);
      if ('failure' in description) throw cannotLoad(label, description.failure);
      // The files are hashed after they were loaded, so a fresh one counts only if it was the same before as well.
      const digest = digestOf(reference, description.value, files);
      if (digest === before || !files.some((file) => changedSince(start, file)))
        return { ...description.value, digest, files: new Set(files), thread };
      before = digest;
    } catch (error) {
      thread.stop();
      throw error instanceof ThreadDied ? cannotLoad(label, error.message) : error;
    }
    thread.stop();
  }
  throw cannotLoad(label, 'its files keep changing');
}
