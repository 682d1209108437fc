// A day's edits to an app under the real Android Gradle Plugin, with the configuration cache and the build cache.
// The flavour `free` has minSdk 26, and `paid` has 21.
import { hash } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeJar, readJar } from '../support/jar.ts';
import { compileJava } from '../support/java.ts';
import { readTree, writeTree } from '../support/workspace.ts';
import { disassembler, holders } from './dex-tools.ts';
import { androidProject, androidSdk, edit, GRADLE_8, GRADLE_9, gradleSuite } from './gradle-tools.ts';

const CACHES = ['--configuration-cache', '--build-cache'];
/** The line of `--profile` that says that hooks were matched against classes again. */
const PLANNED = /^ +match +\d/m;
const MODULES = ['app', 'module', 'core'];
const FLAVOURS = ['free', 'paid'];
const CLOCKED = {
  Unnamed: 1,
  'app/Home': 1,
  'app/Outer$Inner': 1,
  'core/Timer': 1,
  'local/Clock': 1,
  'module/Screen': 1,
};
const EXTRA_HOOK = `package app; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
  public class ExtraHooks {
    @Insert("create") @TargetClass("com.google.gson.GsonBuilder")
    public com.google.gson.Gson create() { System.out.println("extra hook"); return (com.google.gson.Gson) Origin.call(); } }`;

