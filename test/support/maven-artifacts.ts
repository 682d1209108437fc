import { join } from 'node:path';
import { QUICK_MAVEN } from './maven.ts';
import { outputOf } from './process.ts';
import { writeTree } from './workspace.ts';

/** Has Maven copy `group:artifact:version:type`s into a folder, without their dependencies. Returns their paths. */
export function mavenArtifacts(folder: string, coordinates: readonly string[]): string[] {
  const parts = coordinates.map((each) => each.split(':'));
  const items = parts.map(
    ([group, artifact, version, type]) =>
      `<item><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version><type>${type}</type></item>`,
  );
  const pom = `<project><modelVersion>4.0.0</modelVersion><groupId>a</groupId><artifactId>a</artifactId><version>1</version>
    <build><plugins><plugin><artifactId>maven-dependency-plugin</artifactId><version>3.8.1</version><configuration>
      <artifactItems>${items.join('')}</artifactItems><stripVersion>true</stripVersion><outputDirectory>.</outputDirectory>
    </configuration></plugin></plugins></build></project>`;
  outputOf('mvn', ['-B', '-q', 'dependency:copy'], { cwd: writeTree(folder, { 'pom.xml': pom }), env: QUICK_MAVEN });
  return parts.map(([, artifact, , type]) => join(folder, `${artifact}.${type}`));
}
