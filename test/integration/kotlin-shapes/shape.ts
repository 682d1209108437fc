// What every family of generated Kotlin shapes shares: the random source, and the run that compares two programs.
import { delimiter, join } from 'node:path';
import { expect } from 'vitest';
import { runJava } from '../../support/java.ts';
import { lines, runCli } from '../../support/process.ts';
import { type Tree, writeTree } from '../../support/workspace.ts';
import type { Kotlin } from '../kotlin-tools.ts';

/** One target with its hooks, in a package of its own. Both programs report what happens through `log(text)`. */
export interface Shape {
  /** The choices that were made, for the message of a failure. */
  title: string;
  /** `Program.kt`: the target, and a `fun run()` that uses it. */
  program: string;
  /** `Hooks.kt`: the hooks, and a `fun reference()` that does what `run` does with the hooks written in the source. */
  hooks: string;
}

export interface Family {
  /** Declarations for all shapes, in the package `common`. */
  common: string;
  imports: readonly string[];
  /** `pack` is the shape's package. Hooks must keep to it. */
  generate(random: Random, pack: string): Shape;
}

/** A linear congruential generator, so that a seed gives the same shapes everywhere. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x9e3779b1) >>> 0;
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  pick<Each>(choices: readonly Each[]): Each {
    return choices[Math.floor(this.next() * choices.length)];
  }

  private next(): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return this.state / 2 ** 32;
  }
}

const IMPORTS = ['common.*', 'lancet.inc.*', 'me.ele.lancet.base.*', 'me.ele.lancet.base.annotations.*'];

const RUNNER = `
val logged = mutableListOf<String>()
fun log(text: String) { logged += text }

fun main(arguments: Array<String>) = repeat(arguments[0].toInt()) { shape ->
    for ((file, function) in listOf("ProgramKt" to "run", "HooksKt" to "reference")) {
        logged.clear()
        try {
            Class.forName("s$shape.$file").getMethod(function).invoke(null)
        } catch (failure: Throwable) {
            log("crashed: \${failure.cause ?: failure}".lines()[0])
        }
        println(logged)
    }
}`;

export function generateShapes(
  family: Family,
  seed: number,
  count: number,
): { shapes: Shape[]; sources: Tree<string> } {
  const random = new Random(seed);
  const shapes = Array.from({ length: count }, (_, index) => family.generate(random, `s${index}`));
  const imports = [...IMPORTS, ...family.imports].map((each) => `import ${each}`).join('; ');
  const files = shapes.flatMap(({ program, hooks }, index) => [
    [`s${index}/Program.kt`, `package s${index}; ${imports}\n${program}`],
    [`s${index}/Hooks.kt`, `package s${index}; ${imports}\n${hooks}`],
  ]);
  const common = `package common; ${imports}\n${family.common}\n${RUNNER}`;
  return { shapes, sources: { ...Object.fromEntries(files), 'Common.kt': common } };
}

/** Compiles, weaves and runs all shapes at once, and expects each to log what its reference logs. */
export function compareShapes(kotlin: Kotlin, cwd: string, family: Family, seed: number, count: number): void {
  const { shapes, sources } = generateShapes(family, seed, count);
  kotlin.compile([writeTree(join(cwd, 'src'), sources)], join(cwd, 'in'));
  const options = ['--classpath', kotlin.runtime.join(delimiter), '--cache-dir', 'cache', '--strict'];
  const { status, stderr } = runCli(['weave', 'in', '--out-jar', 'woven.jar', ...options], { cwd });
  expect(status, stderr).toBe(0);
  const path = ['woven.jar', ...kotlin.runtime].join(delimiter);
  const printed = lines(runJava(['-cp', path, 'common.CommonKt', String(count)], { cwd }));
  expect(printed).toHaveLength(2 * count);
  const wrong = shapes.flatMap(({ title }, index) => {
    const [woven, reference] = printed.slice(2 * index);
    const isRight = woven === reference && reference !== '[]' && !reference.includes('crashed');
    return isRight ? [] : `s${index} (${title}): ${woven} is not ${reference}`;
  });
  expect(wrong).toEqual([]);
}
