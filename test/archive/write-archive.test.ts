import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { writeArchive } from '../../src/archive/write-archive.ts';
import { readJar } from '../support/jar.ts';
import { classesOf, editsOf, readWithJszip, readWithJvm, saved, signJar } from './readers.ts';
import { buildZip, entriesOf, JAR_FORMS, LAUNCHER } from './zip-builder.ts';

const FILES = { 'a/A.class': 'a'.repeat(99), 'ü/名.class': 'old', 'a/notes.txt': 'text '.repeat(99), 'z/Z.class': 'z' };
const EDITS = { 'ü/名.class': 'woven', 'n/Ñ.class': 'added last', 'n/B.class': 'added first' };

async function rewritten(input: string, edits = EDITS) {
  const output = `${input}.out`;
  const { diagnostics } = await writeArchive(input, output, editsOf(edits));
  return { output, bytes: readFileSync(output), diagnostics };
}

describe('a jar', () => {
  test('in every form is read back alike by JarFile, JarInputStream and jszip', async () => {
    const forms = Object.entries(JAR_FORMS);
    const results = await Promise.all(
      forms.map(([, { style, form }]) => rewritten(saved(buildZip(entriesOf(FILES, style), form)))),
    );
    const dumps = readWithJvm(results.map(({ output }) => output));
    const expected = { ...FILES, ...EDITS };
    for (const [index, [name, { form = {} }]] of forms.entries()) {
      const { bytes, diagnostics } = results[index];
      expect(Object.fromEntries(dumps[index].file), name).toEqual(expected);
      // JarInputStream finds nothing behind a script, in any jar.
      const streamed = form.script ? [] : [...Object.keys(FILES), 'n/B.class', 'n/Ñ.class'];
      expect(dumps[index].stream, name).toEqual(streamed.map((entry) => [entry, expected[entry]]));
      expect(await readWithJszip(bytes), name).toEqual(expected);
      expect(`${bytes}`.startsWith(form.script ?? 'PK') && `${bytes}`.endsWith(form.comment ?? ''), name).toBe(true);
      expect(diagnostics).toEqual([]);
    }
  });

  test('is not written with a name that is too long for its header', async () => {
    const input = saved(buildZip(entriesOf(FILES)));
    await expect(rewritten(input, { [`${'n'.repeat(65_530)}.class`]: 'added' })).rejects.toThrow('65536');
  });

  test('with no edits is copied byte for byte', async () => {
    const zip = buildZip(entriesOf(FILES), { trailer: 'anything' });
    expect((await rewritten(saved(zip), {})).bytes).toEqual(zip);
  });

  test('keeps untouched data as it was, and stores new content', async () => {
    const data = deflateRawSync(FILES['a/A.class'], { strategy: 2 });
    const zip = buildZip([{ name: 'a/A.class', content: FILES['a/A.class'], claim: { data } }]);
    const { bytes } = await rewritten(saved(zip), { 'B.class': 'b'.repeat(500) });
    expect([bytes.includes(data), bytes.includes('b'.repeat(500))]).toEqual([true, true]);
  });

  test('with entries larger than the copy buffer', async () => {
    const files = { 'A.class': 'a', big: 'big'.repeat(300_000), 'B.class': 'b' };
    const edits = { 'A.class': 'woven'.repeat(200_000) };
    const { bytes } = await rewritten(saved(buildZip(entriesOf(files, { stored: true }))), edits);
    expect(await readWithJszip(bytes)).toEqual({ ...files, ...edits });
  });

  test('that is empty takes new entries', async () => {
    expect(await readWithJszip((await rewritten(saved(buildZip([])))).bytes)).toEqual(EDITS);
  });

  test('loses the shadowed copies of a woven class, and keeps other repeated names', async () => {
    const entries = ['1', '2'].flatMap((content) => entriesOf({ 'A.class': content, NOTICE: content }));
    const { output } = await rewritten(saved(buildZip(entries)), { 'A.class': 'woven' });
    expect(readWithJvm([output])[0].stream.join(' ')).toBe('NOTICE,1 A.class,woven NOTICE,2');
  });

  test('becomes zip64 when it grows past 65,535 entries, also behind a script', async () => {
    const entries = Array.from({ length: 65_534 }, (_, n) => ({ name: `${n}`, stored: true }));
    const zip = buildZip(entries);
    const plain = await rewritten(saved(zip));
    const launched = await rewritten(saved(Buffer.concat([Buffer.from(LAUNCHER), zip])));
    const again = await rewritten(plain.output, { 'n/B.class': 'again' });
    const dumps = readWithJvm([plain.output, launched.output, again.output]);
    expect(dumps.map(({ file }) => file.length)).toEqual([65_537, 65_537, 65_537]);
    expect(dumps.map(({ file }) => new Map(file).get('n/B.class'))).toEqual(['added first', 'added first', 'again']);
  });

  test('never turns an entry name into a path', async () => {
    const files = { '../escaped.txt': 'text', '/absolute.txt': 'text', '../Escaped.class': 'old' };
    const { output } = await rewritten(saved(buildZip(entriesOf(files))), { '../Escaped.class': 'woven' });
    expect(readdirSync(dirname(output))).toEqual(['in.jar', 'in.jar.out']);
    expect(await classesOf(output)).toEqual({ '../Escaped.class': 'woven' });
  });

  test.for([EDITS, {}])('stays executable, and becomes writable', async (edits, { skip }) => {
    skip(process.platform === 'win32', 'Windows has no executable bit');
    const input = saved(buildZip(entriesOf(FILES), { script: LAUNCHER }));
    chmodSync(input, 0o555);
    expect(statSync((await rewritten(input, edits)).output).mode & 0o777).toBe(0o755);
  });

  test('that is signed loses its signature and digests, and nothing else', async () => {
    const manifest = 'Manifest-Version: 1.0\r\nMain-Class: a.A\r\n\r\nName: a/A.class\r\nColour: red\r\n\r\n';
    const kept = { ...FILES, [`${'long/'.repeat(30)}L.class`]: 'wrapped', 'META-INF/keys/A.RSA': 'no signature' };
    const input = saved(buildZip(entriesOf({ 'META-INF/MANIFEST.MF': manifest, ...kept })));
    signJar(input);
    const { output, diagnostics } = await rewritten(input);
    const expected = { 'META-INF/MANIFEST.MF': manifest, ...kept, ...EDITS };
    expect(Object.fromEntries(readWithJvm([output])[0].file)).toEqual(expected);
    expect(diagnostics).toEqual([
      { severity: 'notice', code: 'signature-dropped', message: expect.stringContaining(input) },
    ]);
  });
});

