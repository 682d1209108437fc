// The summarizer inflates a zip's shard itself. It gives the bytes that zlib and the plain summarizer give, or gives up.
import { constants, deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { summarizerWasm } from '../../scripts/wasm.js';
import { memorySource } from '../../src/archive/byte-source.ts';
import { readZip } from '../../src/archive/zip-reader.ts';
import { listZipShards, ZipShard } from '../../src/archive/zip-shards.ts';
import { UserError } from '../../src/base/diagnostic.ts';
import { loadHasher } from '../../src/base/hashes.ts';
import { wholeRange } from '../../src/classfile/bytes.ts';
import { emptyClassFile, writeClassFile } from '../../src/classfile/class-file.ts';
import { PoolBuilder } from '../../src/classfile/pool-builder.ts';
import { readClassTable } from '../../src/summary/class-table.ts';
import { summarizePlainly } from '../../src/summary/plain-summarizer.ts';
import { WasmSummarizer } from '../../src/summary/summarize.ts';
import { buildZip, type TestEntry } from '../archive/zip-builder.ts';
import { PROJECT_ROOT } from '../support/workspace.ts';
import { mutate, mutations } from '../weave/mutations.ts';

let wasm: WasmSummarizer;
beforeAll(async () => {
  await loadHasher();
  wasm = new WasmSummarizer(await summarizerWasm(PROJECT_ROOT));
});

/** A class that carries any bytes in an attribute. Its fingerprint in the summary covers each of them. */
function classHolding(name: string, payload: Buffer): Buffer {
  const file = emptyClassFile(name, 1, 52);
  const pool = new PoolBuilder(file.pool);
  return writeClassFile({ ...file, attributes: [{ nameIndex: pool.utf8('Payload'), ...wholeRange(payload) }] }, pool);
}

/** Runs of noise and of repeats, near and far. A high `skew` makes some bytes so rare that they get the longest codes. */
function payloadOf({ size, seed, skew, repeats }): Buffer {
  let state = seed;
  const random = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  const bytes = Buffer.alloc(size);
  for (let at = 0; at < size; ) {
    const distance = at > 0 && random() < repeats ? Math.ceil(Math.min(at, 33_000) ** random()) : 0;
    const end = Math.min(size, at + Math.ceil((distance > 0 ? 400 : 8) ** random()));
    for (; at < end; at++) bytes[at] = distance > 0 ? bytes[at - distance] : (-Math.log2(random()) * 64) / skew;
  }
  return bytes;
}

const { Z_DEFAULT_STRATEGY, Z_FILTERED, Z_HUFFMAN_ONLY, Z_RLE, Z_FIXED, Z_SYNC_FLUSH } = constants;

const recipeOf = (size) =>
  fc.record({
    size,
    seed: fc.nat(),
    skew: fc.constantFrom(1, 8, 64),
    repeats: fc.constantFrom(0, 0.3, 0.9),
    stored: fc.constantFrom(false, false, false, true),
    level: fc.constantFrom(0, 1, 6, 6, 9),
    memLevel: fc.constantFrom(1, 8, 9),
    strategy: fc.constantFrom(Z_DEFAULT_STRATEGY, Z_DEFAULT_STRATEGY, Z_FILTERED, Z_HUFFMAN_ONLY, Z_RLE, Z_FIXED),
    flushAt: fc.option(fc.nat(2000), { freq: 2 }),
  });

function entryOf(recipe, position): TestEntry {
  const content = classHolding(`p/C${position}`, payloadOf(recipe));
  const { stored, level, memLevel, strategy, flushAt } = recipe;
  const deflate = (bytes, finishFlush?) => deflateRawSync(bytes, { level, memLevel, strategy, finishFlush });
  // A flush ends a block, and adds an empty stored one.
  const parts =
    flushAt === null
      ? [deflate(content)]
      : [deflate(content.subarray(0, flushAt), Z_SYNC_FLUSH), deflate(content.subarray(flushAt))];
  return { name: `p/C${position}.class`, content, stored, claim: stored ? {} : { data: Buffer.concat(parts) } };
}

function shardOf(entries: TestEntry[], more = {}): ZipShard {
  const bytes = buildZip(entries);
  const refs = listZipShards(readZip(memorySource('a.jar', bytes)));
  expect(refs).toHaveLength(1);
  return new ZipShard({ ...refs[0], bytes, ...more });
}

/** Both tables as one text, or nothing where the summarizer gives up. */
function quickly(shard: ZipShard): string | undefined {
  const summary = shard.withZipped((zipped) => wasm.summarizeZipped(zipped));
  return summary && Buffer.concat([summary.classes, summary.members]).toString('base64');
}

/** The same through zlib, or nothing where that finds a fault. */
function plainly(shard: ZipShard): string | undefined {
  try {
    const { classes, members } = summarizePlainly(shard.names, shard.read());
    return Buffer.concat([classes, members]).toString('base64');
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

const SOUND = { size: 5000, seed: 1, skew: 8, repeats: 0.3, level: 6, flushAt: null };

test('it inflates whatever zlib deflates, and never gives up on that', () => {
  const size = fc.oneof(fc.nat(1500), fc.nat(1500), fc.nat(20_000), fc.nat(200_000));
  const property = fc.property(fc.array(recipeOf(size), { minLength: 1, maxLength: 9 }), (recipes) => {
    const shard = shardOf(recipes.map(entryOf));
    const quick = quickly(shard);
    return quick !== undefined && quick === plainly(shard);
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.MUTATION_RUNS ?? 3000) / 15 });
});

test('its CRC is right at each length around those at which it changes its method', () => {
  for (let size = 400; size < 700; size++) {
    const shard = shardOf([entryOf({ ...SOUND, size, stored: true }, 0)]);
    expect(quickly(shard), `${size}`).toBe(plainly(shard));
  }
});

test('on a damaged stream it agrees with zlib or gives up, and is as good as new afterwards', () => {
  const sound = shardOf([0, 1, 2, 3].map((seed) => entryOf({ ...SOUND, seed }, seed)));
  const wanted = plainly(sound);
  const seen = { same: 0, givenUp: 0 };
  const property = fc.property(recipeOf(fc.nat(600)), mutations, fc.boolean(), (recipe, edits, inHeader) => {
    const entry = entryOf({ ...recipe, stored: false }, 1);
    const data = mutate(
      entry.claim.data,
      edits.map(([where, edit]) => [inHeader ? where % 48 : where, edit]),
    );
    const shard = shardOf([entryOf(SOUND, 0), { ...entry, claim: { data } }, entryOf(SOUND, 2)]);
    const quick = quickly(shard);
    seen[quick ? 'same' : 'givenUp']++;
    return (!quick || quick === plainly(shard)) && quickly(sound) === wanted;
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.MUTATION_RUNS ?? 3000) / 2 });
  expect(Math.min(seen.same, seen.givenUp)).toBeGreaterThan(20);
});

test.each([false, true])('it gives up on a wrong CRC or size (stored: %s)', (stored) => {
  const entry = entryOf({ ...SOUND, stored }, 0);
  const { length } = entry.content;
  for (const claim of [{ crc: 1 }, { size: length - 1 }, { size: length + 1 }, { size: 0 }]) {
    const shard = shardOf([{ ...entry, claim: { ...entry.claim, ...claim } }]);
    expect([quickly(shard), plainly(shard)]).toEqual([undefined, undefined]);
  }
});

test('it leaves to zlib a stream with padding, a name that is not ASCII, and a class of several megabytes', () => {
  const entry = entryOf(SOUND, 0);
  const padded = { ...entry, claim: { data: Buffer.concat([entry.claim.data, Buffer.alloc(3)]) } };
  for (const odd of [padded, { ...entry, name: 'p/Größe.class' }, entryOf({ ...SOUND, size: 3 << 20 }, 0)]) {
    expect(quickly(shardOf([odd]))).toBeUndefined();
    expect(plainly(shardOf([odd]))).toBeDefined();
  }
});

test("a name loses a jmod's folder and gains a nested jar's prefix", () => {
  const entries = [0, 1].map((position) => ({ ...entryOf(SOUND, position), name: `classes/p/C${position}.class` }));
  const shard = shardOf(entries, { nameSkip: 8, namePrefix: 'libs/é.jar!/' });
  expect(quickly(shard)).toBe(plainly(shard));
  const { classes } = shard.withZipped((zipped) => wasm.summarizeZipped(zipped));
  expect(readClassTable(classes, undefined).map(({ entry }) => entry)).toEqual([
    'libs/é.jar!/p/C0.class',
    'libs/é.jar!/p/C1.class',
  ]);
});
