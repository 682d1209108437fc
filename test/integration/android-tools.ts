import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { runJava } from '../support/java.ts';
import { PROJECT_ROOT } from '../support/workspace.ts';

export const ANDROID_FIXTURES = join(PROJECT_ROOT, 'fixtures', 'android');

const D8_JAR = process.env.D8_JAR || join(homedir(), '.cache', 'lancet-inc-tests', 'bundletool-all-1.17.2.jar');

/** Low enough that D8 desugars lambdas and the methods of interfaces. */
export const OLD_API = 19;
/** High enough that interfaces keep their methods. */
export const NEW_API = 26;

export interface DexJob {
  minApi: number;
  jars: readonly string[];
  classpath?: readonly string[];
}

export interface Dexed {
  /** Descriptors, with those of the classes that desugaring adds. */
  classes: string[];
  /** Errors, warnings and notes, and `failed` if there is no output. */
  messages: string[];
}

/** Runs D8 on each job, in one JVM. The JDK is always part of the platform. */
export function dex(jobs: readonly DexJob[], platform: readonly string[] = []): Dexed[] {
  if (!existsSync(D8_JAR)) throw new Error(`No D8 at ${D8_JAR}. Run .ci/install-android, or set D8_JAR.`);
  const input = jobs
    .map(({ minApi, jars, classpath = [] }) => [minApi, jars.join(delimiter), classpath.join(delimiter)].join('\t'))
    .join('\n');
  const output = runJava(['-cp', D8_JAR, join(ANDROID_FIXTURES, 'Dex.java'), ...platform], { input });
  return output
    .split(/\r?\n/)
    .slice(0, -1)
    .map((line) => {
      const [classes = '', ...messages] = line.split('\t');
      return { classes: classes.split(' ').filter(Boolean), messages: messages.filter(Boolean) };
    });
}

export function newMessages(plain: Dexed, woven: Dexed): string[] {
  return woven.messages.filter((message) => !plain.messages.includes(message));
}

export function fixtureSources(...paths: string[]): Record<string, string> {
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(ANDROID_FIXTURES, path), 'utf8')]));
}
