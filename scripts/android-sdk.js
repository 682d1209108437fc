// Prints the folder of an Android SDK with platform 34, for the tests and the benchmark: ANDROID_HOME if that has the
// platform, or else one that is made on the first run. fixtures/android/MakeSdk.java says what that one can do.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const MAKER = join(import.meta.dirname, '../fixtures/android/MakeSdk.java');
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
// A copy of the maker marks the SDK as finished, and shows when it is out of date.
const makerCopy = join(made, 'MakeSdk.java');
if (sdk === made && !(existsSync(makerCopy) && readFileSync(makerCopy).equals(readFileSync(MAKER)))) {
  const jars = `${made}-jars`;
  const platform = fetchJar('org.robolectric:android-all:14-robolectric-10818077', jars);
  const asm = fetchJar('org.ow2.asm:asm:9.8', jars);
  execFileSync('java', ['-cp', asm, MAKER, platform, sdk], { stdio: 'inherit' });
  rmSync(jars, { recursive: true });
  copyFileSync(MAKER, makerCopy);
}
console.log(sdk);
