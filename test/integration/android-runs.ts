// Takes woven programs the way to a phone: through D8 or R8, to ART's verifier and its interpreter.
import { existsSync, renameSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { beforeAll, describe, expect, type TestContext, test } from 'vitest';
import { API_JAR } from '../support/java.ts';
import { TOOLS } from '../support/maven.ts';
import { lines, type RunResult, run } from '../support/process.ts';
import { suiteWorkspace } from '../support/workspace.ts';
import { EXCEPTIONS } from './android-exceptions.ts';
import { CLASS_FILES, type DexJob, dex, NEW_API, newMessages, OLD_API } from './android-tools.ts';
import { runOnArt, verifyOnArt } from './art.ts';

/** One case's entry point. */
export interface Main {
  name: string;
  step?: string;
  main: string;
  stdout: string[];
}

/** The lists of jars are read only when the tests run, so an earlier `beforeAll` can fill them. */
export interface App {
  plain: readonly string[];
  woven: readonly string[];
  /** What the device has. R8 sees it and leaves it alone. */
  platform: readonly string[];
  /** Published jars that the app needs and that are not woven. They are dexed apart, and R8 leaves them alone. */
  libraries?: readonly string[];
  mains: readonly Main[];
}

/** The rules of Android's `proguard-android-optimize.txt` that bear on plain classes, and the libraries that cases lack. */
const USUAL_RULES = `-dontwarn opt.**,org.jetbrains.annotations.**
  -keepattributes AnnotationDefault,EnclosingMethod,InnerClasses,RuntimeVisible*Annotations,Signature
  -keepclassmembers enum * { public static **[] values(); public static ** valueOf(java.lang.String); }
  -keepclasseswithmembernames,includedescriptorclasses class * { native <methods>; }`;

const titleOf = ({ name, step }: Main) => (step ? `${name}, then ${step}` : name);
const exceptionOf = (each: Main) => EXCEPTIONS[titleOf(each)] ?? EXCEPTIONS[each.name] ?? {};

function jobsOf({ woven, platform, mains, libraries = [] }: App, prefix: string) {
  const kept = mains.map(
    (each) =>
      `-keep class ${each.main} { public static void main(java.lang.String[]); } ${exceptionOf(each).keep ?? ''}`,
  );
  // This option widens even the members that a rule keeps, and a case may ask for their modifiers.
  if (!mains.some((each) => exceptionOf(each).keep)) kept.push('-allowaccessmodification');
  const r8 = { jars: woven, classpath: [...platform, ...libraries, API_JAR], rules: [USUAL_RULES, ...kept].join(' ') };
  const needsJvm = mains.some((each) => exceptionOf(each).notOnArt);
  return {
    old: { minApi: OLD_API, jars: [...woven, ...platform], classpath: libraries, out: `${prefix}-old.zip` },
    new: { minApi: NEW_API, jars: [...woven, ...platform], classpath: libraries, out: `${prefix}-new.zip` },
    r8: { ...r8, minApi: NEW_API, out: `${prefix}-r8.zip` },
    ...(platform.length > 0 && { platform: { minApi: NEW_API, jars: platform, out: `${prefix}-platform.zip` } }),
    ...(needsJvm && { jvm: { ...r8, minApi: CLASS_FILES, out: `${prefix}-r8.jar` } }),
  };
}

/** Published jars never change, so their dex is kept with the tools. */
function dexedOnce(jars: readonly string[], minApi: number): string[] {
  if (jars.length === 0) return [];
  const kept = join(TOOLS, 'art', `${jars.map((jar) => basename(jar, '.jar')).join('+')}-${minApi}.zip`);
  if (!existsSync(kept)) {
    const out = `${kept}.${process.pid}.zip`;
    expect(dex([{ minApi, jars, out }])[0].messages).not.toContain('failed');
    renameSync(out, kept);
  }
  return [kept];
}

/** The lines of standard output and, if the program failed, those of standard error. */
function printed({ status, stdout, stderr }: RunResult): string[] {
  return [...lines(stdout), ...(status === 0 ? [] : lines(stderr))];
}

function onJvm(classpath: readonly string[], main: string, cwd: string): string[] {
  return printed(
    run('java', ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', classpath.join(delimiter), main], { cwd }),
  );
}

/** Declares the tests of the apps. All their compilations share one JVM. */
export function describeOnAndroid(apps: readonly App[]): void {
  describe('on Android', () => {
    const folder = suiteWorkspace();
    const faultsOf = new Map<DexJob, string[]>();
    let jobs: ReturnType<typeof jobsOf>[];

    beforeAll(() => {
      jobs = apps.map((app, index) => jobsOf(app, join(folder, String(index))));
      const all = jobs.flatMap((ofApp, index) => Object.values(ofApp).map((job) => ({ job, app: apps[index] })));
      const results = dex(all.map(({ job }) => job));
      // A message is no fault of the weaver's if the unwoven program draws it too.
      const noisy = all.flatMap((each, index) => (results[index].messages.length > 0 ? { ...each, index } : []));
      const unwoven = dex(
        noisy.map(({ job, app: { plain, woven } }) => {
          return { ...job, jars: [...plain, ...job.jars.filter((jar) => !woven.includes(jar))], out: `${job.out}.zip` };
        }),
      );
      for (const [position, { job, index }] of noisy.entries()) {
        const { messages } = results[index];
        faultsOf.set(job, messages.includes('failed') ? messages : newMessages(unwoven[position], results[index]));
      }
    }, 1_800_000);

    for (const [index, { platform, mains, libraries = [] }] of apps.entries()) {
      const dexings: ('old' | 'new')[] = mains.some((each) => exceptionOf(each).needsNewApi) ? ['new'] : ['old', 'new'];
      const archivesOf = (build: 'old' | 'new' | 'r8') => {
        const { [build]: job, platform } = jobs[index];
        return [job.out, ...(build === 'r8' && platform ? [platform.out] : []), ...dexedOnce(libraries, job.minApi)];
      };

      test(`${mains.length > 1 ? 'all' : titleOf(mains[0])}: D8, R8 and ART's verifier accept it`, async () => {
        for (const build of [...dexings, 'r8'] as const) {
          expect(faultsOf.get(jobs[index][build]) ?? [], build).toEqual([]);
          const [archive, ...others] = archivesOf(build);
          const { verified: _, ...faults } = await verifyOnArt(archive, others);
          expect(faults, build).toEqual({ rejected: [], unlinked: [], unpairedLocks: [] });
        }
      });

      for (const each of mains) {
        const { notOnArt, notAfterR8 } = exceptionOf(each);
        const printedBy = (build: 'old' | 'new' | 'r8') => printed(runOnArt(archivesOf(build), each.main));

        // An exception is put to the test too, so that it goes once it is no longer needed.
        test(`${titleOf(each)}: prints the same on ART`, ({ skip }: TestContext) => {
          if (notOnArt) {
            expect(printedBy('new').join('\n')).toMatch(notOnArt.failure);
            skip(notOnArt.reason);
          }
          for (const build of dexings) expect(printedBy(build), build).toEqual(each.stdout);
        });

        test(`${titleOf(each)}: prints the same after R8`, ({ skip }: TestContext) => {
          const output = notOnArt
            ? onJvm([jobs[index].jvm.out, ...platform, ...libraries], each.main, folder)
            : printedBy('r8');
          if (notAfterR8) {
            expect(output).not.toEqual(each.stdout);
            skip(notAfterR8);
          }
          expect(output).toEqual(each.stdout);
        });
      }
    }
  });
}
