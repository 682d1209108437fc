// Gradle 8 as a library: the plug-in is compiled against its API and applied to its project model.
import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { linkPackage } from '../support/installed-package.ts';
import { makeJar } from '../support/jar.ts';
import { API_JAR, compileJava, runJava, runMain } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { lines, outputOf } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';

const FIXTURES = join(PROJECT_ROOT, 'fixtures', 'gradle');
const ANDROID_KINDS = ['application', 'library', 'test'];
const scratch = suiteWorkspace();
const at = (...path) => join(scratch, ...path);
const printed = {};

const JVM_BUILD = `
  apply plugin: 'application'
  apply plugin: 'lancet-inc'
  dependencies { implementation files('../lib.jar', 'notes.pom') }
  weaveMain.classpath.from('../platform')
  ext.afterConfiguration = {
    copy { from '../classes'; into 'build/classes/java/main' }
    weaveMain.weave()
    println run.classpath.files.collect { relativePath(it) }.join(' ')
    println test.classpath.files.collect { relativePath(it) }.join(' ')
    println jar.source.files.collect { relativePath(it) }.findAll { it.endsWith('Main.class') }
    println installDist.source.files.collect { relativePath(it) }.findAll { it.endsWith('lib.jar') }
    println([run, test, jar].collect { it.taskDependencies.getDependencies(it)*.name.grep(~/weave.*/) })
  }`;

const androidBuild = (kind) => `
  apply plugin: 'lancet-inc'
  apply plugin: 'com.android.${kind}'
  ext.afterConfiguration = {
    copy { from '..'; include 'lib.jar', 'classes/**', 'platform/**'; into '.' }
    weaveDebug.weave()
    println configurations.compileOnly.dependencies*.files*.singleFile*.name
  }`;

const SCREENS = {
  'app/Home.java': `package app; public class Home extends platform.Activity {
    public static void main(String[] args) { new Home().onStop(); } }`,
  'app/ScreenHooks.java': `package app; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
    public class ScreenHooks {
      @Insert(value = "onStop", mayCreateSuper = true) @TargetClass(value = "platform.Context", scope = Scope.LEAF)
      public void stopped() { System.out.println("stopped"); } }`,
};

async function compileInputs() {
  const source = (path) => readFileSync(join(FIXTURES, 'project', path), 'utf8');
  const app = Object.fromEntries(
    ['Main', 'Hooks'].map((name) => [`${name}.java`, source(`app/src/main/java/app/${name}.java`)]),
  );
  const platform =
    'package platform; class Context {} public class Activity extends Context { public void onStop() {} }';
  compileJava([
    { sources: { 'Prices.java': source('lib/src/main/java/lib/Prices.java') }, out: at('lib') },
    { sources: { 'Activity.java': platform }, out: at('platform') },
    { sources: { ...app, ...SCREENS }, out: at('classes'), classpath: [at('lib'), at('platform'), API_JAR] },
  ]);
  writeTree(at('classes'), { 'greeting.txt': 'hello' });
  writeFileSync(at('lib.jar'), await makeJar(readTree(at('lib'))));
}

function compilePlugin(installed, gradle) {
  const sources = Object.keys(readTree(join(installed, 'gradle/src'))).map((name) =>
    join(installed, 'gradle/src', name),
  );
  outputOf('javac', [
    '--release',
    '8',
    '-Xlint:deprecation,unchecked,-options',
    '-Werror',
    '-cp',
    gradle,
    '-d',
    at('plugin'),
    ...sources,
  ]);
  const standIns = Object.keys(readTree(join(FIXTURES, 'gradle8'))).map((name) => join(FIXTURES, 'gradle8', name));
  runJava(['-cp', gradle, 'org.codehaus.groovy.tools.FileSystemCompiler', '-d', at('plugin'), ...standIns]);
  const descriptor = (id, type) => [`META-INF/gradle-plugins/${id}.properties`, `implementation-class=${type}`];
  writeTree(
    at('plugin'),
    Object.fromEntries([
      ['lancet-inc-package-root', installed],
      descriptor('lancet-inc', 'lancet.inc.gradle.LancetIncPlugin'),
      ...ANDROID_KINDS.map((kind) =>
        descriptor(
          `com.android.${kind}`,
          `com.android.build.api.variant.${kind[0].toUpperCase()}${kind.slice(1)}StandIn`,
        ),
      ),
    ]),
  );
}

beforeAll(async () => {
  const gradle = mavenJars(at('maven'), ['dev.gradleplugins:gradle-api:8.11.1', 'javax.inject:javax.inject:1']).join(
    delimiter,
  );
  const installed = linkPackage(scratch);
  compilePlugin(installed, gradle);
  await compileInputs();
  writeTree(scratch, { 'jvm/build.gradle': JVM_BUILD, 'jvm/notes.pom': '' });
  for (const kind of ANDROID_KINDS) writeTree(at(kind), { 'build.gradle': androidBuild(kind) });
  const ownBuild = join(installed, 'gradle', 'build.gradle');
  writeFileSync(ownBuild, `${readFileSync(ownBuild)}\nprintln gradlePlugin.plugins*.id`);

  const projects = [join(installed, 'gradle'), ...['jvm', ...ANDROID_KINDS].map((name) => at(name))];
  const classpath = [at('plugin'), gradle].join(delimiter);
  const output = runJava([
    '--add-opens=java.base/java.lang=ALL-UNNAMED',
    '-cp',
    classpath,
    'Configure',
    at('home'),
    ...projects,
  ]);
  for (const [name, ...rest] of output.split(/^== /m).map(lines)) printed[name] = rest;
});

test("the plug-in's own build script evaluates", () => {
  expect(printed.gradle).toEqual(['[lancet-inc]']);
});

test('a JVM project runs, tests and packages the woven twins', () => {
  const [main, tests] = ['build/lancet-inc/weaveMain', 'build/lancet-inc/weaveTest'];
  expect(printed.jvm).toEqual([
    `${main}/main ${main}/main-2 ${main}/lib.jar notes.pom`,
    `${tests}/test ${tests}/test-2 ${tests}/main ${tests}/main-2 ${tests}/lib.jar notes.pom`,
    `[${main}/main/app/Main.class]`,
    `[${main}/lib.jar]`,
    '[[weaveMain], [weaveTest], [weaveMain]]',
  ]);
  expect(lines(runMain(printed.jvm[0].split(' '), 'app.Main', { cwd: at('jvm') }))).toEqual(['<hello>, [tea costs 3]']);
});

test.each([
  ['application', 'ALL'],
  ['library', 'PROJECT'],
  ['test', 'ALL'],
])('with a stand-in for com.android.%s, a variant and its device tests transform the classes of %s', (kind, scope) => {
  expect(printed[kind]).toEqual([
    `weaveDebug transforms CLASSES of ${scope}`,
    `weaveDebugAndroidTest transforms CLASSES of ${scope}`,
    '[lancet-inc-api.jar]',
  ]);
  const classpath = [at(kind, 'build', 'debug.jar'), at('platform')];
  expect(lines(runMain(classpath, 'app.Main'))).toEqual(['<hello>, [tea costs 3]']);
  expect(lines(runMain(classpath, 'app.Home'))).toEqual(['stopped']);
});
