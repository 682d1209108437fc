// The version is set in package.json alone. `npm version` runs this, which copies it into the set-ups that users copy.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

export const VERSION_IN_SET_UP =
  /(?<=lancet-inc["']\)? version ["']|lancet\.inc:lancet-inc-[\w-]+:|lancet-inc-[\w-]+<\/artifactId>\s*<version>)\d+\.\d+\.\d+/g;

export function pagesWithVersion() {
  const docs = fs.readdirSync(path.join(root, 'docs')).filter((name) => name.endsWith('.md'));
  return ['README.md', 'examples/android/app/build.gradle.kts', ...docs.map((name) => `docs/${name}`)];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { version } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
  for (const page of pagesWithVersion().map((name) => path.join(root, name)))
    fs.writeFileSync(page, fs.readFileSync(page, 'utf8').replace(VERSION_IN_SET_UP, version));
}
