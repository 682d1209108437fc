/** Files and folders that must not outlive the process. */

import fs from 'node:fs';
import path from 'node:path';
import { sha256 } from '../base/hashes.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const HOST_DIGITS = 8;
const MOST_TRIES = 10;

const live = new Set<string>();
let signals: 'left-alone' | 'wanted' | 'handled' = 'left-alone';

/**
 * For the command line; a library leaves signals to its host. The handlers come only with the first scratch file,
 * because a handled signal waits for the event loop.
 */
export function removeScratchOnSignals(): void {
  signals = 'wanted';
}

/** Tries again, since another thread may still be adding files. What stays even so is swept by a later run. */
function removeQuietly(file: string, tries = MOST_TRIES): void {
  try {
    fs.rmSync(file, { recursive: true, force: true });
  } catch {
    if (tries > 1) removeQuietly(file, tries - 1);
  }
}

export function holdScratch(file: string): void {
  live.add(file);
  if (signals !== 'wanted') return;
  signals = 'handled';
  for (const signal of SIGNALS) {
    process.once(signal, () => {
      for (const each of live) removeQuietly(each);
      process.kill(process.pid, signal);
    });
  }
}

export function removeScratch(file: string): void {
  live.delete(file);
  removeQuietly(file);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** Its name says whose it is, so that this can also sweep the folders of processes that were killed. */
export async function makeScratchFolder(): Promise<string> {
  const os = await import('node:os');
  const parent = os.tmpdir();
  // Containers may share a temporary directory, but they do not share process ids.
  const namespace = fs.existsSync('/proc/self/ns/pid') ? fs.readlinkSync('/proc/self/ns/pid') : '';
  const prefix = `lancet-inc-${sha256(os.hostname(), namespace).slice(0, HOST_DIGITS)}-`;
  const folder = fs.mkdtempSync(path.join(parent, `${prefix}${process.pid}-`));
  holdScratch(folder);
  for (const name of fs.readdirSync(parent)) {
    const owner = name.startsWith(prefix) && Number.parseInt(name.slice(prefix.length), 10);
    if (owner && !isRunning(owner)) removeQuietly(path.join(parent, name));
  }
  return folder;
}
