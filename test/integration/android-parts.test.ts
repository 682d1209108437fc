// An app with Kotlin, Hilt, JaCoCo, a dynamic feature and a library module that weaves itself too.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { readJar } from '../support/jar.ts';
import { runCli } from '../support/process.ts';
import { writeTree } from '../support/workspace.ts';
import { disassembler, holders } from './dex-tools.ts';
import { androidProject, androidSdk, GRADLE_8, GRADLE_9, gradleSuite, versionsFor } from './gradle-tools.ts';

const OURS = ['app/', 'library/', 'feature/'];

describe.each(versionsFor(GRADLE_9))('Gradle $gradle with AGP $agp', (versions) => {
  const { scratch, env, build, fail } = gradleSuite(versions);
  const disassemble = disassembler(scratch);
  const project = join(scratch, 'shop');
  const at = (path: string) => join(project, path);
  const gradle = (...tasks: string[]) => build(project, '--configuration-cache', ...tasks);
  const classesOf = (path: string) => disassemble(at(path), OURS);

  beforeAll(() => {
    env.ANDROID_HOME = androidSdk();
    const plugins = { 'com.google.dagger.hilt.android': versions.hilt };
    if (versions.kotlin) plugins['org.jetbrains.kotlin.android'] = versions.kotlin;
    const modules = ['app', 'library', 'feature'];
    androidProject(project, 'android-parts', { modules, versions, plugins });
  });

  test.each(['Debug', 'Release'])('a bundle holds each hook once, in the app and its feature: %s', async (type) => {
    const log = await gradle(`:app:bundle${type}`);
    const name = type.toLowerCase();
    const classes = await classesOf(`app/build/outputs/bundle/${name}/app-${name}.aab`);
    expect(holders(classes, '<library hook>')).toEqual({ 'library/Names': 1 });
    expect(holders(classes, 'versioned ')).toEqual({ 'library/Names': 1 });
    expect(holders(classes, 'app hook ')).toEqual({ 'app/Home': 1, 'feature/Extra': 1 });
    // library.Base is a leaf only in its own module, app.Page only without the feature, and Hilt_Injected only until
    // Hilt has changed the hierarchy.
    expect(holders(classes, 'leaf hook')).toEqual({ 'app/Home': 1, 'app/Injected': 1, 'feature/Extra': 1 });
    expect(classes['feature/Extra']).toContain('.super Lapp/Page;');
    expect(classes['app/Injected']).toContain('.super Lapp/Hilt_Injected;');
    const listIn = (caller: string) =>
      Object.entries(classes)
        .filter(([name]) => name.startsWith(`${caller}$lancet$`))
        .flatMap(([, code]) => code.match(/(?<=new-instance \w+, L)\w+\/\w+Route/g) ?? []);
    expect(listIn('library/Routes')).toEqual(['app/CartRoute']);
    expect(listIn('feature/ExtraRoute')).toEqual(['feature/ExtraRoute']);
    const ofBase = Object.entries(classes).filter(([name]) => !name.startsWith('feature/'));
    expect(ofBase.filter(([, code]) => code.includes('Lfeature/'))).toEqual([]);
    // R8 points a call at the class that declares the method.
    if (type === 'Debug') expect(classes['app/Injected']).toContain('Lapp/Hilt_Injected;->onStop');
    expect(classes['app/Home'].includes('$jacocoInit')).toBe(type === 'Debug');
    expect(log).not.toMatch(/^(\S+: )?warning: /m);
  });

  test('local unit tests run woven classes, and JaCoCo counts their lines', async () => {
    await gradle('createDebugUnitTestCoverageReport');
    for (const [module, suite, covered] of [
      ['app', 'app.HomeTest', 'app/Home'],
      ['app', 'app.LibraryTest', 'app/Home'],
      ['app', 'app.SumTest', 'app/Home'],
      ['library', 'library.NamesTest', 'library/Names'],
    ]) {
      const results = readFileSync(at(`${module}/build/test-results/testDebugUnitTest/TEST-${suite}.xml`), 'utf8');
      expect(results).toContain('tests="1" skipped="0" failures="0"');
      const report = readFileSync(at(`${module}/build/reports/coverage/test/debug/report.xml`), 'utf8');
      const [entry] = report.match(new RegExp(`<class name="${covered}".*?</class>`));
      expect(entry).toMatch(/type="LINE" missed="\d+" covered="[1-9]/);
    }
  });

  test('device tests are woven, and hold the hooks of the tested library once', async () => {
    const log = await gradle(':app:assembleDebugAndroidTest', ':library:assembleDebugAndroidTest');
    expect(log).not.toMatch(/^(\S+: )?warning: /m);
    const ofApp = await classesOf('app/build/outputs/apk/androidTest/debug/app-debug-androidTest.apk');
    expect(holders(ofApp, 'app hook ')).toEqual({ 'app/OnDevice': 1 });
    const ofLibrary = await classesOf('library/build/outputs/apk/androidTest/debug/library-debug-androidTest.apk');
    expect(holders(ofLibrary, '<library hook>')).toEqual({ 'library/Names': 1 });
    expect(holders(ofLibrary, 'leaf hook')).toEqual({ 'library/Base': 1, 'library/OnDevice': 1 });
    expect(ofLibrary['library/Names']).toContain('$jacocoInit');
  });

  test('an AAR is woven, gets no hook twice, and has its keep rules', async () => {
    await gradle(':library:bundleReleaseAar');
    const aar = at('library/build/outputs/aar/library-release.aar');
    const entries = await readJar(readFileSync(aar));
    expect(entries['proguard.txt'].toString()).toContain('-keep class library.Base');
    expect(entries['proguard.txt'].toString()).toContain('-dontwarn me.ele.lancet.base.**');
    const classes = await readJar(entries['classes.jar']);
    expect(classes['library/Names.class'].includes('<library hook>')).toBe(true);
    expect(classes['library/Routes.class'].includes('$lancet$'), 'the call of Collect is left').toBe(false);
    expect(Object.keys(classes)).toContain(`META-INF/library${versions === GRADLE_8 ? '_release' : ''}.kotlin_module`);
    expect(runCli(['weave', aar, '--out', 'again'], { cwd: scratch }).status).toBe(0);
    const again = await readJar(
      (await readJar(readFileSync(join(scratch, 'again/library-release.aar'))))['classes.jar'],
    );
    expect(again['library/Names.class'].equals(classes['library/Names.class'])).toBe(true);
  });

  test("a feature's or a device test's hook that cannot reach the app's classes is reported", async () => {
    const hook = `import me.ele.lancet.base.annotations.*; public class LateHooks {
      @Insert("count") @TargetClass("app.Settings") public int count() { return 0; } }`;
    writeTree(project, {
      'app/src/main/java/app/Settings.java': 'package app; public class Settings { int count() { return 1; } }',
      'app/src/androidTest/java/LateHooks.java': hook,
      'feature/src/main/java/LateHooks.java': hook,
    });
    const log = await gradle(':feature:weaveDebug', ':app:weaveDebugAndroidTest');
    expect(log).toContain(':feature:weaveDebug: app.Settings would be woven differently');
    expect(log).toContain(':app:weaveDebugAndroidTest: app.Settings would be woven differently');
  });

  test('a module that R8 shrinks after weaving is reported, and refused if its hooks would apply twice', async () => {
    const tasks = ['--configuration-cache', '-PminifyLibrary', ':app:weaveRelease'];
    const keep = (classes: string) =>
      writeTree(project, { 'library/rules.pro': `-keepattributes *Annotation*\n-keep class ${classes} { *; }` });
    keep('library.Names, library.Base, library.Route');
    expect(await build(project, ...tasks)).toMatch(/warning: :app:weaveRelease: .* R8 has removed its hooks/);
    keep('library.**');
    expect(await fail(project, ...tasks)).toContain('R8 has kept the hooks in library.LibraryHooks');
  });

  test('a feature without the plug-in is refused', async () => {
    expect(await fail(project, '-PforgetFeature', ':app:weaveDebug')).toContain(
      "cannot weave the dynamic feature :feature from its app. Add id 'lancet-inc'",
    );
  });
});
