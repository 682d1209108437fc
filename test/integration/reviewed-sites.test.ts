// The reviewed list of sites and the hooks' frames in mapping.txt, under the real Gradle, AGP and Maven.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { compileJava } from '../support/java.ts';
import { API, dependency, IMPORTS, ids, maven, PLUGIN, pom, release, runMaven } from '../support/maven-project.ts';
import { releasedRepository } from '../support/release.ts';
import { readTree, writeTree } from '../support/workspace.ts';
import { androidSdk, GRADLE_9, gradleSuite, VERSION } from './gradle-tools.ts';

const { scratch, env, build, fail } = gradleSuite(GRADLE_9);
const vendor = pathToFileURL(join(scratch, 'vendor')).href;
const HOOKS = {
  'src/main/java/app/Hooks.java': `package app; ${IMPORTS} public class Hooks {
    @Proxy("nanoTime") @TargetClass("java.lang.System") public static long now() {
      return 1000 / (long) Origin.call(); } }`,
};
const site = (method: string) => `[shop.vendor:sdk] vendor.Sdk: ${method}() -> long java.lang.System.nanoTime()`;
const within = (folder: string, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));
const read = (...path: string[]) => readFileSync(join(...path), 'utf8');

/** Publishes two versions of an SDK. The second reads the clock in one more method. */
beforeAll(async () => {
  const jobs = [['start'], ['start', 'track']].map((methods, index) => {
    const body = methods.map((name) => `public long ${name}() { return System.nanoTime(); }`).join(' ');
    return {
      sources: { 'vendor/Sdk.java': `package vendor; public class Sdk { ${body} }` },
      out: join(scratch, `sdk${index}`),
    };
  });
  compileJava(jobs);
  for (const [index, { out }] of jobs.entries()) {
    const version = index + 1;
    writeTree(join(scratch, `vendor/shop/vendor/sdk/${version}`), {
      [`sdk-${version}.jar`]: await makeJar(readTree(out)),
      [`sdk-${version}.pom`]: pom(ids(`shop.vendor:sdk:${version}`)),
    });
  }
});

