// A day's edits to an app under the real Android Gradle Plugin, with the configuration cache and the build cache.
import { cpSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { compileJava } from '../support/java.ts';
import { readTree, writeTree } from '../support/workspace.ts';
import { disassembler, holders } from './dex-tools.ts';
import { androidProject, androidSdk, edit, GRADLE_8, gradleSuite, versionsFor } from './gradle-tools.ts';

const CACHES = ['--configuration-cache', '--build-cache'];
/** The line of `--profile` that says that hooks were matched against classes again. */
const PLANNED = /^ +match +\d/m;
const MODULES = ['app', 'module', 'core'];
const CLOCKED = { Unnamed: 1, 'app/Home': 1, 'core/Timer': 1, 'local/Local': 1, 'module/Screen': 1 };
const EXTRA_HOOK = `package app; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
  public class ExtraHooks {
    @Insert("create") @TargetClass("com.google.gson.GsonBuilder")
    public com.google.gson.Gson create() { System.out.println("extra hook"); return (com.google.gson.Gson) Origin.call(); } }`;

/** AGP 9 adds Kotlin's library to every app, and that reads the clock too. */
const CLOCKED_IN_KOTLIN = { 'kotlin/system/TimingKt': 1, 'kotlin/time/MonotonicTimeSource': 2 };

describe.each(versionsFor(GRADLE_8))('Gradle $gradle with AGP $agp', (versions) => {
  const { scratch, env, build, fail } = gradleSuite(versions);
  const disassemble = disassembler(scratch);
  const project = join(scratch, "Ann's shop");
  const at = (path: string) => join(project, path);
  const assemble = (flavour: string) => `:app:assemble${flavour[0].toUpperCase()}${flavour.slice(1)}Debug`;
  const classesOf = (root: string, flavour = 'free') =>
    disassemble(join(root, `app/build/outputs/apk/${flavour}/debug/app-${flavour}-debug.apk`));
  const clocked = versions === GRADLE_8 ? CLOCKED : { ...CLOCKED, ...CLOCKED_IN_KOTLIN };
  let log: string;

  /** The clean build uses one jar, so that it can share no cached transform with the build that it checks. */
  async function rebuild(flavour = 'free') {
    log = await build(project, ...CACHES, assemble(flavour));
    const clean = join(scratch, 'clean');
    for (const module of MODULES) rmSync(join(clean, module), { recursive: true, force: true });
    cpSync(project, clean, {
      recursive: true,
      filter: (path) => !/\/(build|build-cache|\.gradle|\.lancet-inc)$/.test(path),
    });
    await build(clean, '--configuration-cache', '-PoneJar', assemble(flavour));
    const classes = await classesOf(project, flavour);
    expect(classes).toEqual(await classesOf(clean, flavour));
    return classes;
  }

  function dexedSince(time: number) {
    const folder = at('app/build/intermediates/project_dex_archive');
    return readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith('.dex') && statSync(join(folder, name)).mtimeMs > time)
      .map((name) => name.replace(/.*\/out\//, ''));
  }

  beforeAll(async () => {
    env.ANDROID_HOME = androidSdk();
    androidProject(project, 'android-edits', { modules: MODULES, versions });
    const source = 'package local; public class Local { long now() { return System.nanoTime(); } }';
    compileJava([{ sources: { 'Local.java': source }, out: join(scratch, 'local') }]);
    writeTree(project, { 'app/libs/local.jar': await makeJar(readTree(join(scratch, 'local'))) });
  });

  // Each test goes on from the state that the one before left.
  test('hooks reach the app, both kinds of module, a local jar and an external library', async () => {
    const classes = await rebuild();
    expect(holders(classes, 'clock hook')).toEqual(clocked);
    expect(holders(classes, 'leaf hook')).toEqual({ 'app/Home': 1, 'module/Screen': 1 });
    expect(holders(classes, 'library hook')).toEqual({ 'com/google/gson/Gson': 1 });
    // On a new machine Gradle first lists what is new in its release, and that list speaks of warnings.
    expect(log.replace(/Welcome to Gradle.*?release-notes\.html/s, '')).not.toMatch(/warning|notice/i);
    expect(log).toMatch(PLANNED);
  });

  test('with nothing changed, only the weave task runs', async () => {
    log = await build(project, ...CACHES, assemble('free'));
    expect(log).toMatch(/ actionable tasks: 1 executed, \d+ up-to-date/);
  });

  test('an edited class of the app is dexed alone, also if it gains a hook', async () => {
    edit(at('app/src/main/java/app/Plain.java'), '"plain"', '"plain" + System.nanoTime()');
    const start = Date.now();
    expect(holders(await rebuild(), 'clock hook')).toEqual({ ...clocked, 'app/Plain': 1 });
    expect(dexedSince(start)).toEqual(['app/Plain.dex']);
    expect(log).toContain(':app:mergeExtDexFreeDebug UP-TO-DATE');
  });

  test('edited classes that stay woven, in the app and in a module', async () => {
    edit(at('app/src/main/java/app/Home.java'), 'first app text', 'second app text');
    edit(at('module/src/main/java/module/Screen.java'), 'first module text', 'second module text');
    expect(holders(await rebuild(), '"second ')).toEqual({ 'app/Home': 1, 'module/Screen': 1 });
    expect(log).toContain('Reusing configuration cache');
    expect(log).not.toMatch(PLANNED);
  });

  test("an edit to a hook's body reaches the library", async () => {
    edit(at('app/src/main/java/app/Hooks.java'), 'library hook', 'edited hook');
    expect(holders(await rebuild(), 'edited hook')).toEqual({ 'com/google/gson/Gson': 1 });
  });

  test('a hook is added, and removed', async () => {
    writeTree(project, { 'app/src/main/java/app/ExtraHooks.java': EXTRA_HOOK });
    expect(holders(await rebuild(), 'extra hook')).toEqual({ 'com/google/gson/GsonBuilder': 1 });
    rmSync(at('app/src/main/java/app/ExtraHooks.java'));
    expect(holders(await rebuild(), 'extra hook')).toEqual({});
  });

  test("a module's class is no longer a leaf once the app extends it", async () => {
    writeTree(project, {
      'app/src/main/java/app/Cart.java': 'package app; public class Cart extends module.Screen {}',
    });
    expect(holders(await rebuild(), 'leaf hook')).toEqual({ 'app/Cart': 1, 'app/Home': 1 });
  });

  test('a new version of a library is woven', async () => {
    edit(at('app/build.gradle'), 'gson:2.10.1', 'gson:2.11.0');
    const classes = await rebuild();
    expect(classes).toHaveProperty(['com/google/gson/Strictness']);
    expect(holders(classes, 'edited hook')).toEqual({ 'com/google/gson/Gson': 1 });
  });

  test('another variant, and the first again from the build cache', async () => {
    expect(holders(await rebuild('paid'), 'paid hook')).toEqual({ 'com/google/gson/Gson': 1 });
    rmSync(at('app/build'), { recursive: true });
    expect(holders(await rebuild(), 'paid hook')).toEqual({});
    expect(log).toContain(':app:transformFreeDebugClassesWithAsm FROM-CACHE');
  });

  test('why and hooks explain the variant that is named', async () => {
    const explained = await build(project, '-q', 'why', '--class', 'Cart', 'hooks', '--variant', 'paidDebug');
    expect(explained).toContain('app.Cart extends module.Screen extends android.app.Activity, LEAF');
    expect(explained).toContain('app.PaidHooks.safe: 1 class, 1 site');
  });

  test('a task that reads libraries before the weaver has run fails, although Gradle has them cached', async () => {
    expect(await fail(project, ...CACHES, ':app:readEarly')).toContain('Make that task depend on :app:weaveFreeDebug');
  });

  test('another visitor may come after ours, or before it for classes that no hook hits', async () => {
    await build(project, '-Pbefore=GsonBuilder', '-Pafter=Gson', assemble('free'));
    const classes = await classesOf(project);
    expect(holders(classes, 'public before:I')).toEqual({ 'com/google/gson/GsonBuilder': 1 });
    expect(holders(classes, 'public after:I')).toEqual({ 'com/google/gson/Gson': 1 });
    expect(holders(classes, 'edited hook')).toEqual({ 'com/google/gson/Gson': 1 });
  });

  test("an earlier visitor's change to a woven class fails the build, and one jar keeps both", async () => {
    expect(await fail(project, '-Pbefore=Home', assemble('free'))).toMatch(
      /another plug-in changed app\.Home .* put id 'lancet-inc' before/,
    );
    await build(project, '-Pbefore=Home', '-PoneJar', assemble('free'));
    expect((await classesOf(project))['app/Home']).toMatch(/public before:I.*leaf hook/s);
  });

  test('a woven class that no visitor may see fails the build', async () => {
    expect(await fail(project, '-Puninstrumented=com/google/**', assemble('free'))).toContain(
      'lancet-inc wove com.google.gson.Gson, but cannot swap it in',
    );
  });

  test('the wrappers that the Android Gradle Plugin uses under analytics are seen through', async () => {
    await build(project, '-Pandroid.enableProfileJson=true', assemble('free'));
    expect(holders(await classesOf(project), 'leaf hook')).toEqual({ 'app/Cart': 1, 'app/Home': 1 });
  });
});
