// Weaves every suspend function of kotlinx-coroutines and Ktor, and runs a program on them.
import { cpSync, readFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import JSZip from 'jszip';
import { beforeAll, describe, expect, test } from 'vitest';
import { readClassFile } from '../../src/classfile/class-file.ts';
import { isSuspendDescriptor } from '../../src/kotlin/names.ts';
import { compileJava, runJava } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { lines, run, runCli } from '../support/process.ts';
import { PROJECT_ROOT, suiteWorkspace, writeTree } from '../support/workspace.ts';
import { fetchKotlin } from './kotlin-tools.ts';

const cwd = suiteWorkspace();
const JAVA_HOME = /java\.home = (.*)/.exec(run('java', ['-XshowSettings:properties', '-version']).stderr)[1];
const COUNTING = `{
  program.Tally.entries.incrementAndGet()
  try { return me.ele.lancet.base.Origin.call() } finally { program.Tally.exits.incrementAndGet() }
}`;
let libraries: string[];
let others: string[];
let r8: string;
let unwoven: string[];

async function classesIn(jar: string) {
  const entries = (await JSZip.loadAsync(readFileSync(jar))).file(/^(?!META-INF).*\.class$/);
  return Promise.all(entries.map(async (entry) => readClassFile(await entry.async('nodebuffer'))));
}

/** What the program prints, and then the entries and the exits of the hook. */
function runProgram(jars: readonly string[]): [string[], number[]] {
  const printed = lines(runJava(['-ea', '-cp', [...jars, ...others].join(delimiter), 'program.ProgramKt'], { cwd }));
  return [printed.slice(0, -1), printed.at(-1).split(' ').map(Number)];
}

beforeAll(async () => {
  const jars = mavenJars(join(cwd, 'libraries'), [
    'org.jetbrains.kotlin:kotlin-stdlib:2.4.21',
    'org.jetbrains.kotlinx:kotlinx-coroutines-core-jvm:1.10.2',
    'io.ktor:ktor-server-cio-jvm:3.3.3',
    'io.ktor:ktor-client-cio-jvm:3.3.3',
  ]);
  // This part of the Android Gradle Plugin holds its D8 and R8.
  [r8] = mavenJars(join(cwd, 'r8'), ['com.android.tools.build:builder:8.10.1']);
  libraries = jars.filter((jar) => /^(ktor-.*-jvm|kotlinx-coroutines-core-jvm)-/.test(basename(jar)));
  others = jars.filter((jar) => !libraries.includes(jar));
  const classes = (await Promise.all(libraries.map(classesIn))).flat();
  const names = classes.flatMap(({ pool, methods }) =>
    methods
      .filter((each) => isSuspendDescriptor(pool.utf8(each.descriptorIndex)))
      .map((each) => pool.utf8(each.nameIndex)),
  );
  const regex = [...new Set(names.filter((name) => !name.includes('$')))].join('|');
  const hooks = writeTree(join(cwd, 'hook-sources'), {
    'Plain.kt': `package plain\n@lancet.inc.Around(methods = "${regex}") fun count(): Any? ${COUNTING}`,
    'Suspending.kt': `package suspending\n@lancet.inc.Around suspend fun count(): Any? ${COUNTING}`,
  });
  fetchKotlin(cwd).compile([join(PROJECT_ROOT, 'fixtures', 'kotlin-libraries'), hooks], join(cwd, 'classes'), jars);
  for (const name of ['program', 'plain', 'suspending'])
    cpSync(join(cwd, 'classes', name), join(cwd, name, name), { recursive: true });
  const verifier = readFileSync(join(PROJECT_ROOT, 'fixtures', 'android', 'Verify.java'), 'utf8');
  compileJava([{ sources: { 'Verify.java': verifier }, out: join(cwd, 'verifier'), release: 17 }]);
  [unwoven] = runProgram([...libraries, 'program']);
});

describe.each(['plain', 'suspending'])('under a %s hook with a finally', (hook) => {
  const woven = join(cwd, `${hook}.jar`);

  beforeAll(() => {
    // The libraries describe modules, but the program runs from the class path.
    const excluded = ['--exclude', 'program.**', '--exclude', 'module-info'];
    const options = ['--classpath', [JAVA_HOME, ...others].join(delimiter), ...excluded, '--json'];
    const { status, stdout, stderr } = runCli(
      ['weave', ...libraries, hook, 'program', '--out-jar', woven, ...options],
      { cwd },
    );
    expect(status, stderr).toBe(0);
    const { diagnostics } = JSON.parse(stdout);
    expect(diagnostics.filter(({ severity, code }) => severity !== 'notice' && code !== 'inline-function')).toEqual([]);
  });

  test('every class verifies', async () => {
    const refusedIn = async (jars: readonly string[]) => {
      const names = (await Promise.all(jars.map(classesIn))).flat().map(({ name }) => name.replaceAll('/', '.'));
      writeTree(cwd, { names: ['Verify', ...names].join('\n') });
      const refused = runJava(['-cp', ['verifier', 'program', ...jars, ...others].join(delimiter), '@names'], { cwd });
      return { names, refused: lines(refused) };
    };
    const [before, after] = [await refusedIn(libraries), await refusedIn([woven])];
    expect(after.names.filter((name) => name.includes('$lancet$')).length).toBeGreaterThan(500);
    expect(after.refused.filter((each) => !before.refused.includes(each))).toEqual([]);
    console.log(
      `${hook}: ${before.names.length} classes became ${after.names.length}; ${before.refused.length} lack a library`,
    );
  });

  test('the program prints what it prints unwoven, and the hook is left as often as it is entered', () => {
    const [printed, [entries, exits]] = runProgram([woven]);
    expect(unwoven).toContain('HELLO 60000');
    expect(printed).toEqual(unwoven);
    expect(entries).toBeGreaterThan(1000);
    expect(exits).toBe(entries);
    console.log(`${hook}: ${entries} entries and exits`);
  });

  test('D8 and R8 accept it', () => {
    const rules = ['-keep class kotlinx.coroutines.**, io.ktor.utils.io.**, program.** { public *; }', '-dontwarn **'];
    writeTree(cwd, { 'rules.pro': rules.join('\n') });
    const common = ['--min-api', '24', '--lib', JAVA_HOME, ...others.flatMap((jar) => ['--classpath', jar]), woven];
    for (const [tool, ...options] of [['D8'], ['R8', '--pg-conf', 'rules.pro']]) {
      const main = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', r8, `com.android.tools.r8.${tool}`];
      const { status, stderr } = run('java', [...main, ...options, ...common, '--output', `${tool}.zip`], { cwd });
      expect(status, stderr).toBe(0);
      expect(stderr).not.toMatch(/lancet|Unverifiable|Invalid stack map/i);
    }
  });
});