test("Gradle checks the lists of a JVM project and of an app, and R8's mapping leads to the hook", async () => {
  env.ANDROID_HOME = androidSdk();
  const android = "compileSdk = 34; buildToolsVersion = '36.0.0'; defaultConfig.minSdk = 26";
  const sdk = `dependencies { implementation "shop.vendor:sdk:\${providers.gradleProperty('sdk').get()}" }`;
  const project = writeTree(join(scratch, 'gradle'), {
    'settings.gradle': `pluginManagement { repositories { maven { url = uri('${releasedRepository()}') }; mavenCentral() } }
      dependencyResolutionManagement { repositories { maven { url = '${vendor}'; content { includeGroup 'shop.vendor' } }; mavenCentral() } }
      include 'server', 'app', 'feature'`,
    'gradle.properties': 'sdk=1\norg.gradle.configuration-cache=true\nandroid.builtInKotlin=false',
    'build.gradle': `plugins { id 'com.android.application' version '${GRADLE_9.agp}' apply false; id 'lancet-inc' version '${VERSION}' apply false }`,
    'server/build.gradle': `plugins { id 'java'; id 'lancet-inc' }\n${sdk}`,
    'app/build.gradle': `plugins { id 'com.android.application'; id 'lancet-inc' }\n${sdk}
      android { namespace = 'shop.app'; ${android}; dynamicFeatures = [':feature']
        buildTypes.release { minifyEnabled = true; proguardFile 'rules.pro' } }`,
    'app/rules.pro': '-keep class vendor.**, feature.** { *; }\n-keepattributes SourceFile,LineNumberTable',
    'app/src/main/AndroidManifest.xml': '<manifest><application /></manifest>',
    'feature/build.gradle': `plugins { id 'com.android.dynamic-feature'; id 'lancet-inc' }
      android { namespace = 'shop.feature'; ${android} }
      dependencies { implementation project(':app') }`,
    'feature/src/main/AndroidManifest.xml': '<manifest />',
    'feature/src/main/java/feature/Extra.java':
      'package feature; public class Extra { long time() { return System.nanoTime(); } }',
    ...within('server', HOOKS),
    ...within('app', HOOKS),
  });

  const dumps = [':server:sitesDump', ':app:sitesDumpRelease', '--hook', 'app.Hooks'];
  await build(project, ...dumps, ':server:assemble', ':app:minifyReleaseWithR8');
  expect(read(project, 'server/lancet-sites/main.txt')).toContain(`\napp.Hooks.now\n  ${site('start')}\n`);
  expect(read(project, 'app/lancet-sites/release.txt')).toContain(
    `only app.Hooks\n\napp.Hooks.now\n  ${site('start')}\n`,
  );
  for (const folder of ['server/build/outputs/mapping/main', 'app/build/outputs/mapping/release'])
    expect(Object.keys(JSON.parse(read(project, folder, 'hook-lines.json')).classes)).toEqual(['vendor.Sdk']);
  const [mapping] = readdirSync(join(project, 'app/build'), { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('mapping.txt'),
  );
  const classes = read(project, 'app/build', mapping).split(/\n(?=[^\s#])/);
  for (const name of ['vendor.Sdk', 'feature.Extra'])
    expect(classes.find((rows) => rows.startsWith(name))).toContain(':long app.Hooks.now():3:3 ->');

  // The rest of an app's check needs Android's lint.
  const planned = await build(project, '--dry-run', ':app:check', '-x', 'lint', '-x', 'test');
  expect(planned.match(/:app:sitesCheck\w+/g)).toEqual([':app:sitesCheckRelease']);
  const log = await fail(project, '-Psdk=2', '--continue', ':server:check', ':app:sitesCheck');
  expect(log.split(`+ ${site('track')}`)).toHaveLength(3);
  for (const task of [':server:sitesDump', ':app:sitesDumpRelease']) expect(log).toContain(`run: gradlew ${task}`);
  await build(project, '-Psdk=2', ':server:check', ':app:sitesCheck', ':server:sitesDump', ':app:sitesDump');
  expect(readdirSync(join(project, 'app/lancet-sites'))).toEqual(['release.txt']);
  expect(read(project, 'app/lancet-sites/release.txt')).toContain(site('track'));
});

test("Maven's verify checks the list once it exists, with no more in the POM", () => {
  const repositories = release().replace(
    '</repositories>',
    `<repository><id>vendor</id><url>${vendor}</url></repository>$&`,
  );
  const properties =
    '<sdk>1</sdk><maven.compiler.source>8</maven.compiler.source><maven.compiler.target>8</maven.compiler.target>';
  const cwd = writeTree(join(scratch, 'maven'), {
    'pom.xml': pom(
      `${ids('shop:reviewed:1')}${repositories}<properties>${properties}</properties>`,
      [API, dependency(`shop.vendor:sdk:\${sdk}`)],
      [PLUGIN],
    ),
    ...HOOKS,
  });
  maven(
    'installed',
    cwd,
    'lancet-inc:sites-dump',
    'lancet-inc:sites-check',
    'lancet-inc:lines',
    '-Dlancet-inc.hooks=app.Hooks',
  );
  expect(read(cwd, 'lancet-sites/main.txt')).toContain(`only app.Hooks\n\napp.Hooks.now\n  ${site('start')}\n`);
  expect(read(cwd, 'target/hook-lines.json')).toContain('vendor.Sdk');
  const { status, log } = runMaven('installed', cwd, ['verify', '-Dsdk=2']);
  expect([status, log]).toEqual([1, expect.stringContaining(`+ ${site('track')}`)]);
  expect(log).toContain('run: mvn lancet-inc:sites-dump');
  maven('installed', cwd, 'lancet-inc:sites-dump', 'verify', '-Dsdk=2');
  expect(read(cwd, 'lancet-sites/main.txt')).toContain(site('track'));
});
