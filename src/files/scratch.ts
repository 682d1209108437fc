/** Files and folders that must not outlive the process. */

import fs from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import path from 'node:path';
import { errorCode } from '../base/errors.ts';
import { fingerprint } from '../base/hashes.ts';
import { prepareHashing } from './address-space.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const HOST_DIGITS = 8;
const MOST_TRIES = 10;

const live = new Set<string>();
let signals: 'left-alone' | 'wanted' | 'handled' = 'left-alone';

/**
 * Only the command line calls this, since a library must leave signals to its host. The handlers are installed with the
 * first scratch file, because a signal with a handler cannot interrupt synchronous work.
 */
export function removeScratchOnSignals(): void {
  signals = 'wanted';
}

/** Retries, since another thread may still be adding files. A later run removes whatever is left. */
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

let hostId: string | undefined;

/** A part of a file name that identifies this machine and this process. The hasher must be loaded. */
export function ownerTag(): string {
  if (hostId === undefined) {
    // Containers may share a folder and a host name, but they do not share process ids.
    const namespace = fs.existsSync('/proc/self/ns/pid') ? fs.readlinkSync('/proc/self/ns/pid') : '';
    hostId = fingerprint(Buffer.from(hostname() + namespace)).slice(0, HOST_DIGITS);
  }
  return `${hostId}-${process.pid}-`;
}

/** Whether the process named by the `ownerTag` at the start of `tag` has ended. False if it ran on another machine. */
export function hasOwnerEnded(tag: string): boolean {
  const [host, pid] = tag.split('-');
  if (!ownerTag().startsWith(`${host}-`) || !(Number(pid) > 0)) return false;
  try {
    return !process.kill(Number(pid), 0);
  } catch (error) {
    return errorCode(error) === 'ESRCH';
  }
}

/** Makes a temporary folder named after this process, and removes the folders that killed processes left behind. */
export async function makeScratchFolder(): Promise<string> {
  await prepareHashing();
  const [parent, prefix] = [tmpdir(), 'lancet-inc-'];
  const folder = fs.mkdtempSync(path.join(parent, prefix + ownerTag()));
  holdScratch(folder);
  for (const name of fs.readdirSync(parent)) {
    if (name.startsWith(prefix) && hasOwnerEnded(name.slice(prefix.length))) removeQuietly(path.join(parent, name));
  }
  return folder;
}
