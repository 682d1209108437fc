/**
 * Loads the bundle with the bytecode that V8 compiled during `npm run build`, which saves a third of a small rebuild.
 * No package ships that file, since it serves only the Node program that made it.
 *
 * V8's own checks are too weak. V8 accepts bytecode from a differently patched Node, and then crashes. V8 also checks
 * only the source's length, and has no checksum of the bytecode. So the saved file holds the bytecode twice, to reveal
 * damage, then the source and the identity of the Node program. Comparing bytes takes less time than loading any hash
 * function.
 */
import fs from 'node:fs';
import path from 'node:path';
import { Script } from 'node:vm';
import type { parts } from './bundle.ts';

/** The SHA-256 of the bundle as scripts/build.js wrote it. */
declare const BUNDLE_DIGEST: string;

const EDIT_LENGTH = 16;
const CHUNK_SIZE = 1 << 17;
const directory = import.meta.dirname;
const BUNDLE_FILE = path.join(directory, 'bundle.js');
const BYTECODE_FILE = path.join(directory, 'bundle.bytecode');

export interface Bundle {
  readonly parts: typeof parts;
  /** Saves the bytecode of the functions that have run so far. */
  saveBytecode(): void;
}

/** Compares through one small buffer, since touching megabytes of new memory would take longer than the comparison. */
function continuesWith(descriptor: number, expected: Buffer, chunk: Buffer): boolean {
  for (let at = 0; at < expected.length; at += chunk.length) {
    const length = Math.min(chunk.length, expected.length - at);
    if (fs.readSync(descriptor, chunk, 0, length, null) !== length) return false;
    if (expected.compare(chunk, 0, length, at, at + length) !== 0) return false;
  }
  return true;
}

/** Version numbers do not tell two builds of Node apart, so this also names the program's file. */
function nodeIdentity(): Buffer {
  const { size, mtimeMs } = fs.statSync(process.execPath);
  return Buffer.from(JSON.stringify([process.execPath, size, mtimeMs, process.arch, process.versions]));
}

function savedBytecode(source: Buffer): Buffer | undefined {
  if (!fs.existsSync(BYTECODE_FILE)) return undefined;
  const descriptor = fs.openSync(BYTECODE_FILE, 'r');
  try {
    const node = nodeIdentity();
    const bytecode = Buffer.allocUnsafe(Math.max(0, fs.fstatSync(descriptor).size - source.length - node.length) >> 1);
    const chunk = Buffer.allocUnsafe(CHUNK_SIZE);
    const isRead = bytecode.length > 0 && fs.readSync(descriptor, bytecode) === bytecode.length;
    return isRead && [bytecode, source, node].every((bytes) => continuesWith(descriptor, bytes, chunk))
      ? bytecode
      : undefined;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** A bundle that was patched may weave differently, so its hash goes into the versions in all cache keys. */
function editOf(source: Buffer): string | undefined {
  const digest = (require('node:crypto') as typeof import('node:crypto'))
    .createHash('sha256')
    .update(source)
    .digest('hex');
  return digest === BUNDLE_DIGEST ? undefined : digest.slice(0, EDIT_LENGTH);
}

export function loadBundle(): Bundle {
  const source = fs.readFileSync(BUNDLE_FILE);
  const cachedData = savedBytecode(source);
  const script = new Script(source.toString('latin1'), { filename: BUNDLE_FILE, cachedData });
  const bundle = { exports: {} as { parts: typeof parts } };
  // The bundle's text is one function expression, which takes what a CommonJS module needs.
  script.runInThisContext()(bundle, require, directory, cachedData ? undefined : editOf(source));
  return {
    parts: bundle.exports.parts,
    saveBytecode() {
      const bytecode = script.createCachedData();
      fs.writeFileSync(BYTECODE_FILE, Buffer.concat([bytecode, bytecode, source, nodeIdentity()]));
    },
  };
}
