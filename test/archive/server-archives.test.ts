import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import JSZip from 'jszip';
import { describe, expect, test } from 'vitest';
import { classPathNames } from '../../src/archive/archive-kind.ts';
import { writeMergedJar } from '../../src/archive/merged-jar.ts';
import { listFileShards } from '../../src/archive/shards.ts';
import { planUnsigning } from '../../src/archive/signed-jars.ts';
import { writeArchive } from '../../src/archive/write-archive.ts';
import { readJar } from '../support/jar.ts';
import { testWorkspace } from '../support/workspace.ts';
import { classesOf, editsOf, readWithJszip, saved } from './readers.ts';
import { buildZip, entriesOf, LAUNCHER } from './zip-builder.ts';

const LOADER = 'org/springframework/boot/loader/launch/JarLauncher.class';
const LAYERS = '- "dependencies":\n  - "BOOT-INF/lib/a.jar"\n- "application":\n  - "BOOT-INF/classes/app/"\n';
const zip = (files) => buildZip(entriesOf(files));
const signed = (files) => zip({ 'META-INF/K.SF': 's', 'META-INF/K.EC': 'k', ...files });

function bootJar(libraries = { 'a.jar': zip({ 'a/A.class': 'a' }) }) {
  const own = {
    'META-INF/MANIFEST.MF': 'Main-Class: Launcher\r\nStart-Class: app.Main\r\n\r\n',
    'META-INF/BOOT.SF': '',
    [LOADER]: 'launcher',
    'BOOT-INF/classes/app/Main.class': 'main',
    'BOOT-INF/classpath.idx': '- "BOOT-INF/lib/a.jar"\n',
    'BOOT-INF/layers.idx': LAYERS,
  };
  const comment = `UNPACK:${'0'.repeat(40)}`;
  const nested = Object.entries(libraries).map(([name, content]) => ({
    name: `BOOT-INF/lib/${name}`,
    content,
    stored: true,
    comment,
  }));
  return saved(buildZip([...entriesOf(own), ...nested], { script: LAUNCHER }));
}

async function written(write) {
  const output = join(testWorkspace(), 'out.jar');
  const { diagnostics } = await write(output);
  const bytes = readFileSync(output);
  return { output, bytes, diagnostics, codes: diagnostics.map(({ code }) => code), files: await readJar(bytes) };
}

const rewritten = (input, edits) => written((output) => writeArchive(input, output, editsOf(edits)));

describe('a Spring Boot jar', () => {
  test("its classes are its own and then its libraries', and not the launcher's", async () => {
    const file = bootJar({ 'z.jar': zip({ 'Z.class': 'z' }), 'empty.jar': '', 'a.jar': zip({ 'a/A.class': 'a' }) });
    expect(Object.entries(await classesOf(file))).toEqual([
      ['BOOT-INF/classes/app/Main.class', 'main'],
      ['BOOT-INF/lib/z.jar!/Z.class', 'z'],
      ['BOOT-INF/lib/a.jar!/a/A.class', 'a'],
    ]);
    expect(classPathNames(file)).toEqual(['app/Main.class', 'Z.class', 'a/A.class']);
  });

  test("unpacked, its launcher's classes are left out too", () => {
    const shards = listFileShards('.', ['BOOT-INF/classes/app/Main.class', LOADER]);
    expect(shards.flatMap(({ names }) => names)).toEqual(['BOOT-INF/classes/app/Main.class']);
  });

  test('a woven library stays stored and marked for unpacking, and the rest stays as it was', async () => {
    const { bytes, files, codes } = await rewritten(bootJar(), { 'BOOT-INF/lib/a.jar!/a/A.class': 'woven' });
    const library = files['BOOT-INF/lib/a.jar'];
    expect(await readWithJszip(library)).toEqual({ 'a/A.class': 'woven' });
    expect(bytes.includes(library) && `${bytes}`.startsWith(LAUNCHER)).toBe(true);
    const { comment } = (await JSZip.loadAsync(bytes)).file('BOOT-INF/lib/a.jar');
    expect(comment).toBe(`UNPACK:${createHash('sha1').update(library).digest('hex')}`);
    expect([`${files['META-INF/BOOT.SF']}`, `${files['BOOT-INF/layers.idx']}`, codes]).toEqual(['', LAYERS, []]);
  });

  test('a generated file goes among its classes, with a folder and a layer', async () => {
    const { bytes, files } = await rewritten(bootJar(), { 'made/New.class': 'new', 'app/Other.class': 'other' });
    expect(`${files['BOOT-INF/classes/made/New.class']}`).toBe('new');
    expect(Object.keys((await JSZip.loadAsync(bytes)).files)).toContain('BOOT-INF/classes/made/');
    expect(`${files['BOOT-INF/layers.idx']}`).toBe(`${LAYERS}  - "BOOT-INF/classes/made/New.class"\n`);
  });

  test('a damaged library is named', async () => {
    await expect(classesOf(bootJar({ 'a.jar': '<html>' }))).rejects.toThrow('in.jar!/BOOT-INF/lib/a.jar is not a jar');
  });

  test('merged with other inputs, it gets them as a library', async () => {
    const sources = [
      { path: saved(zip({ 'H.class': 'hook' })), edits: editsOf() },
      { path: bootJar(), edits: editsOf({ 'BOOT-INF/lib/a.jar!/a/A.class': 'woven' }) },
    ];
    const { output, files, codes } = await written((to) => writeMergedJar(sources, to, { mainClass: 'a.A' }));
    const added = 'BOOT-INF/lib/lancet-inc-merged.jar';
    expect(await classesOf(output)).toMatchObject({
      'BOOT-INF/lib/a.jar!/a/A.class': 'woven',
      [`${added}!/H.class`]: 'hook',
    });
    expect(`${files['BOOT-INF/classpath.idx']}`).toBe(`- "BOOT-INF/lib/a.jar"\n- "${added}"\n`);
    expect(`${files['BOOT-INF/layers.idx']}`).toBe(`${LAYERS}  - "${added}"\n`);
    expect([`${files['META-INF/MANIFEST.MF']}`, codes]).toEqual([
      'Main-Class: Launcher\r\nStart-Class: a.A\r\n\r\n',
      [],
    ]);
  });
});

