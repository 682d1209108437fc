import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { outputOf, type RunOptions } from './process.ts';
import { PROJECT_ROOT, type Tree, writeTree } from './workspace.ts';

export const API_JAR = join(PROJECT_ROOT, 'api', 'lancet-inc-api.jar');

const BATCH_COMPILER = join(PROJECT_ROOT, 'test', 'support', 'BatchCompiler.java');
const JVM_OPTIONS = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Dfile.encoding=UTF-8', '-Dstdout.encoding=UTF-8'];

export interface JavaOptions extends RunOptions {
  /** The JDK to use in place of the one on PATH. */
  javaHome?: string;
}

export interface CompileJob {
  /** Whole source files by path, such as `app/Main.java`. */
  sources: Tree<string>;
  /** The class folder. It is on the class path, as is the API jar, so later jobs can build on earlier ones. */
  out: string;
  /** 8 unless given. */
  release?: number;
  classpath?: readonly string[];
}

/** The standard output of `java`, which must succeed. */
export function runJava(args: readonly string[], { javaHome, ...options }: JavaOptions = {}): string {
  return outputOf(javaHome ? join(javaHome, 'bin', 'java') : 'java', [...JVM_OPTIONS, ...args], options);
}

export function runMain(classpath: readonly string[], mainClass: string, options: JavaOptions = {}): string {
  return runJava(['-cp', classpath.join(delimiter), mainClass], options);
}

/** Compiles the jobs in order, with debug information, in one JVM. Throws javac's messages if any job fails. */
export function compileJava(jobs: readonly CompileJob[], javaHome?: string): void {
  const scratch = mkdtempSync(join(tmpdir(), 'lancet-inc-sources-'));
  try {
    const commands = jobs.map(({ sources, out, release = 8, classpath = [] }, index) => {
      const folder = writeTree(join(scratch, String(index)), sources);
      mkdirSync(out, { recursive: true });
      const options = ['-g', '-nowarn', '-proc:none', '-encoding', 'UTF-8', '--release', release, '-d', out];
      const files = Object.keys(sources).map((name) => join(folder, name));
      return [...options, '-cp', [API_JAR, out, ...classpath].join(delimiter), ...files].join('\t');
    });
    runJava([BATCH_COMPILER], { input: commands.join('\n'), javaHome });
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
