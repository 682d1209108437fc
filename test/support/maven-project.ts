// Maven projects that use the released plug-in. Their XML comes from docs/maven.md, so that the page cannot go stale.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { mavenProgram, QUICK_MAVEN, TOOLS } from './maven.ts';
import { run } from './process.ts';
import { releasedRepository } from './release.ts';
import { PROJECT_ROOT } from './workspace.ts';

const page = readFileSync(join(PROJECT_ROOT, 'docs', 'maven.md'), 'utf8');
const [repositories, PLUGIN, API, CONFIGURATION] = [...page.matchAll(/```xml\n(.*?)```/gs)].map(([, xml]) => xml);

export { API, CONFIGURATION, PLUGIN };
export const DOCUMENTED_HOOK = /```java\n(.*?)```/s.exec(page)[1];
export const IMPORTS = 'import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;';

/** The tests install into this, and so leave the user's own repository alone. */
export const LOCAL_REPOSITORY = join(TOOLS, 'maven-repository');

/** Releases this checkout, and returns the XML that names the repository. */
export function release(): string {
  const folder = releasedRepository();
  // Maven would keep an earlier build of the same version.
  for (const group of ['lancet', 'shop']) rmSync(join(LOCAL_REPOSITORY, group), { recursive: true, force: true });
  return repositories.replaceAll(/file:[^<]*/g, pathToFileURL(folder).href);
}

export function ids(coordinates: string): string {
  const [group, artifact, version] = coordinates.split(':');
  return `<groupId>${group}</groupId><artifactId>${artifact}</artifactId>${version ? `<version>${version}</version>` : ''}`;
}

export function dependency(coordinates: string, scope = 'compile'): string {
  return `<dependency>${ids(coordinates)}<scope>${scope}</scope></dependency>`;
}

/** One of Maven's own plug-ins, such as `shade:3.6.0`, with an execution of the given goals. */
export function plugin(name: string, goals: readonly string[] = [], configuration = ''): string {
  const listed = goals.map((goal) => `<goal>${goal}</goal>`).join('');
  const phase = goals.includes('single') ? '<phase>package</phase>' : '';
  const executions = listed && `<executions><execution>${phase}<goals>${listed}</goals></execution></executions>`;
  const coordinates = name.replace(/(.*):/, 'org.apache.maven.plugins:maven-$1-plugin:');
  return `<plugin>${ids(coordinates)}${executions}<configuration>${configuration}</configuration></plugin>`;
}

export function pom(head: string, dependencies: readonly string[] = [], plugins: readonly string[] = []): string {
  return `<project xmlns="http://maven.apache.org/POM/4.0.0"><modelVersion>4.0.0</modelVersion>${head}
    <dependencies>${dependencies.join('')}</dependencies><build><plugins>${plugins.join('')}</plugins></build></project>`;
}

export function runMaven(
  version: string,
  cwd: string,
  args: readonly string[],
): { status: number | null; log: string } {
  const flags = ['-B', '-ntp', `-Dmaven.repo.local=${LOCAL_REPOSITORY}`];
  const { status, stdout, stderr } = run(mavenProgram(version), [...flags, ...args], { cwd, env: QUICK_MAVEN });
  return { status, log: stdout + stderr };
}

/** The log of a build that must succeed. */
export function maven(version: string, cwd: string, ...args: string[]): string {
  const { status, log } = runMaven(version, cwd, args);
  if (status !== 0) throw new Error(`mvn ${args.join(' ')} failed:\n${log.slice(-6000)}`);
  return log;
}
