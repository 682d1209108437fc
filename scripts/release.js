// `npm run release`: has Gradle and Maven publish their plug-ins, and the hook API, into a folder.
// Usage: node scripts/release.js [REPOSITORY_FOLDER]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { packWeaver } from './pack-weaver.js';

const ROOT = path.resolve(import.meta.dirname, '..');
/** These JVMs end before the optimizing compiler has paid for itself. */
const QUICK_JVM = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';
/** Where .ci/install-build-tools puts it. Debian's own Gradle is too old. */
const INSTALLED_GRADLE = path.join(homedir(), '.cache/lancet-inc-tests/gradle-8.11.1/bin/gradle');

/** Returns what went wrong, if anything did. */
async function run(program, folder, args) {
  const env = { ...process.env, MAVEN_OPTS: `${QUICK_JVM} ${process.env.MAVEN_OPTS ?? ''}` };
  // On Windows both programs are batch files, which only a shell starts.
  const shell = process.platform === 'win32';
  const quoted = shell ? args.map((arg) => `"${arg}"`) : args;
  const child = spawn(program, quoted, { cwd: path.join(ROOT, folder), env, shell, stdio: ['ignore', 'pipe', 'pipe'] });
  try {
    const [[status], ...output] = await Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
    return status === 0 ? [] : `${program} failed:\n${output.join('')}`;
  } catch (error) {
    return `cannot start ${program} (${error.code}).`;
  }
}

const { version } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
const repository = path.resolve(process.argv[2] ?? path.join(ROOT, 'build/release/maven'));
const gradle = process.env.GRADLE ?? (fs.existsSync(INSTALLED_GRADLE) ? INSTALLED_GRADLE : 'gradle');

await packWeaver(path.join(ROOT, 'build/weaver'));
const results = await Promise.all([
  run(gradle, 'gradle', ['--no-daemon', `-Dorg.gradle.jvmargs=${QUICK_JVM}`, `-Prepository=${repository}`, 'publish']),
  run('mvn', 'maven', [
    ...['-B', '-q', `-Drevision=${version}`, '-Dmaven.install.skip'],
    ...[`-DaltDeploymentRepository=release::default::${pathToFileURL(repository)}`, 'deploy'],
  ]),
]);
const problems = results.flat();
for (const problem of problems) console.error(`error: ${problem}`);
if (problems.length > 0) {
  console.error('A release needs a JDK 17, Maven, and Gradle 8 or later on the PATH or in the variable GRADLE.');
  process.exitCode = 1;
} else console.log(`Wrote version ${version} to ${repository}`);
