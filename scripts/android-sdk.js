// Prints the folder of an Android SDK with platform 34, for the tests and the benchmark: ANDROID_HOME if that has the
// platform, or else one that is made on the first run. fixtures/android/MakeSdk.java says what that one can do.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const MAKER = join(import.meta.dirname, '../fixtures/android/MakeSdk.java');
const PLATFORM = 'org.robolectric:android-all:14-robolectric-10818077';
const ASM = 'org.ow2.asm:asm:9.8';
const NEEDED = ['platforms/android-34/core-for-system-modules.jar', 'platform-tools/source.properties'];
const isWhole = (sdk) => NEEDED.every((name) => existsSync(join(sdk, name)));

/** Has Maven fetch a jar, with the user's mirrors. */
function fetchJar(coordinates, folder) {
  const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy';
  execFileSync('mvn', ['-B', '-q', goal, `-Dartifact=${coordinates}`, `-DoutputDirectory=${folder}`], {
    stdio: [0, 2, 2],
  });
  return join(folder, `${coordinates.split(':').slice(1).join('-')}.jar`);
}

const { ANDROID_HOME } = process.env;
const made = join(homedir(), '.cache', 'lancet-inc-tests', 'android-sdk');
const sdk = ANDROID_HOME && isWhole(ANDROID_HOME) ? ANDROID_HOME : made;
// This file marks the SDK as finished, and shows when it is out of date.
const receipt = join(made, 'made-from.txt');
const sources = [PLATFORM, ASM, readFileSync(MAKER, 'utf8')].join('\n');
if (sdk === made && !(existsSync(receipt) && readFileSync(receipt, 'utf8') === sources)) {
  const jars = `${made}-jars`;
  const platform = fetchJar(PLATFORM, jars);
  const asm = fetchJar(ASM, jars);
  execFileSync('java', ['-cp', asm, MAKER, platform, sdk], { stdio: 'inherit' });
  rmSync(jars, { recursive: true });
  writeFileSync(receipt, sources);
}
console.log(sdk);
