import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { runJava } from '../support/java.ts';
import { PROJECT_ROOT } from '../support/workspace.ts';
import { artFile } from './art.ts';

export const ANDROID_FIXTURES = join(PROJECT_ROOT, 'fixtures', 'android');

/** Low enough that D8 desugars lambdas and the methods of interfaces. */
export const OLD_API = 19;
/** High enough that interfaces keep their methods. */
export const NEW_API = 26;
/** In place of an API level, for R8 to write class files. */
export const CLASS_FILES = 0;

export interface DexJob {
  minApi: number;
  jars: readonly string[];
  classpath?: readonly string[];
  /** The zip to write. */
  out?: string;
  /** With keep rules, R8 runs in place of D8. */
  rules?: string;
}

export interface Dexed {
  /** Descriptors, with those of the classes that desugaring adds. */
  classes: string[];
  /** Errors, warnings and notes, and `failed` if there is no output. */
  messages: string[];
}

/** Runs D8 or R8 on each job, in one JVM. The JDK is always part of the platform. */
export function dex(jobs: readonly DexJob[], platform: readonly string[] = []): Dexed[] {
  if (jobs.length === 0) return [];
  const input = jobs
    .map(({ minApi, jars, classpath = [], out = '', rules = '' }) =>
      [minApi, jars.join(delimiter), classpath.join(delimiter), out, rules.replace(/\s+/g, ' ')].join('\t'),
    )
    .join('\n');
  const program = join(PROJECT_ROOT, 'fixtures', 'art', 'Dex.java');
  const output = runJava(['-cp', artFile('builder.jar'), program, ...platform], { input });
  return output
    .split(/\r?\n/)
    .slice(0, -1)
    .map((line) => {
      const [classes = '', ...messages] = line.split('\t');
      return { classes: classes.split(' ').filter(Boolean), messages: messages.filter(Boolean) };
    });
}

export function newMessages(plain: Dexed, woven: Dexed): string[] {
  // R8 says this of classes from a Kotlin newer than itself, once they are in use. Only weaving puts a hook's to use.
  const isOfNewerKotlin = (message: string): boolean => /^info: .*Provided Metadata instance has version/.test(message);
  return woven.messages.filter((message) => !plain.messages.includes(message) && !isOfNewerKotlin(message));
}

export function fixtureSources(...paths: string[]): Record<string, string> {
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(ANDROID_FIXTURES, path), 'utf8')]));
}
