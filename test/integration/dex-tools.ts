// Reads APKs and app bundles with baksmali.
import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, expect } from 'vitest';
import { readJar } from '../support/jar.ts';
import { mavenJars } from '../support/maven.ts';
import { PROJECT_ROOT, readTree, writeTree } from '../support/workspace.ts';

function startBaksmali(scratch: string) {
  const classpath = mavenJars(join(scratch, 'baksmali'), ['org.smali:baksmali:2.5.2']).join(delimiter);
  const program = ['-cp', classpath, join(PROJECT_ROOT, 'fixtures/android/Smali.java')];
  const { stdin, stdout } = spawn('java', ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', ...program], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  return { stdin, answers: createInterface({ input: stdout })[Symbol.asyncIterator]() };
}

/** Keeps one JVM for the suite. Call it at the top of a file or of a `describe`. */
export function disassembler(scratch: string) {
  let baksmali: ReturnType<typeof startBaksmali> | undefined;
  afterAll(() => void baksmali?.stdin.end());

  /** The disassembly of each class, by its slashed name. `only` has prefixes of the names wanted. */
  return async function disassemble(archive: string, only: string[] = []) {
    baksmali ??= startBaksmali(scratch);
    const folder = mkdtempSync(join(scratch, 'dex-'));
    const dexes = Object.entries(await readJar(readFileSync(archive))).filter(([name]) => name.endsWith('.dex'));
    writeTree(folder, Object.fromEntries(dexes));
    const job = [join(folder, 'smali'), only.join(','), ...dexes.map(([name]) => join(folder, name))];
    baksmali.stdin.write(`${job.join('\t')}\n`);
    expect((await baksmali.answers.next()).value, `baksmali's answer for ${archive}`).toBe('done');
    const files = Object.entries(readTree(join(folder, 'smali')));
    return Object.fromEntries(files.map(([name, bytes]) => [name.replace(/\.smali$/, ''), bytes.toString()]));
  };
}

/** How many times each class holds a text, leaving out the hooks' own classes and those that do not hold it. */
export function holders(classes: Record<string, string>, token: string): Record<string, number> {
  const counts = Object.entries(classes).map(([name, code]) => [name, code.split(token).length - 1]);
  return Object.fromEntries(counts.filter(([name, count]) => count > 0 && !name.endsWith('Hooks')));
}
