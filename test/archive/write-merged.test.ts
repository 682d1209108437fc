import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import JSZip from 'jszip';
import { describe, expect, test } from 'vitest';
import { writeMergedJar } from '../../src/archive/merged-jar.ts';
import { MERGED_COMMENT } from '../../src/archive/own-jar.ts';
import { testWorkspace } from '../support/workspace.ts';
import { editsOf, readWithJszip, readWithJvm, saved } from './readers.ts';
import { buildZip, entriesOf, JAR_FORMS, LAUNCHER } from './zip-builder.ts';

const MANIFEST = 'META-INF/MANIFEST.MF';
const MULTI_RELEASE = { [MANIFEST]: 'Manifest-Version: 1.0\r\nMulti-Release: true\r\n\r\n' };

const source = (zip, edits = {}) => ({ path: saved(zip), edits: editsOf(edits) });
const jar = (files, edits = {}) => source(buildZip(entriesOf(files)), edits);
const directory = (files, edits = {}) => ({
  path: testWorkspace(files),
  files: Object.keys(files).sort(),
  edits: editsOf(edits),
});

async function merged(...sources) {
  const output = join(testWorkspace(), 'all.jar');
  const { diagnostics } = await writeMergedJar(sources, output);
  const bytes = readFileSync(output);
  return { output, bytes, diagnostics, files: await readWithJszip(bytes) };
}

test('directories, AARs and jars of every form merge, with their edits', async () => {
  const forms = Object.entries(JAR_FORMS);
  const aar = { 'AndroidManifest.xml': '', 'classes.jar': buildZip(entriesOf({ 'R.class': 'r', 'S.class': 's' })) };
  const { output, files, diagnostics } = await merged(
    directory({ 'd/ü.txt': 'text', 'd/D.class': 'd' }, { 'd/D.class': 'woven', 'e/New.class': 'new' }),
    jar(
      { ...aar, 'libs/l.jar': buildZip(entriesOf({ 'L.class': 'l' })) },
      { 'classes.jar!/R.class': 'woven', 'T.class': 't' },
    ),
    jar({ 'J.class': 'j' }, { 'J.class': 'woven', 'K.class': 'k' }),
    source(buildZip(entriesOf({ small: 's', big: 'big'.repeat(200_000), after: 'a' }, { stored: true }))),
    source(buildZip(['shadowed', 'loaded'].map((content) => ({ name: 'Twice.class', content })))),
    ...forms.map(([name, { style, form }]) => source(buildZip(entriesOf({ [name]: name }, style), form))),
  );
  expect(files).toEqual({
    ...{ 'd/ü.txt': 'text', 'd/D.class': 'woven', 'e/New.class': 'new' },
    ...{ 'R.class': 'woven', 'S.class': 's', 'T.class': 't', 'L.class': 'l', 'J.class': 'woven', 'K.class': 'k' },
    ...{ small: 's', big: 'big'.repeat(200_000), after: 'a', 'Twice.class': 'loaded' },
    ...Object.fromEntries(forms.map(([name]) => [name, name])),
  });
  expect(readWithJvm([output])).toEqual([{ file: Object.entries(files), stream: Object.entries(files) }]);
  expect(diagnostics).toEqual([]);
});

test('the bytes depend on no time, path or packing detail, and nothing is recompressed', async () => {
  const files = { 'a/A.class': 'a'.repeat(99) };
  const packed = buildZip(entriesOf(files, { time: 7, descriptor: 'signed', comment: 'c' }), { script: LAUNCHER });
  const { bytes } = await merged(directory({ 'b/B.class': 'b' }), jar(files));
  expect((await merged(directory({ 'b/B.class': 'b' }), source(packed))).bytes).toEqual(bytes);
  expect(bytes.includes(deflateRawSync(files['a/A.class']))).toBe(true);
});

