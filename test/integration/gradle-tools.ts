// Real Gradle and the real Android Gradle Plugin, as .ci/install-build-tools and .ci/install-android leave them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, expect } from 'vitest';
import { readJar } from '../support/jar.ts';
import { runJava } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { outputOf } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';

const TOOLS = join(homedir(), '.cache', 'lancet-inc-tests');
export const VERSION = JSON.parse(readFileSync(join(PROJECT_ROOT, 'package.json'), 'utf8')).version;

export const GRADLE_8 = { gradle: '8.11.1', agp: '8.10.1', hilt: '2.56.2', kotlin: '2.1.21' };
export const GRADLE_9 = { gradle: '9.3.1', agp: '9.1.1', hilt: '2.59.2' };

/** CI runs each suite on one set of versions. LANCET_INC_ALL_VERSIONS=1 runs it on both. */
export const versionsFor = (usual) => (process.env.LANCET_INC_ALL_VERSIONS ? [GRADLE_8, GRADLE_9] : [usual]);

/** Writes the Maven repository of `npm run release` below a folder. */
export function release(scratch: string): string {
  const repository = join(scratch, 'repository');
  outputOf(process.execPath, [join(PROJECT_ROOT, 'scripts/release.js'), repository]);
  return repository;
}

export const androidSdk = () => outputOf(process.execPath, [join(PROJECT_ROOT, 'scripts/android-sdk.js')]).trim();

/** A scratch folder and a Gradle daemon of the suite's own. Call it at the top of a file or of a `describe`. */
export function gradleSuite(versions) {
  const scratch = suiteWorkspace();
  // Outside the scratch folder, since a daemon still writes its log there while it stops.
  const daemons = join(TOOLS, 'gradle-daemons', basename(scratch));
  const program = join(TOOLS, `gradle-${versions.gradle}`, 'bin', 'gradle');
  const common = [
    `--gradle-user-home=${join(TOOLS, 'gradle-home')}`,
    `-Dorg.gradle.daemon.registry.base=${daemons}`,
    '-Dorg.gradle.jvmargs=-Xmx2g -XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
    '-Pandroid.builder.sdkDownload=false',
    '-Pkotlin.compiler.execution.strategy=in-process',
    '--console=plain',
  ];
  const env = { ...process.env };

  async function attempt(cwd: string, ...args: string[]) {
    if (!existsSync(program)) throw new Error(`No Gradle at ${program}. Run .ci/install-build-tools.`);
    const child = spawn(program, [...common, ...args], { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
    const [[status], stdout, stderr] = await Promise.all([
      once(child, 'close'),
      text(child.stdout),
      text(child.stderr),
    ]);
    return { status, log: stdout + stderr };
  }

  /** Returns the log of a build that must succeed. */
  async function build(cwd: string, ...args: string[]) {
    const { status, log } = await attempt(cwd, ...args);
    expect(status, log).toBe(0);
    return log;
  }

  /** Returns the log of a build that must fail. */
  async function fail(cwd: string, ...args: string[]) {
    const { status, log } = await attempt(cwd, ...args);
    expect(status, log).toBe(1);
    return log;
  }

  afterAll(async () => {
    await attempt(scratch, '--stop');
    rmSync(daemons, { recursive: true, force: true, maxRetries: 10 });
  });
  return { scratch, env, build, fail };
}

/** Copies a fixture of Android modules, and adds the root's scripts. `plugins` has the version of each further id. */
export function androidProject(folder: string, fixture: string, { modules, versions, repository, plugins = {} }) {
  cpSync(join(PROJECT_ROOT, 'fixtures/gradle', fixture), folder, { recursive: true });
  const all = { 'com.android.application': versions.agp, 'lancet-inc': VERSION, ...plugins };
  const lines = Object.entries(all).map(([id, version]) => `id '${id}' version '${version}' apply false`);
  return writeTree(folder, {
    'settings.gradle': `
      pluginManagement { repositories { maven { url = uri('${repository}') }; mavenCentral(); google() } }
      dependencyResolutionManagement { repositories { mavenCentral(); google() } }
      buildCache.local.directory = file('build-cache')
      include ${modules.map((each) => `'${each}'`).join(', ')}`,
    'build.gradle': `plugins { ${lines.join('; ')} }`,
    'gradle.properties': `android.useAndroidX=true\nhiltVersion=${versions.hilt}\n`,
  });
}

export function edit(file: string, from: string, to: string): void {
  const before = readFileSync(file, 'utf8');
  expect(before).toContain(from);
  writeFileSync(file, before.replace(from, to));
}

let baksmali: string;

/** The disassembly of each class in an APK or an app bundle, by its slashed name. `only` has prefixes of the names wanted. */
export async function disassemble(scratch: string, archive: string, only: string[] = []) {
  baksmali ??= mavenJars(join(scratch, 'baksmali'), ['org.smali:baksmali:2.5.2']).join(delimiter);
  const folder = mkdtempSync(join(scratch, 'dex-'));
  const dexes = Object.entries(await readJar(readFileSync(archive))).filter(([name]) => name.endsWith('.dex'));
  writeTree(folder, Object.fromEntries(dexes));
  const input = dexes.map(([name]) => join(folder, name)).join('\n');
  runJava(['-cp', baksmali, join(PROJECT_ROOT, 'fixtures/android/Smali.java'), join(folder, 'smali'), ...only], {
    input,
  });
  const files = Object.entries(readTree(join(folder, 'smali')));
  return Object.fromEntries(files.map(([name, bytes]) => [name.replace(/\.smali$/, ''), bytes.toString()]));
}

/** How many times each class holds a text, leaving out the hooks' own classes and those that do not hold it. */
export function holders(classes: Record<string, string>, mark: string): Record<string, number> {
  const counts = Object.entries(classes).map(([name, code]) => [name, code.split(mark).length - 1]);
  return Object.fromEntries(counts.filter(([name, count]) => count > 0 && !name.endsWith('Hooks')));
}
