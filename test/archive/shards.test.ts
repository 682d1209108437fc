import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { hashName } from '../../src/archive/entry-names.ts';
import {
  isClassEntry,
  isJdkHome,
  jdkImageFile,
  listArchiveShards,
  listFileShards,
  openShard,
} from '../../src/archive/shards.ts';
import { testWorkspace } from '../support/workspace.ts';
import { classesOf, readWithJvm, saved } from './readers.ts';
import { buildZip, entriesOf, JAR_FORMS, LAUNCHER } from './zip-builder.ts';

const CLASSES = { 'a/A.class': 'first '.repeat(50), 'ü/名😀.class': 'second', 'a/Empty.class': '' };
const manyClasses = (count) =>
  Array.from({ length: count }, (_, n) => ({ name: `p/C${n}.class`, content: `${n}`, stored: true }));
const digestsOf = async (zip) => (await listArchiveShards(saved(zip))).map((ref) => openShard(ref).digest());

describe('reading a jar', () => {
  test.each(Object.entries(JAR_FORMS))('%s', async (_, { style, form }) => {
    const zip = buildZip(entriesOf({ 'a/': '', ...CLASSES, 'a/notes.txt': 'text' }, style), form);
    expect(await classesOf(saved(zip))).toEqual(CLASSES);
  });

  test.each([
    ['zip64 behind a script, with offsets not adjusted', { script: LAUNCHER, zip64: 'fields' }],
    ['a comment that holds an end record', { comment: buildZip([]) }],
  ])('%s', async (_, form) => {
    expect(await classesOf(saved(buildZip(entriesOf(CLASSES), form)))).toEqual(CLASSES);
  });

  test('stored and deflated entries, mixed, and deflate data with padding', async () => {
    const padded = Buffer.concat([deflateRawSync('c'), Buffer.alloc(1)]);
    const mixed = [
      { name: 'A.class', content: 'a', stored: true },
      { name: 'B.class', content: 'b' },
    ];
    expect(await classesOf(saved(buildZip(mixed)))).toEqual({ 'A.class': 'a', 'B.class': 'b' });
    const zip = buildZip([...mixed, { name: 'C.class', content: 'c', claim: { data: padded } }]);
    expect(await classesOf(saved(zip))).toEqual({ 'A.class': 'a', 'B.class': 'b', 'C.class': 'c' });
  });

  test('an empty jar has no shards', async () => {
    expect(await listArchiveShards(saved(buildZip([])))).toEqual([]);
  });

  test('a count of entries that wrapped at 65,536', async () => {
    const refs = await listArchiveShards(
      saved(buildZip([{ name: 'A.class' }, ...Array(65_536).fill({ name: 'r', stored: true })])),
    );
    expect(refs.flatMap((ref) => openShard(ref).names)).toEqual(['A.class']);
  });

  test('of a repeated name, the copy that the JVM loads', async () => {
    const copies = ['one', 'two', 'three'].map((content) => ({ name: 'A.class', content }));
    const jars = [saved(buildZip(copies)), saved(buildZip(copies, { reverseDirectory: true }))];
    const loaded = readWithJvm(jars).map(({ file }) => Object.fromEntries(file));
    expect(loaded).toEqual([{ 'A.class': 'three' }, { 'A.class': 'one' }]);
    expect(await Promise.all(jars.map(classesOf))).toEqual(loaded);
  });

  test('two names with one hash', async () => {
    const seen = new Map();
    let name = '';
    for (let n = 1; !seen.has(hashName(name)); n++) {
      seen.set(hashName(name), name);
      name = `${(Math.imul(n, 0x2545f491) >>> 0).toString(36)}/${n}.class`;
    }
    const classes = { [seen.get(hashName(name))]: 'one', [name]: 'other' };
    expect(await classesOf(saved(buildZip(entriesOf(classes))))).toEqual(classes);
  });

  test('what counts as a class', async () => {
    const classes = ['module-info.class', 'a/package-info.class', 'META-INF/versions/11/a/B.class', 'a._b/C.class'];
    const others = ['x.class/', '__MACOSX/a/B.class', 'a/._B.class', '._B.class', 'a/B.CLASS', 'class', 'a/B.classes'];
    const names = [...others, ...classes];
    expect(names.filter(isClassEntry)).toEqual(classes);
    expect(Object.keys(await classesOf(saved(buildZip(names.map((name) => ({ name }))))))).toEqual(classes);
  });

  test('a read of some entries touches no others', async () => {
    const zip = buildZip(entriesOf({ 'A.class': 'aaa', 'B.class': 'bbb', 'C.class': 'ccc' }, { stored: true }));
    zip.write('BBB', zip.indexOf('bbb'));
    const [ref] = await listArchiveShards(saved(zip));
    expect(openShard(ref).read([2, 0]).map(String)).toEqual(['ccc', 'aaa']);
    expect(openShard(ref).read([])).toEqual([]);
    expect(() => openShard(ref).read()).toThrow('B.class fails its CRC check');
  });
});

