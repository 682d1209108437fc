// Imports run one way: down the layer table of docs/architecture.md.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT_ROOT, readTree } from './support/workspace.ts';

const manual = fs.readFileSync(path.join(PROJECT_ROOT, 'docs', 'architecture.md'), 'utf8');
const rows =
  manual
    .split('## Layers')[1]
    .split('\n## ')[0]
    .match(/^\| `.*?\|/gm) ?? [];
const layers = new Map(rows.flatMap((row, rank) => [...row.matchAll(/`(.*?)`/g)].map(([, name]) => [name, rank])));
const sources = Object.entries(readTree(path.join(PROJECT_ROOT, 'src'))).filter(([name]) => name.endsWith('.ts'));

/** The longest name wins, so that `plugins/chain` may stand apart from `plugins`. */
function layerOf(file: string): number | undefined {
  const names = [...layers.keys()].filter((name) => file === name || file.startsWith(`${name}/`));
  return layers.get(names.sort((a, b) => b.length - a.length)[0]);
}

function importsOf(text: Buffer): string[] {
  return [...text.toString().matchAll(/(?:from |import\(|^import )'([^']+)'/gm)].map(([, specifier]) => specifier);
}

function filesImportedBy(file: string, text: Buffer): string[] {
  return importsOf(text)
    .filter((specifier) => specifier.startsWith('.') && specifier.endsWith('.ts'))
    .map((specifier) => path.posix.join(path.posix.dirname(file), specifier));
}

test('every file is in a layer, and every layer has files', () => {
  expect(sources.map(([file]) => file).filter((file) => layerOf(file) === undefined)).toEqual([]);
  expect([...layers.keys()].filter((name) => !fs.existsSync(path.join(PROJECT_ROOT, 'src', name)))).toEqual([]);
});

test('no file imports from a layer above its own, not even a type', () => {
  const upward = sources.flatMap(([file, text]) =>
    filesImportedBy(file, text)
      .filter((target) => layerOf(target) < layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(upward).toEqual([]);
});

test('the layers from `plan` down do no I/O', () => {
  const pure = sources.filter(([file]) => layerOf(file) >= layers.get('plan'));
  expect(pure.length).toBeGreaterThan(0);
  const usesIo = (specifier: string) => /^node:(fs|net|https?|child_process|worker_threads)/.test(specifier);
  expect(pure.filter(([, text]) => importsOf(text).some(usesIo)).map(([file]) => file)).toEqual([]);
});

test('no files import each other in a circle, not even for a type', () => {
  const imports = new Map(sources.map(([file, text]) => [file, filesImportedBy(file, text)]));
  const [circles, visited] = [[], new Set()];
  const visit = (file: string, chain: string[]) => {
    if (chain.includes(file)) circles.push([...chain.slice(chain.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const target of imports.get(file)) visit(target, [...chain, file]);
  };
  for (const file of imports.keys()) visit(file, []);
  expect(circles).toEqual([]);
});
