// The summarizer in WebAssembly gives the bytes that the plain one gives, or gives up.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { summarizerWasm } from '../../scripts/wasm.js';
import { loadHasher } from '../../src/base/hashes.ts';
import { readClassTable, Trait } from '../../src/summary/class-table.ts';
import { MemberTable } from '../../src/summary/member-table.ts';
import { summarizePlainly } from '../../src/summary/plain-summarizer.ts';
import { WasmSummarizer } from '../../src/summary/summarize.ts';
import { PROJECT_ROOT, suiteWorkspace } from '../support/workspace.ts';
import { mutate, mutations } from '../weave/mutations.ts';
import { SAMPLE } from '../weave/sample.ts';
import { compile } from '../weave/weaving.ts';

const SOURCES = {
  ...SAMPLE,
  'kotlin/Metadata': 'public @interface Metadata { int k(); }',
  'app/Marked': `@kotlin.Metadata(k = 1) @Deprecated public class Marked implements Runnable, Cloneable {
    @interface Of { Thread.State state(); Deprecated[] notes(); Class<?> type(); }
    static final double HALF = 0.5; static final long MANY = 1L << 40;
    @Of(state = Thread.State.NEW, notes = { @Deprecated(since = "1") }, type = int.class) public void run() {}
    class Größe { String text(int é) { return "a" + é; } } }`,
};

const folder = suiteWorkspace();
let classes: [string, Buffer][];
let wasm: WasmSummarizer;
beforeAll(async () => {
  await loadHasher();
  wasm = new WasmSummarizer(await summarizerWasm(PROJECT_ROOT));
  classes = [...compile(folder, SOURCES, 17)].map(([name, bytes]) => [`${name}.class`, bytes]);
});

function both(shard: [string, Buffer][]) {
  const [entries, contents] = [shard.map(([entry]) => entry), shard.map(([, bytes]) => bytes)];
  return { quick: wasm.summarize(entries, contents), plain: summarizePlainly(entries, contents) };
}

test('the summarizers agree on sound classes', () => {
  const { quick, plain } = both(classes);
  expect(quick).toEqual(plain);
  const nodes = readClassTable(quick.classes, undefined);
  const members = new MemberTable(quick.members);
  expect(nodes.filter(({ traits }) => traits & Trait.USES_HOOK_API).map(({ name }) => name)).toEqual(['hooks/H']);
  expect(nodes.filter(({ index }) => members.isKotlin(index)).map(({ name }) => name)).toEqual(['app/Marked']);
});

test.each(['BOOT-INF/classes/app/Main.class', 'app/Main.CLASS', 'a\0/😀.class', ''])(
  'the summarizers agree on an entry named %j',
  (entry) => {
    const { quick, plain } = both([[entry, new Map(classes).get('app/Main.class')]]);
    expect(quick).toEqual(plain);
    expect(readClassTable(quick.classes, undefined)[0].entry).toBe(entry);
  },
);

test('on damaged classes, the one in WebAssembly agrees or gives up', () => {
  const seen = { same: 0, givenUp: 0 };
  const property = fc.property(fc.nat(classes.length - 1), mutations, (index, edits) => {
    const [entry, bytes] = classes[index];
    const { quick, plain } = both([classes[0], [entry, mutate(bytes, edits)]]);
    seen[quick ? 'same' : 'givenUp']++;
    return !quick || (quick.classes.equals(plain.classes) && quick.members.equals(plain.members));
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.MUTATION_RUNS ?? 3000) });
  expect(Math.min(seen.same, seen.givenUp)).toBeGreaterThan(300);
});

test('a shard with more strings than 16 bits can number is left to the plain summarizer', () => {
  const bytes = new Map(classes).get('kotlin/Metadata.class');
  const { quick, plain } = both(Array.from({ length: 66_000 }, (_, index) => [`${index}.class`, bytes]));
  expect(quick).toBeUndefined();
  expect(readClassTable(plain.classes, undefined).at(-1).entry).toBe('65999.class');
});