describe('digests', () => {
  test('do not depend on offsets, times, extras or resources', async () => {
    const entries = entriesOf(CLASSES, { time: 1, descriptor: 'signed', extra: Buffer.from('feca0000', 'hex') });
    const other = buildZip([{ name: 'notes.txt', content: 'text' }, ...entries], { script: LAUNCHER });
    expect(await digestsOf(other)).toEqual(await digestsOf(buildZip(entriesOf(CLASSES))));
  });

  test('cover the name, and the bytes even when the CRC is the same', async () => {
    const variants = [
      { name: 'A.class', content: 'a' },
      { name: 'B.class', content: 'a' },
      { name: 'A.class', content: 'a', claim: { data: deflateRawSync('b') } },
    ];
    const digests = await Promise.all(variants.map((entry) => digestsOf(buildZip([entry]))));
    expect(new Set(digests.flat()).size).toBe(3);
  });

  test('a class added to a jar changes one shard', async () => {
    const entries = manyClasses(4000);
    const before = await digestsOf(buildZip(entries));
    const after = await digestsOf(buildZip([{ name: 'New.class' }, ...entries]));
    expect(before.length).toBeGreaterThan(3);
    expect(after.filter((digest) => !before.includes(digest))).toHaveLength(1);
  });

  test('shards are capped in count and in bytes', async () => {
    const neverLast = manyClasses(3000).filter(({ name }) => hashName(name) % 2 !== 0);
    expect(
      listFileShards(
        '.',
        neverLast.map(({ name }) => name),
      )[0].count,
    ).toBe(64);
    const large = neverLast.slice(0, 5).map((entry) => ({ ...entry, content: Buffer.alloc(4 * 2 ** 20) }));
    expect((await listArchiveShards(saved(buildZip(large)))).map(({ count }) => count)).toEqual([2, 2, 1]);
  });
});

describe('a class directory', () => {
  test('is read by name, and its digest covers contents and no path', () => {
    const names = Object.keys(CLASSES).sort();
    const open = (files) => listFileShards(testWorkspace(files), names).map(openShard);
    const digests = (files) => open(files).map((shard) => shard.digest());
    expect(open(CLASSES).flatMap((shard) => shard.read().map(String))).toEqual(names.map((name) => CLASSES[name]));
    expect(digests(CLASSES)).toEqual(digests(CLASSES));
    expect(digests({ ...CLASSES, 'a/Empty.class': '!' })).not.toEqual(digests(CLASSES));
  });

  test('a read gives what the digest covered, though the file changed between them', () => {
    const root = testWorkspace({ 'A.class': 'old' });
    const shard = openShard(listFileShards(root, ['A.class'])[0]);
    shard.digest();
    writeFileSync(join(root, 'A.class'), 'new');
    expect(shard.read([0]).map(String)).toEqual(['old']);
  });
});

describe('other containers', () => {
  const jar = (files) => buildZip(entriesOf(files));

  test.each(['lib.aar', 'LIB.AAR', 'lib.zip'])('an AAR named %s', async (name) => {
    const aar = jar({
      'libs/z.JAR': jar({ 'Z.class': 'z' }),
      'libs/b.jar': jar({ 'B.class': 'b' }),
      'libs/._b.jar': 'litter',
      'libs/none.jar': '',
      'lint.jar': jar({ 'Lint.class': 'lint' }),
      'AndroidManifest.xml': '<manifest/>',
      'classes.jar': jar({ 'a/A.class': 'a', 'notes.txt': 'text', 'a/B.class': 'b' }),
    });
    expect(Object.entries(await classesOf(saved(aar, name)))).toEqual([
      ['classes.jar!/a/A.class', 'a'],
      ['classes.jar!/a/B.class', 'b'],
      ['libs/b.jar!/B.class', 'b'],
      ['libs/z.JAR!/Z.class', 'z'],
    ]);
  });

  test('a jar with one sign of an AAR is a jar', async () => {
    expect(await classesOf(saved(jar({ 'A.class': 'a' }), 'axis-service.aar'))).toEqual({ 'A.class': 'a' });
    const android = jar({ 'AndroidManifest.xml': '', 'A.class': 'a' });
    expect(await classesOf(saved(android, 'android.jar'))).toEqual({ 'A.class': 'a' });
  });

  test('a jmod', async () => {
    const jmod = buildZip(entriesOf({ 'classes/a/A.class': 'a', 'lib/B.class': 'b' }), { script: 'JM\x01\x00' });
    expect(await classesOf(saved(jmod, 'a.jmod'))).toEqual({ 'a/A.class': 'a' });
  });

  test.each(['jre/lib/rt.jar', 'lib/rt.jar', 'Contents/Home/jre/lib/rt.jar'])('a Java 8 home with %s', async (rt) => {
    const release = rt.replace(/(jre\/)?lib.*/, 'release');
    const home = testWorkspace({ [release]: '', [rt]: jar({ 'java/lang/Object.class': 'object' }) });
    expect(jdkImageFile(home)).toBe(join(home, rt));
    expect(await classesOf(home)).toEqual({ 'java/lang/Object.class': 'object' });
  });

  test('a class directory with a resource named lib/modules is no JDK', () => {
    expect(isJdkHome(testWorkspace({ 'lib/modules': 'a list' }))).toBe(false);
  });
});
