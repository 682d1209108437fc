// Published Android libraries, woven with the hooks of fixtures/stacked, on ART.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { stackedSources } from '../differential/stacked.ts';
import { makeJar, readJar } from '../support/jar.ts';
import { compileJava } from '../support/java.ts';
import { mavenArtifacts } from '../support/maven-artifacts.ts';
import { CLI, lines, outputOf } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';
import { type Dexed, dex, NEW_API, newMessages } from './android-tools.ts';
import { runOnArt, verifyOnArt } from './art.ts';

const LIBRARIES = [
  // R8 has optimised and obfuscated this one.
  'com.google.android.gms:play-services-basement:18.4.0:aar',
  'com.squareup.okhttp3:okhttp:4.12.0:jar',
  'com.squareup.okio:okio-jvm:3.6.0:jar',
  'org.jetbrains.kotlin:kotlin-stdlib:1.9.25:jar',
  'org.jetbrains.kotlinx:kotlinx-coroutines-core-jvm:1.8.1:jar',
  'io.reactivex.rxjava3:rxjava:3.1.9:jar',
  'org.reactivestreams:reactive-streams:1.0.4:jar',
  'com.google.code.gson:gson:2.10.1:jar',
  'com.google.zxing:core:3.4.1:jar',
];

/** Thousands of methods of the same few shapes, which would double the time. */
const EXCLUDED = ['kotlin.collections.**', 'io.reactivex.rxjava3.internal.operators.observable.**'].map(
  (each) => `--exclude=${each}`,
);

const cwd = suiteWorkspace();
const [plain, woven] = [join(cwd, 'plain.zip'), join(cwd, 'woven.zip')];
let dexed: Dexed[];

beforeAll(async () => {
  const jars: string[] = [];
  for (const file of mavenArtifacts(join(cwd, 'in'), LIBRARIES)) {
    const jar = file.replace(/\.aar$/, '.jar');
    if (jar !== file)
      writeTree(join(cwd, 'in'), { [basename(jar)]: (await readJar(readFileSync(file)))['classes.jar'] });
    jars.push(jar);
  }
  compileJava([{ sources: stackedSources('Stacked.java', 'Tour.java'), out: join(cwd, 'app'), classpath: jars }]);
  jars.push(join(writeTree(cwd, { 'app.jar': await makeJar(readTree(join(cwd, 'app'))) }), 'app.jar'));
  const sdk = outputOf(process.execPath, [join(PROJECT_ROOT, 'scripts', 'android-sdk.js')]).trim();
  const platform = join(sdk, 'platforms', 'android-34', 'android.jar');
  outputOf(process.execPath, [CLI, 'weave', ...jars, '--classpath', platform, '--out', 'out', ...EXCLUDED], { cwd });
  const wovenJars = jars.map((jar) => join(cwd, 'out', basename(jar)));
  dexed = dex(
    [
      { minApi: NEW_API, jars, out: plain },
      { minApi: NEW_API, jars: wovenJars, out: woven },
    ],
    [platform],
  );
});

test('D8 has nothing new to say of them', () => {
  expect(dexed[0].messages).not.toContain('failed');
  // Some methods come with wrong debug data. The message names the method, which may have moved, and registers.
  const [before, after] = dexed.map(({ classes, messages }) => ({
    classes,
    messages: messages.map((message) =>
      message
        .replace(/^(info: Methods with invalid locals information: [^(]*).*/, '$1')
        .replace(/lambda\$lancet\$(.*)\$\d+$/, '$1'),
    ),
  }));
  expect(newMessages(before, after)).toEqual([]);
});

test("ART's verifier accepts woven what it accepts unwoven, and can pair up the same monitors", async () => {
  const [before, after] = [await verifyOnArt(plain), await verifyOnArt(woven)];
  console.log(`ART verified ${before.verified.length} classes unwoven and ${after.verified.length} woven`);
  expect(before.verified.length).toBeGreaterThan(4000);
  expect(after.rejected).toEqual([]);
  const accepted = new Set(after.verified);
  expect(before.verified.filter((name) => !accepted.has(name) && !name.includes('$$ExternalSynthetic'))).toEqual([]);
  // A body may move to a method with another name, so only the count can be compared.
  expect(after.unpairedLocks.length, after.unpairedLocks.join('\n')).toBeLessThanOrEqual(before.unpairedLocks.length);
});

test('they do the same on its interpreter', () => {
  const [before, after] = [plain, woven].map((archive) => {
    const { status, stdout, stderr } = runOnArt([archive], 'stacked.Tour');
    expect(status, stderr).toBe(0);
    return lines(stdout);
  });
  expect([before.pop(), after.pop()]).toEqual(['0 hooks ran', '6 hooks ran']);
  expect(before).toEqual(expect.arrayContaining(['20100', '0123456789']));
  expect(after).toEqual(before);
});