test("a WAR's compressed libraries are woven, and a notice names the code that is not", async () => {
  const library = zip({ 'L.class': 'l' });
  const entries = {
    'Main.class': 'launcher',
    'WEB-INF/lib/l.jar': library,
    'WEB-INF/lib-provided/p.jar': library,
    'applet.jar': library,
  };
  const { output, diagnostics } = await rewritten(saved(zip(entries), 'app.war'), {
    'WEB-INF/lib/l.jar!/L.class': 'woven',
  });
  expect(await classesOf(saved(readFileSync(output), 'out.war'))).toEqual({
    'WEB-INF/lib/l.jar!/L.class': 'woven',
    'WEB-INF/lib-provided/p.jar!/L.class': 'l',
  });
  expect(diagnostics.map(({ severity, message }) => `${severity}: ${message}`)).toEqual([
    expect.stringMatching(/^notice: .*app\.war holds applet\.jar, whose classes are not woven/),
    expect.stringMatching(/^notice: .*app\.war has classes outside WEB-INF\/classes\/: Main\.class/),
  ]);
});

test.each(['web.war', 'lib/a.jar', 'WEB-INF/lib/a.jar'])(
  'a plain jar that holds %s says that it is not woven',
  async (name) => {
    const path = saved(zip({ 'A.class': 'a', [name]: zip({ 'B.class': 'b' }) }));
    expect(await classesOf(path)).toEqual({ 'A.class': 'a' });
    for (const edits of [{}, { 'A.class': 'woven' }])
      expect((await rewritten(path, edits)).codes).toEqual(['nested-jar-not-woven']);
    expect((await written((to) => writeMergedJar([{ path, edits: editsOf() }], to))).codes).toEqual([
      'nested-jar-not-woven',
    ]);
  },
);

describe('signed jars that share a package', () => {
  const jars = {
    'a.jar': signed({ 'p/A.class': '', 'module-info.class': '' }),
    'chained.jar': signed({ 'META-INF/versions/9/q/C.class': '' }),
    'b.jar': signed({ 'p/B.class': '', 'q/B.class': '' }),
    'apart.jar': signed({ 'p/sub/D.class': '', 'p/text.txt': '', 'module-info.class': '' }),
    'plain.jar': zip({ 'p/E.class': '' }),
  };

  test('lose their signatures together', () => {
    const folder = testWorkspace(jars);
    const withEdited = (edited) =>
      Array.from(
        planUnsigning(
          Object.keys(jars).map((name) => ({ path: join(folder, name), isEdited: name === edited })),
          [],
        ),
        ([path, { shared }]) => [path, shared],
      ).filter(([, shared]) => shared);
    expect(withEdited('a.jar')).toEqual([
      [join(folder, 'chained.jar'), { jar: join(folder, 'b.jar'), folder: 'q/' }],
      [join(folder, 'b.jar'), { jar: join(folder, 'a.jar'), folder: 'p/' }],
    ]);
    expect([...withEdited('plain.jar'), ...withEdited('apart.jar')]).toEqual([]);
  });

  test('do so inside a Spring Boot jar', async () => {
    const { files } = await rewritten(bootJar(jars), { 'BOOT-INF/lib/a.jar!/p/A.class': 'woven' });
    const stillSigned = Object.keys(jars).filter((name) => files[`BOOT-INF/lib/${name}`].includes('META-INF/K.SF'));
    expect(stillSigned).toEqual(['apart.jar']);
  });
});
