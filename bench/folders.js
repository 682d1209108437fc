import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const BENCH = join(ROOT, 'bench');
export const RESULTS = join(ROOT, 'build', 'bench-results');
export const CACHE = resolve(process.env.LANCET_INC_BENCH_CACHE || join(ROOT, 'build', 'bench'));

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

export function remove(...paths) {
  for (const path of paths) rmSync(path, { recursive: true, force: true });
}

export function filesBelow(folder) {
  return readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? filesBelow(join(folder, entry.name)) : [join(folder, entry.name)]))
    .sort();
}

export function folderDigest(folder) {
  const lines = filesBelow(folder).map((file) => `${sha256(readFileSync(file))} ${relative(folder, file)}`);
  return sha256(lines.join('\n'));
}

/** A folder in the cache that `fill` makes once for each content of the `sources` files. */
export function cachedFolder(name, sources, fill) {
  const key = sha256(Buffer.concat(sources.map((file) => readFileSync(file)))).slice(0, 12);
  const folder = join(CACHE, `${name}-${key}`);
  if (existsSync(folder)) return folder;
  const partial = `${folder}.partial`;
  remove(partial);
  mkdirSync(partial, { recursive: true });
  fill(partial);
  renameSync(partial, folder);
  return folder;
}

export function foldersIn(folder) {
  return readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
}
