// Real Gradle and the real Android Gradle Plugin, as .ci/install-build-tools and .ci/install-android leave them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, expect, vi } from 'vitest';
import { outputOf } from '../support/process.ts';
import { releasedRepository } from '../support/release.ts';
import { PROJECT_ROOT, suiteWorkspace, writeTree } from '../support/workspace.ts';

const TOOLS = join(homedir(), '.cache', 'lancet-inc-tests');
/** For Gradle's own JVMs, which load many classes and run each little. Woven code runs in others, and is verified. */
const QUICK_START =
  '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote -XX:-PrintWarnings';
export const VERSION = JSON.parse(readFileSync(join(PROJECT_ROOT, 'package.json'), 'utf8')).version;

export const GRADLE_8 = { gradle: '8.11.1', agp: '8.10.1', hilt: '2.56.2', kotlin: '2.1.21', shadow: '8.3.9' };
export const GRADLE_9 = { gradle: '9.3.1', agp: '9.1.1', hilt: '2.59.2', shadow: '9.2.2' };

/** CI runs most suites on one set of versions. This runs all on both. */
const RUNS_ALL = Boolean(process.env.LANCET_INC_ALL_VERSIONS);
export const versionsFor = (usual) => (RUNS_ALL ? [GRADLE_8, GRADLE_9] : [usual]);

export const androidSdk = () => outputOf(process.execPath, [join(PROJECT_ROOT, 'scripts/android-sdk.js')]).trim();

/** A scratch folder and a Gradle daemon of the suite's own. Call it at the top of a file or of a `describe`. */
export function gradleSuite(versions) {
  // On a new machine, the first build also downloads and prepares Gradle's plug-ins.
  vi.setConfig({ testTimeout: 1_200_000, hookTimeout: 1_200_000 });
  const scratch = suiteWorkspace();
  // Outside the scratch folder, since a daemon still writes its log there while it stops.
  const daemons = join(TOOLS, 'gradle-daemons', basename(scratch));
  const program = join(TOOLS, `gradle-${versions.gradle}`, 'bin', 'gradle');
  const common = [
    `--gradle-user-home=${join(TOOLS, 'gradle-home')}`,
    `-Dorg.gradle.daemon.registry.base=${daemons}`,
    `-Dorg.gradle.jvmargs=-Xms1g -Xmx2g -XX:MetaspaceSize=512m ${QUICK_START}`,
    '-Pandroid.builder.sdkDownload=false',
    '-Pkotlin.compiler.execution.strategy=in-process',
    '--console=plain',
  ];
  const env = { ...process.env, GRADLE_OPTS: QUICK_START };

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
    // A daemon still writes here while it stops. Unlike `rmSync`, this lists the folder again at each retry.
    await rm(daemons, { recursive: true, force: true, maxRetries: 10 });
  });
  return { scratch, env, build, fail };
}

/** Copies a fixture of Android modules, and adds the root's scripts. `plugins` has the version of each further id. */
export function androidProject(folder: string, fixture: string, { modules, versions, plugins = {} }) {
  cpSync(join(PROJECT_ROOT, 'fixtures/gradle', fixture), folder, { recursive: true });
  cpSync(releasedRepository(), join(folder, 'repository'), { recursive: true });
  // Only the modules name our plug-in. Beside AGP, each new build of it would void Gradle's cache of dexed libraries.
  const all = { 'com.android.application': versions.agp, ...plugins };
  const lines = Object.entries(all).map(([id, version]) => `id '${id}' version '${version}' apply false`);
  return writeTree(folder, {
    'settings.gradle': `
      pluginManagement {
        repositories { maven { url = uri('repository') }; mavenCentral() }
        plugins { id 'lancet-inc' version '${VERSION}' }
      }
      dependencyResolutionManagement { repositories { mavenCentral() } }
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
