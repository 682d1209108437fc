import fs from 'node:fs';
import { join } from 'node:path';
import { readJar } from './jar.ts';
import { releasedRepository } from './release.ts';
import { PROJECT_ROOT, writeTree } from './workspace.ts';

export const MANIFEST = JSON.parse(fs.readFileSync(join(PROJECT_ROOT, 'package.json'), 'utf8'));

/** Unpacks the weaver that the released plug-ins hold, and returns the path of its command line. */
export async function unpackWeaver(folder: string): Promise<string> {
  const { version } = MANIFEST;
  const jar = join(releasedRepository(), `lancet/inc/lancet-inc-gradle/${version}/lancet-inc-gradle-${version}.jar`);
  const weaver = (await readJar(fs.readFileSync(jar)))['lancet/inc/launcher/weaver.zip'];
  return join(writeTree(folder, await readJar(weaver)), 'dist', 'lancet-inc.cjs');
}
