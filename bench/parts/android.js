// The time from an edit to the APK under the real Android Gradle Plugin, for one app with and without lancet-inc.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { AGP, AndroidApp, classesIn, dexFilesOf, NEW_HOOKS } from '../android-app.js';
import { CACHE, filesBelow, ROOT, remove } from '../folders.js';
import { cannotStart, check, MEASURED_ENV, median, progress, run } from '../processes.js';

const GRADLE_VERSION = '8.11.1';
const GRADLE =
  process.env.GRADLE || join(homedir(), '.cache', 'lancet-inc-tests', `gradle-${GRADLE_VERSION}`, 'bin', 'gradle');
const GRADLE_HOME = join(CACHE, 'gradle-home');
/** A daemon's first rebuilds are slower while its JIT compiles. */
const UNCOUNTED_EDITS = 4;

function gradle(cwd, sdk, ...args) {
  const env = { ...MEASURED_ENV, ANDROID_HOME: sdk, GRADLE_USER_HOME: GRADLE_HOME };
  const options = ['--console=plain', '-Pandroid.builder.sdkDownload=false'];
  const start = performance.now();
  const { error, status, stdout, stderr } = spawnSync(GRADLE, [...options, ...args], { cwd, env, encoding: 'utf8' });
  if (error) throw cannotStart(GRADLE, error);
  check(status === 0, `gradle ${args.join(' ')} failed in ${cwd}:\n${stderr.slice(-3000)}`);
  return { seconds: (performance.now() - start) / 1000, stdout };
}

const childrenOf = (folder) => (existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []);
const transformCaches = () =>
  childrenOf(join(GRADLE_HOME, 'caches'))
    .map((each) => join(each, 'transforms'))
    .filter(existsSync);

/** The classes in the dex archives that were written since then, before any merging. */
async function dexedSince({ root }, time) {
  const isNew = (path) => statSync(path).mtimeMs > time;
  const folders = [
    ...childrenOf(join(root, 'app/build/intermediates')).filter((each) => each.endsWith('_dex_archive')),
    join(root, 'module/build/.transforms'),
    ...transformCaches().flatMap(childrenOf).filter(isNew),
  ].filter((path) => existsSync(path) && statSync(path).isDirectory());
  let count = 0;
  for (const file of folders.flatMap(filesBelow).filter(isNew)) {
    const dexes = file.endsWith('.dex') ? [readFileSync(file)] : file.endsWith('.jar') ? await dexFilesOf(file) : [];
    for (const dex of dexes) count += classesIn(dex);
  }
  return count;
}

export async function android({ work, runs }) {
  const sdk = run([process.execPath, join(ROOT, 'scripts/android-sdk.js')]).trim();
  const plugin = { repository: join(work, 'repository'), ...JSON.parse(readFileSync(join(ROOT, 'package.json'))) };
  run([process.execPath, join(ROOT, 'scripts/release.js'), plugin.repository]);
  const apps = [new AndroidApp(join(work, 'woven'), plugin), new AndroidApp(join(work, 'plain'))];
  const rows = [];

  /** Builds the two apps by turns, so that the machine treats them alike. */
  async function measure(name, count, skipped, change) {
    const samples = apps.map(() => []);
    for (let turn = 0; turn < skipped + count; turn++) {
      for (const [side, app] of apps.entries()) {
        const token = `${name} ${turn}`;
        change?.(app, token, turn);
        const since = Date.now();
        const { seconds } = gradle(app.root, sdk, ':app:assembleDebug');
        const holdsEdit = !change || (await dexFilesOf(app.apk)).some((dex) => dex.includes(token));
        check(holdsEdit, `${app.apk} lacks the edit "${token}"`);
        if (turn >= skipped) samples[side].push({ seconds, dexed: await dexedSince(app, since) });
      }
    }
    const [woven, plain] = samples.map((side) => ({
      times: side.map(({ seconds }) => seconds),
      seconds: median(side.map(({ seconds }) => seconds)),
      dexed: Math.max(...side.map(({ dexed }) => dexed)),
    }));
    progress(`${name}: ${plain.seconds.toFixed(2)} s without, ${woven.seconds.toFixed(2)} s with`);
    rows.push({ name, plain, woven });
  }

  try {
    // These download all that the timed builds need.
    for (const app of apps) gradle(app.root, sdk, ':app:assembleDebug');
    const { stdout } = gradle(work, sdk, '--version');
    const editClass = (module) => (app, token) => app.writeClass(module, token);
    const editHooks = (edit) => (app, token, turn) => (app.isWoven ? edit : editClass('app'))(app, token, turn);

    await measure('First build', runs(3), 0, ({ root, isWoven }, token) => {
      gradle(work, sdk, '--stop');
      remove(...transformCaches(), root);
      new AndroidApp(root, isWoven ? plugin : undefined).writeClass('app', token);
    });
    await measure('An app class', runs(15), UNCOUNTED_EDITS, editClass('app'));
    await measure('A module class', runs(15), UNCOUNTED_EDITS, editClass('module'));
    await measure(
      "A hook's body",
      runs(7),
      1,
      editHooks((app, token) => app.writeHooks(token)),
    );
    await measure(
      'A new hook on libraries',
      NEW_HOOKS.length,
      0,
      editHooks((app, token, turn) => app.addHook(token, turn)),
    );
    await measure('Nothing', runs(7), 0);

    const dexes = await dexFilesOf(apps[0].apk);
    const isWoven = (dex) => dex.includes('Lokhttp3/Cache;') && dex.includes("A hook's body");
    check(dexes.some(isWoven), "the APK's libraries are not woven");
    const classes = dexes.reduce((sum, dex) => sum + classesIn(dex), 0);
    return { rows, classes, agp: AGP, gradle: stdout.match(/Gradle (\S+)/)[1] };
  } finally {
    if (existsSync(GRADLE_HOME)) gradle(work, sdk, '--stop');
  }
}
