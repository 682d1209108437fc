// Prints the folder of an Android SDK with platform 34, for the tests and the benchmark: ANDROID_HOME if that has the
// platform, or else one that is made on the first run. fixtures/android/MakeSdk.java says what that one can do.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fetchJars, ROOT } from './release/jars.js';

const MAKER = join(ROOT, 'fixtures/android/MakeSdk.java');
const NEEDED = ['platforms/android-34/core-for-system-modules.jar', 'platform-tools/source.properties'];
const isWhole = (sdk) => NEEDED.every((name) => existsSync(join(sdk, name)));

const { ANDROID_HOME } = process.env;
const made = join(homedir(), '.cache', 'lancet-inc-tests', 'android-sdk');
const sdk = ANDROID_HOME && isWhole(ANDROID_HOME) ? ANDROID_HOME : made;
// A copy of the maker marks the SDK as finished, and shows when it is out of date.
const mark = join(made, 'MakeSdk.java');
if (sdk === made && !(existsSync(mark) && readFileSync(mark).equals(readFileSync(MAKER)))) {
  const [platform, asm] = fetchJars(['org.robolectric:android-all:14-robolectric-10818077', 'org.ow2.asm:asm:9.8']);
  execFileSync('java', ['-cp', asm, MAKER, platform, sdk], { stdio: 'inherit' });
  copyFileSync(MAKER, mark);
}
console.log(sdk);