describe.each([GRADLE_8, GRADLE_9])('Gradle $gradle with AGP $agp', (versions) => {
  const { scratch, env, build, fail } = gradleSuite(versions);
  const disassemble = disassembler(scratch);
  const project = join(scratch, "Ann's shop");
  const at = (path: string) => join(project, path);
  const apkOf = (root: string, flavour: string, type: string, end = '') =>
    join(root, `app/build/outputs/apk/${flavour}/${type}/app-${flavour}-${type}${end}.apk`);
  const classesOf = (root: string, flavour = 'free', type = 'debug') => disassemble(apkOf(root, flavour, type));
  const hasRun = (task: string) => new RegExp(`^> Task :app:${task}$(?![^]*:app:${task} )`, 'm').test(log);
  let log: string;
  let start: number;

  /** Checks both flavours against a clean build and against the one jar, and returns the classes of `free`. */
  async function rebuild() {
    start = Date.now();
    log = await build(project, ...CACHES, ':app:assembleDebug');
    const clean = join(scratch, 'clean');
    for (const module of MODULES) rmSync(join(clean, module), { recursive: true, force: true });
    cpSync(project, clean, {
      recursive: true,
      filter: (path) => !/\/(build|build-cache|\.gradle|\.lancet-inc)$/.test(path),
    });
    await build(clean, '--configuration-cache', ':app:assembleDebug', ':app:assembleWhole');
    const classes = {};
    for (const flavour of FLAVOURS) {
      classes[flavour] = await classesOf(project, flavour);
      expect(await digestOf(project, flavour)).toBe(await digestOf(clean, flavour));
      expect(classes[flavour]).toEqual(await classesOf(clean, flavour, 'whole'));
    }
    return classes.free;
  }

  /** An incremental build may number an APK's dex files in another order. */
  async function dexOf(apk: string) {
    const entries = Object.entries(await readJar(readFileSync(apk)));
    return entries.flatMap(([name, bytes]) => (name.endsWith('.dex') ? bytes : [])).sort(Buffer.compare);
  }

  const digestOf = async (root: string, flavour = 'free') =>
    hash('sha256', Buffer.concat(await dexOf(apkOf(root, flavour, 'debug'))));

  /** The files that the last build wrote below a folder of the app's intermediate files. */
  function written(path: string) {
    const folder = at(`app/build/intermediates/${path}`);
    return readdirSync(folder, { recursive: true })
      .filter((name) => /\.(dex|jar)$/.test(name) && statSync(join(folder, name)).mtimeMs > start)
      .map((name) => name.replace(/.*\/out\//, ''))
      .sort();
  }
  const dexed = () => [written('project_dex_archive/freeDebug'), written('mixed_scope_dex_archive/freeDebug')];

  beforeAll(async () => {
    env.ANDROID_HOME = androidSdk();
    // With no locale, as in Docker, Java cannot name a file outside ASCII.
    env.LC_ALL = 'C';
    androidProject(project, 'android-edits', { modules: MODULES, versions });
    // The app has no Kotlin, whose library the one jar would have to dex each time.
    writeTree(project, { 'gradle.properties': 'android.builtInKotlin=false\n' });
    compileJava([{ sources: readTree(at('local')), out: join(scratch, 'local'), release: 11 }]);
    writeTree(project, { 'app/libs/local.jar': await makeJar(readTree(join(scratch, 'local'))) });
  });

  // Each test goes on from the state that the one before left.
  test('hooks reach the app, both kinds of module, a local jar and an external library', async () => {
    const classes = await rebuild();
    expect(holders(classes, 'clock hook')).toEqual(CLOCKED);
    expect(holders(classes, 'leaf hook')).toEqual({ 'app/Home': 1, 'module/Screen': 1 });
    expect(holders(classes, 'library hook')).toEqual({ 'com/google/gson/Gson': 1 });
    expect(Object.keys(holders(classes, 'lambda hook'))).toEqual([expect.stringMatching(/^local\/Host/)]);
    expect(holders(await classesOf(project, 'paid'), 'paid hook')).toEqual({ 'com/google/gson/Gson': 1 });
    expect(log).not.toMatch(/^(warning|notice): /m);
    expect(log).toMatch(PLANNED);
  });

  test('with nothing changed, only the weave tasks run', async () => {
    log = await build(project, ...CACHES, ':app:assembleDebug');
    expect(log).toMatch(/ actionable tasks: 2 executed, \d+ up-to-date/);
  });

  test('an edited class is dexed alone, and its woven form beside it, in the app and in a module', async () => {
    edit(at('app/src/main/java/app/Home.java'), 'first app text', 'second app text');
    edit(at('module/src/main/java/module/Screen.java'), 'first module text', 'second module text');
    expect(holders(await rebuild(), '"second ')).toEqual({ 'app/Home': 1, 'module/Screen': 1 });
    expect(dexed()).toEqual([['app/Home.dex'], ['app/Home.dex', 'module/Screen.dex']]);
    expect(['mergeProjectDex', 'mergeLibDex', 'mergeExtDex'].filter((task) => hasRun(`${task}FreeDebug`))).toEqual([
      'mergeProjectDex',
    ]);
    expect(log).toContain('Reusing configuration cache');
    expect(log).not.toMatch(PLANNED);
  });

  test("a class gains a hook, a nest's unwoven host is edited, a leaf gets a subclass, and a superclass is replaced", async () => {
    edit(at('app/src/main/java/app/Plain.java'), '"plain"', '"plain" + System.nanoTime()');
    edit(at('app/src/main/java/app/Outer.java'), 'since = 1', 'since = 4711');
    writeTree(project, {
      'app/src/main/java/app/Cart.java': 'package app; public class Cart extends module.Screen {}',
      'app/src/main/java/app/Base.java':
        'package app; @lancet.inc.ReplaceSuperclass public class Base extends android.app.Activity {}',
    });
    const classes = await rebuild();
    expect(holders(classes, '.super Lapp/Base;')).toEqual({ 'app/Home': 1, 'module/Screen': 1 });
    expect(holders(classes, 'clock hook')).toEqual({ ...CLOCKED, 'app/Plain': 1 });
    expect(holders(classes, 'leaf hook')).toEqual({ 'app/Cart': 1, 'app/Home': 1 });
    expect(classes['app/Outer']).toContain(`0x${(4711).toString(16)}`);
    expect(hasRun('mergeExtDexFreeDebug')).toBe(false);
  });

  test("an edit to a hook's body reaches the library, which is neither dexed nor merged again", async () => {
    edit(at('app/src/main/java/app/Hooks.java'), 'library hook', 'edited hook');
    expect(holders(await rebuild(), 'edited hook')).toEqual({ 'com/google/gson/Gson': 1 });
    expect(dexed()[0]).toEqual(['app/Hooks.dex']);
    expect(hasRun('mergeExtDexFreeDebug')).toBe(false);
  });

  test('a new hook makes only the library that it hits be merged again', async () => {
    writeTree(project, { 'app/src/main/java/app/ExtraHooks.java': EXTRA_HOOK });
    expect(holders(await rebuild(), 'extra hook')).toEqual({ 'com/google/gson/GsonBuilder': 1 });
    const folder = 'dex/freeDebug/mergeExtDexFreeDebug';
    const merged = written(folder).map((name) => readFileSync(at(`app/build/intermediates/${folder}/${name}`)));
    expect(merged.map((dex) => [dex.includes('Lcom/google/gson/'), dex.includes('Lorg/apache/')])).toEqual([
      [true, false],
    ]);
  });

  test('a hook is removed, a class loses its hook, and a library gets a new version', async () => {
    for (const name of ['ExtraHooks', 'Base']) rmSync(at(`app/src/main/java/app/${name}.java`));
    edit(at('app/src/main/java/app/Plain.java'), ' + System.nanoTime()', '');
    edit(at('app/build.gradle'), 'gson:2.10.1', 'gson:2.11.0');
    const classes = await rebuild();
    expect(holders(classes, 'extra hook')).toEqual({});
    expect(holders(classes, 'Lapp/Base;')).toEqual({});
    expect(holders(classes, 'clock hook')).toEqual(CLOCKED);
    expect(classes).toHaveProperty(['com/google/gson/Strictness']);
    expect(holders(classes, 'edited hook')).toEqual({ 'com/google/gson/Gson': 1 });
  });

  test('the same APK comes from the build cache', async () => {
    const before = await digestOf(project);
    rmSync(at('app/build'), { recursive: true });
    log = await build(project, ...CACHES, ':app:assembleDebug');
    expect(log).toContain(':app:mergeExtDexFreeDebug FROM-CACHE');
    expect(await digestOf(project)).toBe(before);
  });

  test('why and hooks explain the variant that is named', async () => {
    const explained = await build(project, '-q', 'why', '--class', 'Cart', 'hooks', '--variant', 'paidDebug');
    expect(explained).toContain('app.Cart extends module.Screen extends android.app.Activity, LEAF');
    expect(explained).toContain('app.PaidHooks.safe: 1 class, 1 site');
  });

  test('a release without R8 is woven, also with analytics on and the full class path for dexing', async () => {
    const options = ['-Pandroid.enableProfileJson=true', '-Pandroid.useFullClasspathForDexingTransform=true'];
    await build(project, ...options, ':app:assemblePaidRelease');
    const classes = await disassemble(apkOf(project, 'paid', 'release', '-unsigned'));
    expect(Object.keys(holders(classes, 'clock hook'))).toEqual(
      Object.keys(CLOCKED).map((name) => name.replace('local/Clock', 'local/Clock$-CC')),
    );
  });

  test('a variant that is off, or whose weave task is disabled, is built unwoven with no Node', async () => {
    const script = writeTree(join(scratch, 'off'), {
      'off.gradle': `allprojects { pluginManager.withPlugin('lancet-inc') {
        lancetInc.node = 'no-such-node'
        tasks.configureEach { if (name == 'weaveFreeDebug') enabled = false } } }`,
    });
    await build(project, '-I', join(script, 'off.gradle'), ':app:assembleFreePlain', ':app:assembleFreeDebug');
    for (const type of ['plain', 'debug']) {
      const classes = await classesOf(project, 'free', type);
      expect(classes).toHaveProperty(['app/Home']);
      expect(holders(classes, ' hook')).toEqual({});
    }
  });

  test("other plug-ins' visitors may change woven classes, in whatever order they are applied", async () => {
    await build(
      project,
      '-Pbefore=Gson',
      '-Pafter=Home',
      ':app:assembleFreeDebug',
      ':app:report',
      '--variant=freeDebug',
    );
    const classes = await classesOf(project);
    expect(classes['com/google/gson/Gson']).toMatch(/public before:I.*edited hook/s);
    expect(classes['app/Home']).toMatch(/public after:I.*leaf hook/s);
    const page = readFileSync(at('app/build/reports/lancet-inc/freeDebug.html'), 'utf8');
    for (const name of ['com.google.code.gson:gson:2.11.0', ':module', ':core']) expect(page).toContain(`"${name}"`);
  });

  test.each([
    ['trimExtDexFreeDebug', 'com.google.gson.Gson is there twice'],
    ['trimProjectDexFreeDebug', 'app.Home is not the woven class'],
  ])('nothing is packaged if %s lets an original through', async (task, problem) => {
    log = await fail(project, `-Pspoil=${task}`, ':app:assembleFreeDebug');
    expect(log).toContain(problem);
    expect(log).not.toContain(':app:packageFreeDebug\n');
  });

  test("an obfuscated library is woven, and no file is named after the library's classes", async () => {
    const names = ['x/a', 'x/A', 'y/b/c', 'y/B/d', 'aux/con', 'x/\u02ca'].map((name) => `obscure/${name}`);
    compileJava([
      { sources: { 'Z.java': 'public class Z { long now() { return System.nanoTime(); } }' }, out: join(scratch, 'z') },
    ]);
    const template = readFileSync(join(scratch, 'z/Z.class'), 'latin1');
    const renamed = (name: string) => {
      const utf8 = Buffer.from(name).toString('latin1');
      return Buffer.from(
        template.replace('\x01\x00\x01Z', `\x01\x00${String.fromCharCode(utf8.length)}${utf8}`),
        'latin1',
      );
    };
    const jar = await makeJar(Object.fromEntries(names.map((name) => [`${name}.class`, renamed(name)])));
    writeTree(project, {
      'app/libs/sdk.jar': jar,
      'app/src/main/java/app/SdkHooks.java': `package app; import me.ele.lancet.base.*; import lancet.inc.*;
        public class SdkHooks { @Around(methods = "now") @Within("obscure.**")
          public static Object now() { System.out.println(Site.className()); return Origin.call(); } }`,
    });
    edit(at('app/build.gradle'), "'libs/local.jar'", "'libs/local.jar', 'libs/sdk.jar'");
    rmSync(at('app/build'), { recursive: true });
    await build(project, ...CACHES, ':app:assembleFreeDebug', ':app:assembleFreeWhole');
    for (const type of ['debug', 'whole']) {
      // Only woven code holds a class's name with dots.
      const dex = Buffer.concat(await dexOf(apkOf(project, 'free', type)));
      expect(names.filter((name) => !dex.includes(name.replaceAll('/', '.')))).toEqual([]);
    }
    expect(readdirSync(at('app/build'), { recursive: true }).filter((name) => /obscure|Gson/.test(name))).toEqual([]);
  });
});
