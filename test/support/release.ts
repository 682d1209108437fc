import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { outputOf } from './process.ts';
import { PROJECT_ROOT, readTree } from './workspace.ts';

const FOLDERS = ['api', 'dist', 'gradle/src', 'launcher', 'maven/src', 'scripts'];
const FILES = [
  'config.schema.json',
  'gradle/build.gradle',
  'gradle/lancet-inc.pro',
  'maven/pom.xml',
  'package.json',
  'package-lock.json',
];
const RELEASES = join(PROJECT_ROOT, 'build', 'test-releases');

function digestOfSources(): string {
  const hash = createHash('sha256');
  for (const folder of FOLDERS) {
    for (const [name, bytes] of Object.entries(readTree(join(PROJECT_ROOT, folder)))) hash.update(name).update(bytes);
  }
  for (const name of FILES) hash.update(fs.readFileSync(join(PROJECT_ROOT, name)));
  return hash.digest('hex').slice(0, 16);
}

/** The Maven repository that `npm run release` writes. All test files share it, so none may change it. */
export function releasedRepository(): string {
  const folder = join(RELEASES, digestOfSources());
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(join(PROJECT_ROOT, 'build'), { recursive: true });
  // Two releases would share the plug-ins' build folders, so test files take turns, and the second finds the work done.
  const script = '[ -d "$1" ] || { rm -rf "$2" && "$0" "$3" "$2/partial" && mv "$2/partial" "$1"; }';
  const release = join(PROJECT_ROOT, 'scripts', 'release.js');
  outputOf('flock', [`${RELEASES}.lock`, 'sh', '-c', script, process.execPath, folder, RELEASES, release]);
  return folder;
}
