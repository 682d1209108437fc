/** Optimised code with monitors, under a handler's hook and a catching hook, on ART. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { API_JAR } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { readTree, testWorkspace, writeTree } from '../support/workspace.ts';
import { SHAPES, weaveShapes } from '../weave/optimised-monitors.ts';
import { writeClasses } from '../weave/weaving.ts';
import { dex, NEW_API } from './android-tools.ts';
import { runOnArt, verifyOnArt } from './art.ts';

test('ART accepts the woven code, pairs up its locks and releases them where a hook throws', async () => {
  const folder = testWorkspace();
  const { classes, support } = weaveShapes(folder, 52);
  writeTree(folder, { 'woven.jar': await makeJar(readTree(writeClasses(join(folder, 'woven'), classes, support))) });
  const out = join(folder, 'woven.zip');
  dex([{ minApi: NEW_API, jars: [join(folder, 'woven.jar'), API_JAR], out }]);
  expect(await verifyOnArt(out)).toMatchObject({ rejected: [], unlinked: [], unpairedLocks: [] });
  const printed = lines(runOnArt([out], 'app.Runner').stdout);
  const thrown = (name: string) => (name === 'CallOutsideEveryRange' ? 'caught' : 'from the hook');
  expect(printed).toEqual(Object.keys(SHAPES).flatMap((name) => [`${name}: caught`, `${name}: ${thrown(name)}`]));
});
