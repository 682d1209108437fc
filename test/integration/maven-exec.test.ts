// Version 0.1.0 told Maven's users to run the command line through the Exec plug-in. That recipe must keep working.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { linkPackage } from '../support/installed-package.ts';
import { runMain } from '../support/java.ts';
import { QUICK_MAVEN } from '../support/maven.ts';
import { lines, outputOf } from '../support/process.ts';
import { PROJECT_ROOT, testWorkspace, writeTree } from '../support/workspace.ts';

const POM = readFileSync(join(PROJECT_ROOT, 'fixtures/maven-exec/pom.xml'), 'utf8');

const dependency = (group, artifact, version, scope) =>
  `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version><scope>${scope}</scope></dependency>`;

function layProject(dependencies) {
  const project = join(testWorkspace(), 'my shop');
  linkPackage(project);
  for (const module of ['app', 'lib']) {
    cpSync(join(PROJECT_ROOT, 'fixtures/gradle/project', module, 'src'), join(project, 'src'), { recursive: true });
  }
  return writeTree(project, { 'pom.xml': POM.replace('</dependencies>', `${dependencies.join('')}$&`) });
}

const CLASSPATH = ['target/shop-1.jar', 'target/woven/*'];

test('a project with no dependencies is tested and packaged woven', () => {
  const cwd = layProject([]);
  expect(outputOf('mvn', ['-B', 'package'], { cwd, env: QUICK_MAVEN })).toContain(
    'Tests run: 1, Failures: 0, Errors: 0',
  );
  expect(lines(runMain(CLASSPATH, 'app.Main', { cwd }))).toEqual(['<hello>, [tea costs 3]']);
});

test('dependencies are woven too', () => {
  const cwd = layProject([dependency('org.apache.commons', 'commons-text', '1.12.0', 'compile')]);
  writeTree(join(cwd, 'src/main/java/app'), {
    'Shout.java': `package app; public class Shout { public static void main(String[] args) {
      System.out.println(org.apache.commons.text.WordUtils.swapCase(org.apache.commons.lang3.StringUtils.reverse("ab"))); } }`,
    'LibraryHooks.java': `package app; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
      public class LibraryHooks {
        @Insert("swapCase") @TargetClass("org.apache.commons.text.WordUtils") public static String a(String s) { return Origin.call() + "!"; }
        @Insert("reverse") @TargetClass("org.apache.commons.lang3.StringUtils") public static String b(String s) { return Origin.call() + "?"; } }`,
  });
  outputOf('mvn', ['-B', '-DskipTests', 'package'], { cwd, env: QUICK_MAVEN });
  expect(lines(runMain(CLASSPATH, 'app.Shout', { cwd }))).toEqual(['BA?!']);
});
