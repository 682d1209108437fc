import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { writeMergedJar } from '../../src/archive/merged-jar.ts';
import { listArchiveShards, listFileShards, openShard } from '../../src/archive/shards.ts';
import { writeArchive } from '../../src/archive/write-archive.ts';
import { UserError } from '../../src/base/diagnostic.ts';
import { testWorkspace } from '../support/workspace.ts';
import { classesOf, editsOf, saved } from './readers.ts';
import { buildZip, entriesOf, JAR_FORMS, LAUNCHER } from './zip-builder.ts';

const MIB = 2 ** 20;
const GOOD = { name: 'a/Good.class', content: 'good '.repeat(20) };
const withBad = (claim, style = {}) =>
  buildZip([GOOD, { name: 'a/Bad.class', content: 'bad '.repeat(20), claim, ...style }]);
const nesting = (form) => buildZip([{ name: 'lib/inner.jar', content: buildZip([GOOD]), stored: true }, GOOD], form);

function patched(zip: Buffer, fromEnd: number, value: number): Buffer {
  zip.writeUInt32LE(value, zip.length - fromEnd);
  return zip;
}

async function expectRefusal(file: string, cause: string): Promise<void> {
  const error = await classesOf(file).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UserError);
  expect(error.message).toContain(file);
  expect(error.message).toContain(cause);
}

describe('an error names the file and the cause', () => {
  const zeros = deflateRawSync(Buffer.alloc(32 * MIB));

  test.each([
    ['no bytes', '', 'empty (0 bytes)'],
    ['an HTML page', '\n<!DOCTYPE html>\n<title>404</title>', 'an HTML page'],
    ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1\noid sha256:0\n', 'Git LFS pointer'],
    ['a class file', Buffer.from('cafebabe00000034', 'hex'), 'a class file'],
    ['text', 'Not Found', 'no zip directory'],
    ['a cut-off jar', buildZip([GOOD]).subarray(0, -5), 'cut off'],
    ['a cut after a stored jar', nesting().subarray(0, -200), 'cut off'],
    ['the same behind a script', nesting({ script: LAUNCHER }).subarray(0, -200), 'cut off'],
    ['a wrong count', patched(buildZip([GOOD]), 14, 0x00020002), 'directory of entries is malformed'],
    ['encryption', withBad({ flags: 1 }), 'a/Bad.class is encrypted'],
    ['bzip2', withBad({ method: 12 }), 'a/Bad.class has compression method 12'],
    ['overlapping entries', withBad({ offset: 0 }), 'overlaps'],
    ['an offset past the end', withBad({ offset: MIB }), 'a/Bad.class overlaps'],
    ['a wrong CRC', withBad({ crc: 1 }), 'a/Bad.class fails its CRC check'],
    ['a wrong CRC, stored', withBad({ crc: 1 }, { stored: true }), 'a/Bad.class fails its CRC check'],
    ['bad deflate data', withBad({ data: Buffer.from('ffff', 'hex') }), 'a/Bad.class cannot be inflated'],
    ['a size stated too large', withBad({ size: 1000 }), 'a/Bad.class does not have its stated size'],
    ['a size stated too small', withBad({ data: zeros }), 'a/Bad.class does not have its stated size'],
    ['a missing zip64 block', withBad({ size: 0xffffffff }), 'a/Bad.class lacks its zip64 sizes'],
    ['a class name in Latin-1', buildZip([{ name: Buffer.from('Caf\xe9.class', 'latin1') }]), 'not UTF-8'],
    ['escape codes in a name', buildZip([{ name: '\x1b[2J', claim: { flags: 1 } }]), 'entry ?[2J is'],
    ['a huge class', withBad({ size: 65 * MIB }), 'a/Bad.class takes 68,157,440 bytes, and the limit is 67,108,864'],
    ['a huge ratio', withBad({ data: zeros, size: 32 * MIB }), 'a/Bad.class would inflate'],
    [
      'a huge ratio over many classes',
      buildZip([1, 2, 3].map((n) => ({ name: `${n}.class`, claim: { size: 8 * MIB } }))),
      'its classes together would inflate',
    ],
    ['a huge count', patched(buildZip([GOOD], { zip64: 'end' }), 66, 2_000_001), 'limit of 2,000,000'],
    [
      'a huge jar in an AAR',
      buildZip([{ name: 'AndroidManifest.xml' }, { name: 'classes.jar', claim: { size: 600 * MIB } }]),
      'the limit is 536,870,912',
    ],
    [
      'a damaged jar in an AAR',
      buildZip(entriesOf({ 'AndroidManifest.xml': '', 'classes.jar': withBad({ crc: 1 }) })),
      '!/classes.jar is damaged: the entry a/Bad.class',
    ],
  ])('%s', (_, bytes, cause) => expectRefusal(saved(bytes), cause));

  test('a missing file', () => expectRefusal(join(testWorkspace(), 'gone.jar'), 'does not exist'));

  test('a class file that is gone, or huge', () => {
    const root = testWorkspace({ 'Huge.class': '' });
    truncateSync(join(root, 'Huge.class'), 65 * MIB);
    const read = (name) => () => openShard(listFileShards(root, [name])[0]).read();
    expect(read('Gone.class')).toThrow(`${join(root, 'Gone.class')} does not exist`);
    expect(read('Huge.class')).toThrow('the limit is 67,108,864');
  });

  test('a jar that is cut after it was listed', async () => {
    const file = saved(buildZip([GOOD]));
    const [ref] = await listArchiveShards(file);
    truncateSync(file, 40);
    expect(() => openShard(ref).read()).toThrow(`${file} is cut off`);
  });
});

