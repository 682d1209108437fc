/** Lists and stats the files of inputs and outputs. */

import fs from 'node:fs';
import path from 'node:path';
import { isSystemError } from '../base/errors.ts';
import { FileTree, NO_STAMP, type Stamp } from './file-tree.ts';
import { overlap, placesOf } from './places.ts';
import { linkLoop, linkToOutput, notAFile, unreadable } from './problems.ts';

interface ScanRules {
  /** Filters files by their relative names. By default every file is listed. */
  readonly wanted?: (name: string) => boolean;
  /** The build's output, to which no link in an input may lead. */
  readonly output?: string;
}

export interface Scanner {
  input(root: string, rules: ScanRules): FileTree;
  output(root: string): FileTree | undefined;
}

export const DISK: Scanner = { input: scanInput, output: scanOutput };

export function stampOf(stats: fs.Stats): Stamp {
  return [stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino];
}

export function fileIn(root: string, name: string): string {
  return name === '' ? root : root + path.sep + name;
}

/** Follows links, and leaves out empty directories and the files that `wanted` refuses. */
export function scanInput(root: string, { wanted, output }: ScanRules): FileTree {
  const names: string[] = [];
  const walk = (prefix: string, linked: readonly string[]): void => {
    for (const child of fs.readdirSync(fileIn(root, prefix), { withFileTypes: true })) {
      const name = prefix + child.name;
      const isLinkToCheck = output !== undefined && child.isSymbolicLink();
      if (isLinkToCheck && overlap(placesOf(fileIn(root, name)), placesOf(output)))
        throw linkToOutput(fileIn(root, name), output);
      const kind = child.isFile() || child.isDirectory() ? child : fs.statSync(fileIn(root, name));
      if (kind.isFile()) {
        if (wanted?.(name) ?? true) names.push(name);
      } else if (!kind.isDirectory()) throw notAFile(fileIn(root, name));
      else if (kind === child) walk(`${name}/`, linked);
      else {
        const target = fs.realpathSync(fileIn(root, name));
        if (linked.includes(target)) throw linkLoop(fileIn(root, name));
        walk(`${name}/`, [...linked, target]);
      }
    }
  };
  try {
    const stats = fs.statSync(root);
    if (stats.isFile()) return FileTree.of([''], () => stampOf(stats));
    if (!stats.isDirectory()) throw notAFile(root);
    walk('', []);
    return FileTree.of(names.sort(), (name) => stampOf(fs.statSync(fileIn(root, name))));
  } catch (error) {
    throw isSystemError(error) ? unreadable(error.path ?? root, error) : error;
  }
}

export function outputStamp(file: string): Stamp | undefined {
  const stats = fs.lstatSync(file, { throwIfNoEntry: false });
  return stats && stampOf(stats);
}

/**
 * Never follows a link, so that no file outside the output is mistaken for part of the output. Returns undefined if the
 * output does not exist.
 */
export function scanOutput(root: string): FileTree | undefined {
  const stats = fs.lstatSync(root, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats && FileTree.of([''], () => stampOf(stats));
  const names: string[] = [];
  const walk = (prefix: string): void => {
    const children = fs.readdirSync(fileIn(root, prefix), { withFileTypes: true });
    if (children.length === 0 && prefix !== '') names.push(prefix);
    for (const child of children) {
      if (child.isDirectory() && !isMisread(fileIn(root, prefix + child.name))) walk(`${prefix}${child.name}/`);
      else names.push(prefix + child.name);
    }
  };
  walk('');
  return FileTree.of(names.sort(), (name) => outputStamp(fileIn(root, name)) ?? NO_STAMP);
}

/** Node lists a name that is not UTF-8 with replacement characters, and the listed name then opens no file. */
function isMisread(file: string): boolean {
  return file.includes('\ufffd') && !outputStamp(file);
}

/** The real paths of a listed file. A name that is not UTF-8 is given as raw bytes, and may match several files. */
export function listedPaths(file: string): fs.PathLike[] {
  if (!isMisread(file)) return [file];
  const [directory, name] = [path.dirname(file), path.basename(file)];
  return fs
    .readdirSync(directory, 'buffer')
    .filter((bytes) => bytes.toString() === name)
    .map((bytes) => Buffer.concat([Buffer.from(directory + path.sep), bytes]));
}

const CHUNK_SIZE = 1 << 18;
const PERMISSIONS = 0o7777;

/** Whether both are regular files, not links, with the same contents and the same `modeBits`. */
export function sameFiles(a: string, b: string, modeBits = PERMISSIONS): boolean {
  const [first, second] = [a, b].map((file) => fs.lstatSync(file, { throwIfNoEntry: false }));
  if (!first?.isFile() || !second?.isFile() || first.size !== second.size || (first.mode ^ second.mode) & modeBits)
    return false;
  const descriptors: number[] = [];
  try {
    for (const file of [a, b]) descriptors.push(fs.openSync(file, 'r'));
    const size = Math.min(CHUNK_SIZE, first.size);
    const buffers = descriptors.map(() => Buffer.allocUnsafe(size));
    // Compares from the end, because two jars differ soonest in the central directory, which holds every CRC.
    for (let end = first.size; end > 0; end -= size) {
      const position = Math.max(0, end - size);
      const [ours, theirs] = descriptors.map((descriptor, side) => {
        const buffer = buffers[side] as Buffer;
        return buffer.subarray(0, fs.readSync(descriptor, buffer, 0, size, position));
      }) as [Buffer, Buffer];
      if (!ours.equals(theirs)) return false;
    }
    return true;
  } catch {
    return false;
  } finally {
    for (const descriptor of descriptors) fs.closeSync(descriptor);
  }
}
