import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { outputOf } from './process.ts';
import { PROJECT_ROOT, readTree } from './workspace.ts';

const FOLDERS = ['api', 'dist', 'gradle/src', 'launcher', 'maven/src', 'scripts'];
const FILES = ['config.schema.json', 'gradle/lancet-inc.pro', 'package.json', 'package-lock.json'];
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
  const digest = digestOfSources();
  const folder = join(RELEASES, digest);
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(RELEASES, { recursive: true });
  for (const name of fs.readdirSync(RELEASES)) {
    if (!name.startsWith(digest)) fs.rmSync(join(RELEASES, name), { recursive: true, force: true });
  }
  const partial = fs.mkdtempSync(`${folder}-`);
  outputOf(process.execPath, [join(PROJECT_ROOT, 'scripts', 'release.js'), partial]);
  try {
    fs.renameSync(partial, folder);
  } catch (error) {
    // Another test file has made it meanwhile.
    if (!fs.existsSync(folder)) throw error;
  }
  return folder;
}
