import { delimiter, join } from 'node:path';
import { API_JAR, runJava } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';

export interface Kotlin {
  /** The standard library and kotlinx-coroutines. */
  runtime: string[];
  /** Compiles files or folders into the class folder `out`, against the runtime and the API. */
  compile(sources: readonly string[], out: string, classpath?: readonly string[]): void;
}

/** Releases, each with a kotlinx-coroutines it can read and a JVM target. Their state machines and lambdas differ. */
export const KOTLIN_RELEASES = [
  { version: '2.4.21', coroutines: '1.10.2', target: '17' },
  { version: '1.9.25', coroutines: '1.8.1', target: '1.8' },
];

/** Has Maven fetch the compiler. */
export function fetchKotlin(scratch: string, { version, coroutines, target } = KOTLIN_RELEASES[0]): Kotlin {
  const jars = mavenJars(join(scratch, 'maven'), [
    `org.jetbrains.kotlin:kotlin-compiler:${version}`,
    `org.jetbrains.kotlin:kotlin-stdlib:${version}`,
    `org.jetbrains.kotlinx:kotlinx-coroutines-core-jvm:${coroutines}`,
  ]);
  const runtime = jars.filter((jar) => /(kotlin-stdlib|kotlinx-coroutines-core-jvm)-[\d.]+\.jar$/.test(jar));
  return {
    runtime,
    compile(sources, out, classpath = []) {
      const path = [...runtime, API_JAR, ...classpath].join(delimiter);
      const options = ['-no-stdlib', '-no-reflect', '-nowarn', '-jvm-target', target, '-cp', path, '-d', out];
      runJava(['-cp', jars.join(delimiter), 'org.jetbrains.kotlin.cli.jvm.K2JVMCompiler', ...options, ...sources]);
    },
  };
}
