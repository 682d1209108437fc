// Writes artifacts into a folder that is laid out as a Maven repository.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

const LICENCE = '<name>Apache-2.0</name><url>https://www.apache.org/licenses/LICENSE-2.0.txt</url>';

export const coordinatesXml = (group, artifact, version) =>
  `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;

export class Repository {
  constructor(folder, version) {
    this.folder = folder;
    this.version = version;
  }

  /** `files` has the bytes for each end of a file name, such as `.jar` or `-sources.jar`. `xml` goes into the POM. */
  publish({ group, artifact, name, description, packaging = 'jar', xml = '', files = {} }) {
    const { version } = this;
    const pom = `<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  ${coordinatesXml(group, artifact, version)}
  <packaging>${packaging}</packaging>
  <name>${name}</name>
  <description>${description}</description>
  <licenses><license>${LICENCE}</license></licenses>
  ${xml}
</project>
`;
    const folder = path.join(...group.split('.'), artifact);
    for (const [end, bytes] of Object.entries({ '.pom': pom, ...files })) {
      this.write(path.join(folder, version, `${artifact}-${version}${end}`), bytes);
    }
    this.write(
      path.join(folder, 'maven-metadata.xml'),
      `<?xml version="1.0" encoding="UTF-8"?>
<metadata>
  <groupId>${group}</groupId><artifactId>${artifact}</artifactId>
  <versioning>
    <latest>${version}</latest><release>${version}</release><versions><version>${version}</version></versions>
  </versioning>
</metadata>
`,
    );
  }

  /** Writes a file with its checksums. */
  write(name, bytes) {
    const file = path.join(this.folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, bytes);
    for (const algorithm of ['md5', 'sha1', 'sha256']) {
      fs.writeFileSync(`${file}.${algorithm}`, createHash(algorithm).update(bytes).digest('hex'));
    }
  }
}
