/**
 * Under `ulimit -v`, V8 ends the whole process if a new thread cannot reserve its memory. So a process with such a
 * limit uses WebAssembly only if there is plenty of room, and starts only the threads that fit.
 *
 * Node's `--disable-wasm-trap-handler` shrinks WebAssembly's reservation, but works only when Node is started with it.
 * Neither a running process nor a worker can set that flag, so the library could not rely on it.
 */

import fs from 'node:fs';
import { loadHasher } from '../base/hashes.ts';

const GIB = 1024 ** 3;
/** WebAssembly reserves 10 GB for each of a thread's two modules. */
const ROOM_FOR_WASM = 128 * GIB;
/** A worker's code range, its heap, and the arenas that malloc adds for it. */
const ROOM_PER_WORKER = 1.5 * GIB;

function numberIn(file: string, pattern: RegExp): number | undefined {
  const digits = fs.existsSync(file) ? pattern.exec(fs.readFileSync(file, 'latin1'))?.[1] : undefined;
  return digits === undefined ? undefined : Number(digits);
}

/** Only Linux enforces a limit. */
function limit(): number {
  return numberIn('/proc/self/limits', /^Max address space +(\d+)/m) ?? Number.POSITIVE_INFINITY;
}

export function prepareHashing(): Promise<void> {
  return loadHasher(limit() >= ROOM_FOR_WASM);
}

export function workersThatFit(): number {
  const used = (numberIn('/proc/self/status', /^VmSize:\s+(\d+)/m) ?? 0) * 1024;
  return Math.max(0, Math.floor((limit() - used) / ROOM_PER_WORKER) - 1);
}
