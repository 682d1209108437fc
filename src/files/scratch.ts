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

let hostId: string | undefined;

/** Names this machine and this process, as a part of a file name. The hasher must be loaded. */
export function ownerTag(): string {
  if (hostId === undefined) {
    // Containers may share a folder and a host name, but they do not share process ids.
    const namespace = fs.existsSync('/proc/self/ns/pid') ? fs.readlinkSync('/proc/self/ns/pid') : '';
    hostId = fingerprint(Buffer.from(hostname() + namespace)).slice(0, HOST_DIGITS);
  }
  return `${hostId}-${process.pid}-`;
}

/** Takes text that starts with an `ownerTag`. Of a process on another machine, nothing is known. */
export function hasOwnerEnded(tag: string): boolean {
  const [host, pid] = tag.split('-');
  if (!ownerTag().startsWith(`${host}-`) || !(Number(pid) > 0)) return false;
  try {
    return !process.kill(Number(pid), 0);
  } catch (error) {
    return errorCode(error) === 'ESRCH';
  }
}

/** The folder's name says whose it is, so that this can also sweep the folders of processes that were killed. */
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
