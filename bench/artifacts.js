// Fetches the jars that artifacts.json pins. Maven does the downloading, so its mirror and proxy settings apply.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BENCH, cachedFolder, sha256 } from './folders.js';
import { check, progress, run } from './processes.js';

export const PINS = join(BENCH, 'artifacts.json');
const COPY_GOAL = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';

const ARTIFACTS = Object.entries(JSON.parse(readFileSync(PINS, 'utf8'))).flatMap(([role, pins]) =>
  Object.entries(pins).map(([coordinates, digest]) => {
    const [group, id, version] = coordinates.split(':');
    return { role, group, id, version, digest, file: `${id}-${version}.jar` };
  }),
);

function pom() {
  const name = (group, id) => `<groupId>${group}</groupId><artifactId>${id}</artifactId>`;
  const alone = `<exclusions><exclusion>${name('*', '*')}</exclusion></exclusions>`;
  const dependencies = ARTIFACTS.map(
    ({ group, id, version }) => `<dependency>${name(group, id)}<version>${version}</version>${alone}</dependency>`,
  );
  return `<project><modelVersion>4.0.0</modelVersion>${name('lancet.inc', 'bench')}<version>1</version>
<dependencies>${dependencies.join('\n')}</dependencies></project>`;
}

function downloads() {
  return cachedFolder('downloads', [PINS], (folder) => {
    progress(`fetching ${ARTIFACTS.length} jars with Maven`);
    writeFileSync(join(folder, 'pom.xml'), pom());
    run(['mvn', '--batch-mode', '--quiet', COPY_GOAL, `-DoutputDirectory=${folder}`], folder);
    for (const { file, digest } of ARTIFACTS) {
      const found = sha256(readFileSync(join(folder, file)));
      check(found === digest, `${file} has the SHA-256 ${found}, but bench/artifacts.json pins ${digest}`);
    }
  });
}

const artifact = (id) => ARTIFACTS.find((each) => each.id === id);

export const versionOf = (id) => artifact(id).version;
export const jarOf = (id) => join(downloads(), artifact(id).file);
export const jarsFor = (role) => ARTIFACTS.filter((each) => each.role === role).map(({ id }) => jarOf(id));
