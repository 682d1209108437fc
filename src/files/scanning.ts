/** Lists and stats the files of inputs and outputs. */

import fs from 'node:fs';
import path from 'node:path';
import { isSystemError } from '../base/errors.ts';
import { linkLoop, notAFile, unreadable } from '../build/problems.ts';
import { FileTree, NO_STAMP, type Stamp } from './file-tree.ts';

export interface Scanner {
  input(root: string, wanted?: (name: string) => boolean): FileTree;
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
export function scanInput(root: string, wanted?: (name: string) => boolean): FileTree {
  const names: string[] = [];
  const walk = (prefix: string, linked: readonly string[]): void => {
    for (const entry of fs.readdirSync(fileIn(root, prefix), { withFileTypes: true })) {
      const name = prefix + entry.name;
      const kind = entry.isFile() || entry.isDirectory() ? entry : fs.statSync(fileIn(root, name));
      if (kind.isFile()) {
        if (wanted?.(name) ?? true) names.push(name);
      } else if (!kind.isDirectory()) throw notAFile(fileIn(root, name));
      else if (kind === entry) walk(`${name}/`, linked);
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

/** Never follows a link, so that nothing outside the output can be taken for part of it. Undefined if it is absent. */
export function scanOutput(root: string): FileTree | undefined {
  const stats = fs.lstatSync(root, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats && FileTree.of([''], () => stampOf(stats));
  const names: string[] = [];
  const walk = (prefix: string): void => {
    const entries = fs.readdirSync(fileIn(root, prefix), { withFileTypes: true });
    if (entries.length === 0 && prefix !== '') names.push(prefix);
    for (const entry of entries) {
      if (entry.isDirectory() && !isMisread(fileIn(root, prefix + entry.name))) walk(`${prefix}${entry.name}/`);
      else names.push(prefix + entry.name);
    }
  };
  walk('');
  return FileTree.of(names.sort(), (name) => outputStamp(fileIn(root, name)) ?? NO_STAMP);
}

/** A name that is not UTF-8 is listed with replacement characters, and cannot be reached by what was listed. */
function isMisread(file: string): boolean {
  return file.includes('\ufffd') && !outputStamp(file);
}

/** Takes a path whose last name came from a listing. */
export function removeListed(file: string): void {
  const [directory, name] = [path.dirname(file), path.basename(file)];
  const targets = isMisread(file)
    ? fs
        .readdirSync(directory, 'buffer')
        .filter((bytes) => bytes.toString() === name)
        .map((bytes) => Buffer.concat([Buffer.from(directory + path.sep), bytes]))
    : [file];
  for (const target of targets) fs.rmSync(target, { recursive: true, force: true });
}

const CHUNK_SIZE = 1 << 18;

/** Whether both are regular files, not links, with the same bytes. */
export function sameContents(a: string, b: string): boolean {
  const [first, second] = [a, b].map((file) => fs.lstatSync(file, { throwIfNoEntry: false }));
  if (!first?.isFile() || !second?.isFile() || first.size !== second.size) return false;
  const descriptors: number[] = [];
  try {
    for (const file of [a, b]) descriptors.push(fs.openSync(file, 'r'));
    const size = Math.min(CHUNK_SIZE, first.size);
    const buffers = descriptors.map(() => Buffer.allocUnsafe(size));
    for (let position = 0; position < first.size; position += size) {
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
