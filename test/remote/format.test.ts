import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { generateKeys, keyring, unwrap, valueDigest, wrap } from '../../src/cache/remote/envelope.ts';
import { decodeActionResult } from '../../src/cache/remote/layouts.ts';
import { fakeServer, get, KEY, LARGE, put, SMALL } from './harness.ts';

const ActionResult = protobuf
  .parse(`
    syntax = "proto3";
    message Digest { string hash = 1; int64 size_bytes = 2; }
    message OutputFile { string path = 1; Digest digest = 2; bool is_executable = 4; bytes contents = 5; }
    message Metadata { string worker = 1; }
    message ActionResult {
      repeated OutputFile output_files = 2; int32 exit_code = 4; Metadata execution_metadata = 9;
      fixed32 unknown_narrow = 100; fixed64 unknown_wide = 101;
    }`)
  .root.lookupType('ActionResult');

const encode = (fields) => Buffer.from(ActionResult.encode(ActionResult.fromObject(fields)).finish());
const decode = (record) => ActionResult.toObject(ActionResult.decode(record), { longs: Number });
const recordName = (files) => [...files.keys()].find((name) => name.startsWith('/ac/'));

test("the specification's sample is what is written and read", async () => {
  const [, sample] = readFileSync(new URL('../../cache-format/remote.md', import.meta.url), 'utf8').split('## Sample');
  const field = (name) => new RegExp(`${name}  +(\\S+)`).exec(sample)[1];
  const envelope = Buffer.from(sample.split('envelope')[1].replaceAll(/\s/g, ''), 'hex');
  const { env, files } = await fakeServer();
  Object.assign(env, {
    LANCET_INC_REMOTE_LAYOUT: 'flat',
    LANCET_INC_REMOTE_NAMESPACE: field('namespace'),
    LANCET_INC_REMOTE_PUBLIC_KEY: field('public key'),
  });
  await put({ ...env, LANCET_INC_REMOTE_SIGNING_KEY: field('signing key') }, Buffer.from('woven'));
  expect([...files]).toEqual([[`/${field('address')}`, envelope]]);
  expect(String((await get(env)).result)).toBe('woven');
});

test.each([
  ['inlined', SMALL, 1],
  ['in a blob', LARGE, 2],
])('protobufjs reads the record of an entry that is %s', async (_, value, fileCount) => {
  const { env, files } = await fakeServer();
  await put(env, value);
  const [{ path, digest, contents }, ...others] = decode(files.get(recordName(files))).outputFiles;
  const envelope = contents ?? files.get(`/cas/${digest.hash}`);
  expect([path, others, files.size]).toEqual(['entry', [], fileCount]);
  expect(digest).toEqual({ hash: sha256(envelope), sizeBytes: envelope.length });
  expect(sha256(envelope.subarray(-value.length))).toBe(sha256(value));
});

test('a record that the server encoded anew, with fields of its own, is a hit', async () => {
  const { env, files } = await fakeServer();
  await put(env, SMALL);
  const added = { exitCode: -1, executionMetadata: { worker: 'w' }, unknownNarrow: 1, unknownWide: 2 };
  files.set(recordName(files), encode({ ...decode(files.get(recordName(files))), ...added }));
  expect((await get(env)).result).toEqual(SMALL);
});

test.each([
  ['a path for a hash', { hash: '../'.repeat(21).padEnd(64, 'a'), sizeBytes: 1 }],
  ['a huge size', { hash: KEY, sizeBytes: 2 ** 40 }],
  ['a negative size', { hash: KEY, sizeBytes: -1 }],
])('a record with %s is damaged, and is not followed', async (_, digest) => {
  const { env } = await fakeServer((_, response) => response.end(encode({ outputFiles: [{ path: 'a', digest }] })));
  expect(await get(env)).toMatchObject({ requests: 1, codes: ['remote-entry-damaged'] });
});

test('a cut record is none, and a mutated one is none or well formed', () => {
  const record = encode({ outputFiles: [{ path: 'entry', digest: { hash: KEY, sizeBytes: 300 } }] });
  expect(decodeActionResult(record)).toEqual({ hash: KEY, size: 300 });
  for (const length of record.keys()) expect(decodeActionResult(record.subarray(0, length))).toBeUndefined();
  const edits = fc.array(fc.tuple(fc.nat(record.length - 1), fc.nat(255)), { minLength: 1 });
  const property = fc.property(edits, (changes) => {
    const mutated = Buffer.from(record);
    for (const [offset, byte] of changes) mutated[offset] = byte;
    const file = decodeActionResult(mutated);
    return file === undefined || (/^[0-9a-f]{64}$/.test(file.hash) && file.size >= 0);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test.each([undefined, generateKeys().signingKey])('every cut and bit flip of an envelope is damage', (signingKey) => {
  const value = Buffer.from('woven');
  const envelope = wrap({ value, digest: valueDigest(KEY, value) }, keyring({ secrets: { signingKey } }));
  const open = (bytes) => unwrap(KEY, bytes, { trusted: [] });
  expect(open(envelope).value).toEqual(value);
  for (const offset of envelope.keys()) {
    expect(open(envelope.subarray(0, offset))).toBe('damaged');
    for (let bit = 1; bit < 256; bit *= 2) {
      expect(open(Buffer.from(envelope.with(offset, envelope[offset] ^ bit)))).toBe('damaged');
    }
  }
});

test('a good signature under a fresh checksum vouches for no other value or address', () => {
  const keys = keyring({ secrets: { signingKey: generateKeys().signingKey } });
  const genuine = wrap({ value: SMALL, digest: valueDigest(KEY, SMALL) }, keys);
  const proof = genuine.subarray(37, 102);
  const reopen = (address, value) => {
    const checksum = Buffer.from(sha256(valueDigest(address, value), proof), 'hex');
    return unwrap(address, Buffer.concat([genuine.subarray(0, 5), checksum, proof, value]), keys);
  };
  expect(reopen(KEY, SMALL).value).toEqual(SMALL);
  expect(reopen(KEY, Buffer.from('other'))).toBe('wrongly-signed');
  expect(reopen(sha256('other'), SMALL)).toBe('wrongly-signed');
});