describe('an AAR', () => {
  const jar = buildZip(entriesOf({ 'A.class': 'a', 'B.class': 'b' }));
  const others = { 'AndroidManifest.xml': '<manifest/>', 'res/ü.xml': 'x'.repeat(99), 'libs/same.jar': jar };
  const aar = (files, style = {}) => saved(buildZip(entriesOf({ 'res/': '', ...others, ...files }, style)), 'lib.aar');

  test.each([{}, { stored: true }, { descriptor: 'signed' }])('has its jars edited in place: %o', async (style) => {
    const input = aar({ 'classes.jar': jar, 'libs/x.jar': jar }, style);
    const edits = { 'classes.jar!/A.class': 'woven', 'New.class': 'new', 'libs/x.jar!/B.class': 'woven too' };
    const { bytes, output } = await rewritten(input, edits);
    const { 'classes.jar': classes, 'libs/x.jar': library, ...rest } = await readJar(bytes);
    expect(await readWithJszip(classes)).toEqual({ 'A.class': 'woven', 'B.class': 'b', 'New.class': 'new' });
    expect(await readWithJszip(library)).toEqual({ 'A.class': 'a', 'B.class': 'woven too' });
    expect(rest).toEqual(Object.fromEntries(Object.entries(others).map(([name, data]) => [name, Buffer.from(data)])));
    expect(bytes.includes(style.stored ? others['res/ü.xml'] : deflateRawSync(others['res/ü.xml']))).toBe(true);
    expect(readWithJvm([output])[0].stream).toHaveLength(5);
  });

  test('gains a classes.jar, and holds no trace of when it was written', async () => {
    const { bytes, output } = await rewritten(aar({}), { 'New.class': 'new' });
    expect(await classesOf(output)).toMatchObject({ 'classes.jar!/New.class': 'new' });
    const times = [...bytes.toString('hex').matchAll(/504b0102.{16}(.{8})/g)].map(([, time]) => time);
    expect(new Set(times)).toEqual(new Set(['00004100']));
  });

  test('is refused rather than have an entry renamed', async () => {
    await expect(rewritten(aar({ '../x': '' }))).rejects.toThrow('the entry ../x of this AAR');
  });
});

test('a jmod cannot be woven', async () => {
  const jmod = saved(buildZip(entriesOf(FILES), { script: 'JM\x01\x00' }));
  await expect(rewritten(jmod)).rejects.toThrow('Put it on --classpath');
});
