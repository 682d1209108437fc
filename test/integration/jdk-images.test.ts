import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { summarizerWasm } from '../../scripts/wasm.js';
import { loadHasher } from '../../src/base/hashes.ts';
import { summarizePlainly } from '../../src/summary/plain-summarizer.ts';
import { WasmSummarizer } from '../../src/summary/summarize.ts';
import { rewriteThroughCodec } from '../classfile/round-trip.ts';
import { runJava } from '../support/java.ts';
import { PROJECT_ROOT, testWorkspace } from '../support/workspace.ts';

const SHARD_SIZE = 500;

function homeOnPath() {
  const source =
    'class Home { public static void main(String[] a) { System.out.print(System.getProperty("java.home")); } }';
  return runJava([join(testWorkspace({ 'Home.java': source }), 'Home.java')]);
}

function home25() {
  if (!process.env.JDK25_HOME) throw new Error('Set JDK25_HOME to a JDK 25.');
  return process.env.JDK25_HOME;
}

describe.each([
  ['the JDK on PATH', homeOnPath],
  ['JDK 25', home25],
])('the runtime image of %s', (_, findHome) => {
  test('reads and writes back byte for byte, and gets one summary from both summarizers', async () => {
    const home = findHome();
    const folder = testWorkspace();
    execFileSync(join(home, 'bin', 'jimage'), ['extract', '--dir', folder, join(home, 'lib', 'modules')]);
    const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.class'));
    const altered = names.filter((name) => {
      const bytes = readFileSync(join(folder, name));
      return !rewriteThroughCodec(bytes).equals(bytes);
    });
    expect(names.length).toBeGreaterThan(20_000);
    expect(altered).toEqual([]);

    await loadHasher();
    const wasm = new WasmSummarizer(await summarizerWasm(PROJECT_ROOT));
    for (let from = 0; from < names.length; from += SHARD_SIZE) {
      const entries = names.slice(from, from + SHARD_SIZE);
      const contents = entries.map((name) => readFileSync(join(folder, name)));
      const [quick, plain] = [wasm.summarize(entries, contents), summarizePlainly(entries, contents)];
      expect(quick?.classes.equals(plain.classes) && quick.members.equals(plain.members), entries[0]).toBe(true);
    }
  });
});
