// Compiles Java and makes jars. A tree is an object with the bytes for each slashed path.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import JSZip from 'jszip';

export const ROOT = path.resolve(import.meta.dirname, '..', '..');

/** A missing tool or a failed command: it is shown without a stack trace. */
export class ReleaseError extends Error {}

const BUILD_CLASSPATH = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath';
/** These JVMs end before the optimizing compiler has paid for itself. */
const QUICK_JVM = '-XX:TieredStopAtLevel=1';
const FIXED_DATE = new Date('2000-01-01T00:00:00Z');

export function readTree(folder, prefix = '') {
  const names = fs.readdirSync(folder, { recursive: true }).filter((name) => {
    return fs.statSync(path.join(folder, name)).isFile();
  });
  return Object.fromEntries(
    names.map((name) => [prefix + name.replaceAll(path.sep, '/'), fs.readFileSync(path.join(folder, name))]),
  );
}

export function zip(tree) {
  const archive = new JSZip();
  for (const name of Object.keys(tree).sort()) {
    const compression = name.endsWith('.zip') ? 'STORE' : 'DEFLATE';
    archive.file(name, tree[name], { date: FIXED_DATE, createFolders: false, compression });
  }
  return archive.generateAsync({ type: 'nodebuffer' });
}

function inScratch(work) {
  const scratch = fs.mkdtempSync(path.join(tmpdir(), 'lancet-inc-release-'));
  try {
    return work(scratch);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

function run(program, args, options) {
  const { status, error, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8', ...options });
  if (error) throw new ReleaseError(`cannot start ${program} (${error.code}). A release needs a JDK 17 and Maven.`);
  if (status !== 0) throw new ReleaseError(`${program} failed:\n${stdout}${stderr}`);
}

/** Has Maven fetch `group:artifact:version`s, with the user's mirrors. Returns their jars and their dependencies'. */
export function fetchJars(coordinates) {
  const dependencies = coordinates.map((each) => {
    const [group, artifact, version] = each.split(':');
    return `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version></dependency>`;
  });
  return inScratch((cwd) => {
    fs.writeFileSync(
      path.join(cwd, 'pom.xml'),
      `<project><modelVersion>4.0.0</modelVersion><groupId>a</groupId><artifactId>a</artifactId><version>1</version>
        <dependencies>${dependencies.join('')}</dependencies></project>`,
    );
    // On Windows mvn is a batch file, which only a shell starts.
    const shell = process.platform === 'win32';
    const env = { ...process.env, MAVEN_OPTS: `${QUICK_JVM} ${process.env.MAVEN_OPTS ?? ''}` };
    run('mvn', ['-B', '-q', BUILD_CLASSPATH, '-Dmdep.outputFile=jars.txt'], { cwd, shell, env });
    return fs.readFileSync(path.join(cwd, 'jars.txt'), 'utf8').split(path.delimiter);
  });
}

/** Compiles the sources below some folders for Java 8, and returns the classes. Those of `declarations` are left out. */
export function compile(folders, classpath, declarations = []) {
  const sources = folders.flatMap((folder) =>
    Object.keys(readTree(folder))
      .filter((name) => name.endsWith('.java'))
      .map((name) => path.join(folder, name)),
  );
  return inScratch((out) => {
    run('javac', [
      `-J${QUICK_JVM}`,
      ...['--release', '8', '-g', '-encoding', 'UTF-8', '-proc:none', '-implicit:none'],
      // Newer JDKs warn of --release 8 itself, and the jars of build tools name jars that they do not bring.
      ...['-Xlint:all,-options,-path', '-Werror', '-d', out],
      ...['-cp', [out, ...classpath].join(path.delimiter), '-sourcepath', [out, ...declarations].join(path.delimiter)],
      ...sources,
    ]);
    return readTree(out);
  });
}
