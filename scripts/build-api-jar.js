// Rebuilds the two jars in api/ from api/src. They are committed, so that installing the package needs no JDK.
// Usage: node scripts/build-api-jar.js [OUTPUT_FOLDER]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import JSZip from 'jszip';

const api = fileURLToPath(new URL('../api', import.meta.url));
const sources = join(api, 'src');
const output = process.argv[2] ?? api;

const MANIFEST = 'Manifest-Version: 1.0\r\nAutomatic-Module-Name: lancet.inc.api\r\n\r\n';
// A fixed date and no compression make the bytes depend on the entries alone.
const ENTRY_OPTIONS = { date: new Date('2000-01-01T00:00:00Z'), createFolders: false, compression: 'STORE' };

function filesUnder(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => statSync(join(folder, name)).isFile())
    .map((name) => name.replaceAll(sep, '/'))
    .sort();
}

async function writeJar(name, folder) {
  const jar = new JSZip().file('META-INF/MANIFEST.MF', MANIFEST, ENTRY_OPTIONS);
  for (const file of filesUnder(folder)) jar.file(file, readFileSync(join(folder, file)), ENTRY_OPTIONS);
  writeFileSync(join(output, name), await jar.generateAsync({ type: 'nodebuffer' }));
}

const classes = mkdtempSync(join(tmpdir(), 'lancet-inc-api-'));
try {
  const options = ['--release', '8', '-g', '-encoding', 'UTF-8', '-Xlint:all,-options', '-Xdoclint:all,-missing'];
  execFileSync('javac', [...options, '-Werror', '-d', classes, ...filesUnder(sources)], {
    cwd: sources,
    stdio: 'inherit',
  });
  await writeJar('lancet-inc-api.jar', classes);
  await writeJar('lancet-inc-api-sources.jar', sources);
} finally {
  rmSync(classes, { recursive: true });
}
