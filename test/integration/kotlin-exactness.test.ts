// The exactness property on what kotlinc compiles: deferred and split hooks, the classes that they generate, and the
// declarations by which Kotlin's names are resolved. EXACTNESS_STEPS and EXACTNESS_SEED are as in test/exactness.
import { delimiter, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runMain } from '../support/java.ts';
import { lines, runCli } from '../support/process.ts';
import { differingFiles, readTree, syncTree, testWorkspace, writeTree } from '../support/workspace.ts';
import { fetchKotlin } from './kotlin-tools.ts';

const STEPS = Number(process.env.EXACTNESS_STEPS ?? 30);
const SEED = Number(process.env.EXACTNESS_SEED ?? 1);

const owner = (members: string, companion: string) =>
  `class Repo { ${members}; companion object { ${companion} fun level() = 1 } }`;
const hooks = (members: string) => `@TargetClass("app.Repo") class Hooks { ${members} }`;
const LOAD = 'suspend fun load(id: Int): Int';
const PAY = 'fun pay(amount: shared.Cents) = 2';
const INSERT = '@Insert("load") fun load(id: Int, continuation: kotlin.coroutines.Continuation<*>): Any?';

/** The versions of each file. Every hook passes the result on, and every version of `Repo` gives the same results. */
const VERSIONS = {
  Repo: [
    owner(`${LOAD} { delay(1); return id }; ${PAY}`, ''),
    owner(`${LOAD} = id; ${PAY}`, '@JvmStatic'),
    owner(`${LOAD} = coroutineScope { yield(); id }; ${PAY}; fun pay(amount: Int) = 3`, '@JvmStatic'),
  ],
  Hooks: [
    hooks(`${INSERT} = Origin.call()`),
    hooks(`${INSERT} = try { Origin.call() } finally { System.out.flush() }`),
    hooks(`${INSERT} = runBlocking { Origin.callWith(id) }`),
    hooks(`@Insert("load") ${LOAD} = Origin.call() as Int`),
    hooks(`@Proxy("load") ${LOAD} = withContext(Dispatchers.IO) { delay(1); Origin.call() as Int }`),
    hooks('@Proxy("pay") fun pay(amount: Int) = lazy { Origin.call() as Int }.value'),
  ],
  Statics: [
    'class Statics',
    '@Proxy("level") @TargetClass("app.Repo") fun level() = lazy { Origin.call() as Int }.value',
    '@Around(methods = "level|load") @TargetClass("app.Repo") fun all(): Any? = Origin.call().also { System.out.flush() }',
    '@Around @TargetClass("app.Repo") suspend fun all(): Any? = coroutineScope { async { Origin.call() }.await() }',
  ],
};
const MAIN = 'fun main() = runBlocking { println(listOf(Repo().load(5), Repo().pay(shared.Cents(1)), Repo.level())) }';
const IMPORTS =
  'import kotlinx.coroutines.*; import lancet.inc.*; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*';

test('a rebuild equals a clean build, whatever classes the hooks generate and remove', () => {
  const cwd = testWorkspace();
  const kotlin = fetchKotlin(cwd);
  // One run of kotlinc compiles each version in a package of its own, which is then renamed to one of the same length.
  const all = Object.entries(VERSIONS).flatMap(([file, texts]) =>
    texts.map((text, version) => ({ file, text, version })),
  );
  const packageOf = (file: string, version: number) => `q${file[0]}${version}`;
  const sources = all.map(({ file, text, version }) => [
    `${packageOf(file, version)}/${file}.kt`,
    `package ${packageOf(file, version)}; ${IMPORTS}\n${text}`,
  ]);
  const fixed = {
    'qR0/Main.kt': `package qR0; ${IMPORTS}\n${MAIN}`,
    'Cents.kt': 'package shared\n@JvmInline value class Cents(val value: Int)',
  };
  kotlin.compile([writeTree(join(cwd, 'src'), { ...Object.fromEntries(sources), ...fixed })], join(cwd, 'classes'));
  const classes = Object.entries(readTree(join(cwd, 'classes')));
  const inputOf = (chosen: Record<string, number>) => {
    const prefixes = [
      'shared/',
      'qR0/Main',
      ...Object.entries(chosen).map(([file, version]) => `${packageOf(file, version)}/${file}`),
    ];
    const renamed = (text: string) => text.replace(/q[RHS]\d(?=[/.])/g, 'app');
    const files = classes.filter(([name]) => prefixes.some((prefix) => name.startsWith(prefix)));
    return Object.fromEntries(
      files.map(([name, bytes]) => [renamed(name), Buffer.from(renamed(bytes.toString('latin1')), 'latin1')]),
    );
  };

  const weave = (out: string) => {
    const options = ['--classpath', kotlin.runtime.join(delimiter), '--cache-dir', `${out}-cache`];
    const { status, stderr } = runCli(['weave', 'in', '--out', out, ...options], { cwd });
    expect(status, stderr).toBe(0);
    return {
      files: readTree(join(cwd, out, 'in')),
      warnings: lines(stderr).filter((line) => line.includes('warning: ')),
    };
  };
  const chosen = { Repo: 0, Hooks: 0, Statics: 0 };
  const seen = { added: 0, removed: 0 };
  let generated: string[] = [];
  for (const [step, { file, version }] of fc
    .sample(fc.constantFrom(...all), { seed: SEED, numRuns: STEPS })
    .entries()) {
    chosen[file] = version;
    syncTree(join(cwd, 'in'), inputOf(chosen));
    const [kept, clean] = [weave('kept'), weave(`clean-${step}`)];
    const title = JSON.stringify(chosen);
    expect(differingFiles(kept.files, clean.files), title).toEqual([]);
    expect(kept.warnings, title).toEqual(clean.warnings);
    expect(runMain([join('kept', 'in'), ...kotlin.runtime], 'app.MainKt', { cwd }).trim(), title).toBe('[5, 2, 1]');
    const now = Object.keys(kept.files).filter((name) => name.includes('$lancet$'));
    seen.added += now.filter((name) => !generated.includes(name)).length;
    seen.removed += generated.filter((name) => !now.includes(name)).length;
    generated = now;
  }
  expect(Math.min(seen.added, seen.removed)).toBeGreaterThan(5);
});
