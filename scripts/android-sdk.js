// Prints the folder of an Android SDK with platform 34, for the tests and the benchmark: ANDROID_HOME if that has the
// platform, or else one that is made on the first run. fixtures/android/MakeSdk.java says what that one can do.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fetchJars, ROOT } from './release/jars.js';

const LAST_FILE = 'platform-tools/source.properties';
const isWhole = (sdk) =>
  ['platforms/android-34/core-for-system-modules.jar', LAST_FILE].every((name) => existsSync(join(sdk, name)));

const { ANDROID_HOME } = process.env;
const made = join(homedir(), '.cache', 'lancet-inc-tests', 'android-sdk');
const sdk = ANDROID_HOME && isWhole(ANDROID_HOME) ? ANDROID_HOME : made;
if (!isWhole(sdk)) {
  const [platform, asm] = fetchJars(['org.robolectric:android-all:14-robolectric-10818077', 'org.ow2.asm:asm:9.8']);
  execFileSync('java', ['-cp', asm, join(ROOT, 'fixtures/android/MakeSdk.java'), platform, sdk], { stdio: 'inherit' });
}
console.log(sdk);
