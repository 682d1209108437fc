import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { outputOf } from './process.ts';
import { writeTree } from './workspace.ts';

const BUILD_CLASSPATH = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath';

/** The environment for a Maven that runs only briefly. */
export const QUICK_MAVEN = { MAVEN_OPTS: '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC' };

/** Has Maven fetch `group:artifact:version[:classifier]`s, and returns their jars and those of their dependencies. */
export function mavenJars(scratch: string, coordinates: readonly string[]): string[] {
  const dependencies = coordinates.map((each) =>
    each.replace(
      /([^:]*):([^:]*):([^:]*):?(.*)/,
      '<dependency><groupId>$1</groupId><artifactId>$2</artifactId><version>$3</version><classifier>$4</classifier></dependency>',
    ),
  );
  const pom = `<project><modelVersion>4.0.0</modelVersion><groupId>a</groupId><artifactId>a</artifactId><version>1</version>
    <dependencies>${dependencies.join('')}</dependencies></project>`;
  outputOf('mvn', ['-B', '-q', BUILD_CLASSPATH, '-Dmdep.outputFile=jars.txt'], {
    cwd: writeTree(scratch, { 'pom.xml': pom }),
    env: QUICK_MAVEN,
  });
  return readFileSync(join(scratch, 'jars.txt'), 'utf8').split(delimiter);
}

export const TOOLS = join(homedir(), '.cache', 'lancet-inc-tests');

/** The `mvn` of a published version, which the installed Maven fetches once. `installed` stands for that one. */
export function mavenProgram(version: string): string {
  if (version === 'installed') return 'mvn';
  const name = `apache-maven-${version}`;
  if (!existsSync(join(TOOLS, name))) {
    const cwd = join(TOOLS, 'maven-downloads');
    mkdirSync(cwd, { recursive: true });
    const artifact = `-Dartifact=org.apache.maven:apache-maven:${version}:tar.gz:bin`;
    outputOf(
      'mvn',
      ['-B', '-q', BUILD_CLASSPATH.replace('build-classpath', 'copy'), artifact, `-DoutputDirectory=${cwd}`],
      { cwd, env: QUICK_MAVEN },
    );
    outputOf('tar', ['xf', `${name}-bin.tar.gz`], { cwd });
    renameSync(join(cwd, name), join(TOOLS, name));
  }
  return join(TOOLS, name, 'bin', 'mvn');
}