test("a directory's folders get entries", async () => {
  const { bytes } = await merged(directory({ 'a/b/C.class': '', 'a/d.txt': '' }), jar({ 'a/': '' }));
  expect(Object.keys((await JSZip.loadAsync(bytes)).files)).toEqual(['a/', 'a/b/', 'a/b/C.class', 'a/d.txt']);
});

test('more than 65,535 entries give zip64', async () => {
  const half = (prefix) =>
    source(buildZip(Array.from({ length: 33_000 }, (_, n) => ({ name: prefix + n, stored: true }))));
  const output = join(testWorkspace(), 'all.jar');
  await writeMergedJar([half('a'), half('b')], output);
  expect(readWithJvm([output])[0].file).toHaveLength(66_000);
  expect(
    readFileSync(output)
      .subarray(-98 - MERGED_COMMENT.length)
      .readUInt32LE(),
  ).toBe(0x06064b50);
});

describe('clashes', () => {
  test('the first wins, with one warning for the resources that differ', async () => {
    const first = directory({ 'A.class': '1', 'a.txt': '1', 'b.txt': '1', 'same.txt': 'same' });
    const second = jar({ 'A.class': '2', 'a.txt': '2', 'b.txt': '2', 'same.txt': 'same' });
    const { files, diagnostics } = await merged(first, second);
    expect(files).toEqual({ 'A.class': '1', 'a.txt': '1', 'b.txt': '1', 'same.txt': 'same' });
    const message = `${first.path} and ${second.path} differ in a.txt, b.txt. The merged jar takes the copy in ${first.path}. To settle it, give --merge "a.txt=first", or last, join or drop.`;
    expect(diagnostics).toEqual([{ severity: 'warning', code: 'resource-clash', message }]);
  });

  test('service lists are joined', async () => {
    const name = 'META-INF/services/a.Service';
    const { files, diagnostics } = await merged(...['a.One', 'a.Two\n', 'a.One'].map((list) => jar({ [name]: list })));
    expect([files, diagnostics]).toEqual([{ [name]: 'a.One\na.Two\n' }, []]);
  });

  test('signatures, module descriptors and indexes go, and the first input gives the manifest', async () => {
    const gone = [
      'META-INF/A.SF',
      'META-INF/a.rsa',
      'module-info.class',
      'META-INF/versions/9/module-info.class',
      'META-INF/INDEX.LIST',
    ];
    const { files, diagnostics } = await merged(
      jar({ ...Object.fromEntries(gone.map((name) => [name, ''])), [MANIFEST]: 'A: 1\n\nName: x\nSHA1-Digest: y\n\n' }),
      jar({ 'A.class': 'a', [MANIFEST]: 'A: 2\n' }),
    );
    expect(Object.entries(files)).toEqual([
      [MANIFEST, 'A: 1\n\n'],
      ['A.class', 'a'],
    ]);
    expect(diagnostics.map(({ code }) => code)).toEqual(['signature-dropped']);
  });

  test('versions apply as they did on the class path', async () => {
    const version = (release, name) => `META-INF/versions/${release}/${name}.class`;
    const { files, diagnostics } = await merged(
      jar({ [MANIFEST]: 'Main-Class: A\n\n', 'A.class': '1', [version(9, 'Inert')]: '1' }),
      jar({
        ...MULTI_RELEASE,
        [version(9, 'A')]: '2',
        [version(11, 'B')]: '2',
        'C.class': '2',
        [version(9, 'C')]: '2',
      }),
      jar({ ...MULTI_RELEASE, 'B.class': '3', [version(9, 'B')]: '3', [version(17, 'B')]: '3' }),
    );
    expect(files).toEqual({
      [MANIFEST]: 'Main-Class: A\nMulti-Release: true\r\n\r\n',
      ...{ 'A.class': '1', [version(11, 'B')]: '2', 'C.class': '2', [version(9, 'C')]: '2' },
      ...{ 'B.class': '3', [version(9, 'B')]: '3' },
    });
    expect(diagnostics.map(({ code }) => code)).toEqual(['versions-dropped']);
  });
});
