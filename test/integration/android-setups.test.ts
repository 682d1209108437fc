// Ways to set an Android build up: convention plug-ins, isolated projects, other transforms, and old or unknown versions.
import { readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { compileJava } from '../support/java.ts';
import { releasedRepository } from '../support/release.ts';
import { readTree, writeTree } from '../support/workspace.ts';
import { disassembler, holders } from './dex-tools.ts';
import { androidSdk, edit, GRADLE_8, gradleSuite, VERSION } from './gradle-tools.ts';

const { scratch, env, build, fail } = gradleSuite(GRADLE_8);
const disassemble = disassembler(scratch);
const ANDROID = `compileSdk = 34; buildToolsVersion = '36.0.0'; defaultConfig.minSdk = 24
  compileOptions.sourceCompatibility = compileOptions.targetCompatibility = JavaVersion.VERSION_1_8`;
const repositories = () => `repositories { maven { url = uri('${releasedRepository()}') }; mavenCentral() }`;

/** An app with one hook. `files` replace or add to its own. */
const app = (name: string, agp: string, files = {}) =>
  writeTree(join(scratch, name), {
    'settings.gradle': `pluginManagement {
        ${repositories()}
        resolutionStrategy.eachPlugin { if (requested.id.id.startsWith('com.android.')) useModule('com.android.tools.build:gradle:${agp}') }
      }
      dependencyResolutionManagement { repositories { mavenCentral() } }
      include 'app', 'feature'`,
    'build.gradle': `plugins { id 'com.android.application' apply false; id 'lancet-inc' version '${VERSION}' apply false }`,
    'feature/build.gradle': '',
    'app/build.gradle': `plugins { id 'com.android.application'; id 'lancet-inc' }\nandroid { namespace = 'shop.app'; ${ANDROID} }`,
    'app/src/main/AndroidManifest.xml': '<manifest><application /></manifest>',
    'app/src/main/java/app/Clock.java': 'package app; public class Clock { long now() { return System.nanoTime(); } }',
    'app/src/main/java/app/Hooks.java': `package app; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
      public class Hooks { @Proxy("nanoTime") @TargetClass("java.lang.System")
        public static long now() { System.out.println("clock hook"); return (long) Origin.call(); } }`,
    ...files,
  });

async function expectWoven(project: string, ...options: string[]) {
  const log = await build(project, ...options, ':app:assembleDebug');
  const classes = await disassemble(join(project, 'app/build/outputs/apk/debug/app-debug.apk'));
  expect(holders(classes, 'clock hook')).toEqual({ 'app/Clock': 1 });
  return log;
}

beforeAll(() => {
  env.ANDROID_HOME = androidSdk();
});

test('an app with a dynamic feature builds under isolated projects', async () => {
  const project = app('isolated', GRADLE_8.agp, {
    'app/build.gradle': `plugins { id 'com.android.application'; id 'lancet-inc' }
      android { namespace = 'shop.app'; dynamicFeatures = [':feature']; ${ANDROID} }`,
    'feature/build.gradle': `plugins { id 'com.android.dynamic-feature'; id 'lancet-inc' }
      android { namespace = 'shop.feature'; ${ANDROID} }
      dependencies { implementation project(':app') }`,
    'feature/src/main/AndroidManifest.xml': '<manifest />',
  });
  await expectWoven(project, '-Dorg.gradle.unsafe.isolated-projects=true');
});

test("a message comes once for all variants, with the whole path of its variant's file", async () => {
  const idle = (name: string) => `package app; import me.ele.lancet.base.annotations.*;
    public class ${name} { @Insert("nwo") @TargetClass("app.Clock") long now() { return 0; } }`;
  const files = ['code/app/Shared.java', 'src/debug/java/app/Own.java', 'src/release/java/app/Own.java'];
  const project = app('messages', GRADLE_8.agp, {
    'app/build.gradle': `plugins { id 'com.android.application'; id 'lancet-inc' }
      android { namespace = 'shop.app'; sourceSets.main.java.srcDir 'code'; ${ANDROID} }`,
    ...Object.fromEntries(files.map((file) => [`app/${file}`, idle(basename(file, '.java'))])),
  });
  const log = await build(project, '-Dorg.gradle.unsafe.isolated-projects=true', 'weaveDebug', 'weaveRelease');
  expect(log.match(/^.*(?=:2: warning: hook )/gm).sort()).toEqual(files.map((file) => join(project, 'app', file)));
});

test('a convention plug-in in buildSrc weaves, and is told if it lacks the Android Gradle Plugin', async () => {
  const buildSrc = (more: string) => ({
    'buildSrc/build.gradle': `plugins { id 'java-gradle-plugin' }
      ${repositories()}
      dependencies { implementation 'lancet.inc:lancet-inc-gradle:${VERSION}'${more} }
      gradlePlugin.plugins.create('weaving') { id = 'team.weaving'; implementationClass = 'Weaving' }`,
  });
  const project = app('convention', GRADLE_8.agp, {
    ...buildSrc(''),
    'buildSrc/src/main/java/Weaving.java': `public class Weaving implements org.gradle.api.Plugin<org.gradle.api.Project> {
      public void apply(org.gradle.api.Project project) { project.getPluginManager().apply("lancet-inc"); } }`,
    'build.gradle': "plugins { id 'com.android.application' apply false }",
    'app/build.gradle': `plugins { id 'com.android.application'; id 'team.weaving' }\nandroid { namespace = 'shop.app'; ${ANDROID} }`,
  });
  expect(await fail(project, 'help')).toMatch(
    /If buildSrc .* add com\.android\.tools\.build:gradle to its dependencies/,
  );
  writeTree(project, buildSrc(`, 'com.android.tools.build:gradle:${GRADLE_8.agp}'`));
  rmSync(join(project, 'build.gradle'));
  await expectWoven(project);
});

test('another plug-in may transform all classes', async () => {
  const project = app('transformed', GRADLE_8.agp);
  writeTree(project, {
    'app/build.gradle': `import com.android.build.api.artifact.ScopedArtifact
      import com.android.build.api.variant.ScopedArtifacts
      plugins { id 'com.android.application'; id 'lancet-inc' }
      android { namespace = 'shop.app'; ${ANDROID} }
      abstract class Join extends DefaultTask {
        @InputFiles abstract ListProperty<RegularFile> getJars()
        @InputFiles abstract ListProperty<Directory> getFolders()
        @OutputFile abstract RegularFileProperty getJar()
        @TaskAction void join() { ant.zip(destfile: jar.get()) { folders.get().each { fileset(dir: it) } } }
      }
      androidComponents.onVariants(androidComponents.selector().all()) { variant ->
        variant.artifacts.forScope(ScopedArtifacts.Scope.ALL).use(tasks.register("join\${variant.name}", Join))
          .toTransform(ScopedArtifact.CLASSES.INSTANCE, { it.jars }, { it.folders }, { it.jar })
      }`,
  });
  expect(await expectWoven(project)).toContain(':app:checkWovenDexDebug');
});

test('below minSdk 21, a local jar is woven', async () => {
  const project = app('legacy', GRADLE_8.agp, {
    'app/build.gradle': `plugins { id 'com.android.application'; id 'lancet-inc' }
      android { namespace = 'shop.app'; ${ANDROID}; defaultConfig.minSdk = 19 }
      dependencies { implementation files('clock.jar') }`,
  });
  const source = join(project, 'app/src/main/java/app/Clock.java');
  compileJava([{ sources: { 'Clock.java': readFileSync(source) }, out: join(scratch, 'clock') }]);
  rmSync(source);
  writeTree(project, { 'app/clock.jar': await makeJar(readTree(join(scratch, 'clock'))) });
  await expectWoven(project);
});

test('an Android Gradle Plugin that is too new to be known gets one jar, with a notice', async () => {
  const project = app('future', GRADLE_8.agp, {
    // AGP reads its own version from this resource.
    'future/com/android/build/api/extension/impl/version.properties': 'buildVersion=99.0.0',
  });
  edit(join(project, 'build.gradle'), 'plugins', "buildscript { dependencies { classpath files('future') } }\nplugins");
  const log = await expectWoven(project);
  expect(log).toMatch(/^notice: lancet-inc does not know how .*99\.0\.0 merges dex/m);
  expect(log).not.toContain(':app:trim');
});

test('the oldest Android Gradle Plugin that is supported weaves in the dex', async () => {
  expect(await expectWoven(app('oldest', '8.0.2'))).toContain(':app:checkWovenDexDebug');
});