test('a mutated archive gives the true contents or a UserError', async () => {
  const files = {
    'META-INF/MANIFEST.MF': 'A: b\n',
    'META-INF/A.SF': '',
    'a/A.class': 'a'.repeat(40),
    'a/B.class': 'b',
  };
  const jars = Object.values(JAR_FORMS).map(({ style, form }) => buildZip(entriesOf(files, style), form));
  const aar = buildZip(entriesOf({ 'AndroidManifest.xml': 'xml', 'classes.jar': jars[0] }));
  const seeds = [aar, aar, ...jars.filter(({ length }) => length < 2000)];
  const input = saved('');
  const output = `${input}.out`;
  const edits = editsOf({ 'a/B.class': 'woven', 'a/New.class': 'new' });
  const outcomes = new Set();
  const steps = [
    async () => {
      for (const content of Object.values(await classesOf(input))) expect(Object.values(files)).toContain(content);
    },
    () => writeArchive(input, output, edits),
    () => writeMergedJar([{ path: input, edits }], output),
  ];
  const fill = fc.oneof(fc.nat(255), fc.constantFrom(0, 0xff));
  const mutations = fc.array(fc.tuple(fc.nat(), fill, fc.constantFrom(1, 1, 2, 4, 8)), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(fc.constantFrom(...seeds), mutations, fc.nat(9), async (seed, changes, cut) => {
    const bytes = Buffer.from(seed);
    for (const [at, value, width] of changes)
      bytes
        .subarray(at % bytes.length)
        .subarray(0, width)
        .fill(value);
    writeFileSync(input, cut === 9 ? bytes.subarray(0, changes[0][0] % bytes.length) : bytes);
    for (const step of steps) {
      try {
        await step();
        outcomes.add('accepted');
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        outcomes.add(error.code);
      }
    }
  });
  await fc.assert(property, { seed: 5, unbiased: true, numRuns: Number(process.env.FUZZ_RUNS ?? 1500) });
  expect([...outcomes]).toEqual(expect.arrayContaining(['accepted', 'damaged-archive', 'cut-off-archive']));
});
