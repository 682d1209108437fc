import { chmodSync, readFileSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withFile } from '../../src/archive/byte-source.ts';
import { patchOf } from '../../src/archive/patch-jar.ts';
import { patchJar, writeArchive } from '../../src/archive/write-archive.ts';
import { editsOf, saved, type Texts } from './readers.ts';
import { buildZip, entriesOf, JAR_FORMS } from './zip-builder.ts';

const NAMES = ['a/A.class', 'a/B.class', 'ü/名.class', 'a/C.class', 'z/Z.class'];
const ADDED = ['n/Ñ.class', 'a/D.class'];
const FILES = { 'a/': '', ...Object.fromEntries(NAMES.map((name) => [name, name.repeat(9)])), 'notes.txt': 'text' };

/** Writes the jar with `first`, patches that with `then`, and compares it with one written with both. */
async function patched(zip: Buffer, first: Texts, then: Texts) {
  const input = saved(zip);
  chmodSync(input, 0o755);
  const [before, patch, whole] = ['before', 'patch', 'whole'].map((name) => `${input}.${name}`);
  await writeArchive(input, before, editsOf(first));
  await writeArchive(input, whole, editsOf({ ...first, ...then }));
  expect(await patchJar(before, patch, editsOf(then))).toEqual({ diagnostics: [] });
  expect(readFileSync(patch).equals(readFileSync(whole))).toBe(true);
  expect(statSync(patch).mode).toBe(statSync(whole).mode);
  return { wasQuick: withFile(before, (jar) => patchOf(jar, editsOf(then)) !== undefined) };
}

test.each(Object.entries(JAR_FORMS))('a patched jar equals one written anew: %s', async (_, { style, form }) => {
  const edits = fc.uniqueArray(
    fc.record({
      name: fc.constantFrom(...NAMES, ...ADDED),
      first: fc.string(),
      second: fc.option(fc.string({ size: 'medium' })),
    }),
    { selector: ({ name }) => name, minLength: 1 },
  );
  const property = fc.asyncProperty(edits, async (list) => {
    const first = Object.fromEntries(list.map((edit) => [edit.name, edit.first]));
    const then = Object.fromEntries(list.flatMap(({ name, second }) => (second === null ? [] : [[name, second]])));
    const { wasQuick } = await patched(buildZip(entriesOf(FILES, style), form), first, then);
    if (form?.zip64 !== 'fields' && !style?.comment) expect(wasQuick).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test('a patch renews a comment that holds the hash of its entry', async () => {
  const zip = buildZip(entriesOf(FILES, { comment: `UNPACK:${'0'.repeat(40)}` }));
  expect(await patched(zip, { 'a/A.class': 'one' }, { 'a/A.class': 'three' })).toEqual({ wasQuick: false });
});

test('a jar with more entries than a plain end record can count is patched too', async () => {
  const entries = Array.from({ length: 65_535 }, (_, n) => ({ name: `${n}`, stored: true }));
  const zip = buildZip(entries, { zip64: 'end' });
  expect(await patched(zip, { 7: 'one' }, { 7: 'three' })).toEqual({ wasQuick: false });
});
