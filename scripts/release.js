// `npm run release`: writes the build plug-ins and the hook API as a Maven repository. It needs a JDK and Maven.
// Usage: node scripts/release.js [REPOSITORY_FOLDER]
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { compile, fetchJars, ReleaseError, ROOT, readTree, zip } from './release/jars.js';
import { LAUNCHER_SOURCES, launcherTree } from './release/launcher.js';
import { coordinatesXml, Repository } from './release/repository.js';

const GROUP = 'lancet.inc';
const PLUGIN_ID = 'lancet-inc';
const GRADLE_API = ['dev.gradleplugins:gradle-api:8.11.1', 'javax.inject:javax.inject:1'];

function releaseApi(repository) {
  const read = (name) => fs.readFileSync(path.join(ROOT, 'api', name));
  repository.publish({
    group: GROUP,
    artifact: 'lancet-inc-api',
    name: 'lancet-inc API',
    description: 'The annotations and intrinsics that hooks are compiled against. Not needed at run time.',
    files: { '.jar': read('lancet-inc-api.jar'), '-sources.jar': read('lancet-inc-api-sources.jar') },
  });
}

async function releaseGradlePlugin(repository, launcher) {
  const sourceFolder = (name) => path.join(ROOT, 'gradle', 'src', name, 'java');
  const sources = [LAUNCHER_SOURCES, sourceFolder('main'), sourceFolder('gradle8')];
  const classes = compile(sources, fetchJars(GRADLE_API), [sourceFolder('declarations')]);
  const descriptor = 'implementation-class=lancet.inc.gradle.LancetIncPlugin\n';
  const about = { name: 'lancet-inc Gradle plug-in', description: 'Weaves Lancet hooks in Android and JVM builds.' };
  const artifact = 'lancet-inc-gradle';
  repository.publish({
    ...about,
    group: GROUP,
    artifact,
    files: {
      '.jar': await zip({ ...launcher, ...classes, [`META-INF/gradle-plugins/${PLUGIN_ID}.properties`]: descriptor }),
      '-sources.jar': await zip(Object.assign({}, ...sources.map((folder) => readTree(folder)))),
    },
  });
  // Gradle finds a plug-in's jar through this marker, which is named after the id.
  repository.publish({
    ...about,
    group: PLUGIN_ID,
    artifact: `${PLUGIN_ID}.gradle.plugin`,
    packaging: 'pom',
    xml: `<dependencies><dependency>${coordinatesXml(GROUP, artifact, repository.version)}</dependency></dependencies>`,
  });
}

function releaseMavenPlugin({ folder, version }, launcher) {
  for (const name of ['META-INF/LICENSE', 'lancet/inc/launcher/weaver.zip', 'lancet/inc/launcher/weaver.txt']) {
    const file = path.join(ROOT, 'build/weaver', name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, launcher[name]);
  }
  const target = `-DaltDeploymentRepository=release::default::${pathToFileURL(folder)}`;
  const args = ['-B', '-q', `-Drevision=${version}`, '-Dmaven.install.skip', target, 'deploy'];
  execFileSync('mvn', args, { cwd: path.join(ROOT, 'maven'), stdio: 'inherit' });
}

try {
  const { version } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  const repository = new Repository(path.resolve(process.argv[2] ?? path.join(ROOT, 'build/release/maven')), version);
  const launcher = await launcherTree();
  releaseApi(repository);
  await releaseGradlePlugin(repository, launcher);
  releaseMavenPlugin(repository, launcher);
  console.log(`Wrote version ${version} to ${repository.folder}`);
} catch (error) {
  if (!(error instanceof ReleaseError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
