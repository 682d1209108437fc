// Suspend functions in a library that R8 has shrunk, which narrows the type of their continuation.
import { cpSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeJar, readJar } from '../support/jar.ts';
import { compileJava, runJava, runMain } from '../support/java.ts';
import { lines, run, runCli } from '../support/process.ts';
import { readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';
import { artFile } from './art.ts';
import { fetchKotlin } from './kotlin-tools.ts';

const JAVA_HOME = /java\.home = (.*)/.exec(run('java', ['-XshowSettings:properties', '-version']).stderr)[1];
const IMPORTS = 'import kotlinx.coroutines.*; import lancet.inc.*; import me.ele.lancet.base.*';
/** Code that never prints, and makes a function too long for R8 to inline. */
const PADDING = Array.from({ length: 40 }, (_, at) => `if (key == "pad${at}") println(${at})`).join('; ');
const SDK = `
class Client {
    suspend fun total(): Int = read("ab") + read("c")
    suspend fun relayed(): Int = relay("def") + relay("g")
    suspend fun launched(): Int = coroutineScope { inLambda("hi") + inLambda("j") }
    suspend fun chained(): Int = outer("k") + outer("lm")
}
internal suspend fun read(key: String): Int { delay(1); yield(); return key.length }
internal suspend fun relay(key: String): Int { ${PADDING}; return read(key + key) }
internal suspend fun inLambda(key: String): Int { ${PADDING}; return read(key + key + key) }
internal suspend fun outer(key: String): Int { ${PADDING}; return if (key.length > 1) inner(key + key) else inner(key) }
internal suspend fun inner(key: String): Int { ${PADDING}; return read(key + key + key + key) }`;
const SHOW = 'Any? = Origin.call().also { println(Site.methodName() + Site.arguments().toList() + " gave $it") }';
const around = (methods: string, fun = 'fun') => `@Around(methods = "${methods}") ${fun} show(): ${SHOW}`;
const HOOKS = {
  plain: around('read'),
  tails: around('relay|inLambda'),
  suspending: around('relay|inLambda', 'suspend fun'),
  chain: around('outer'),
};
const IN_JAVA = `package named;
import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
@TargetClass("sdk.SdkKt") public class Hooks {
  @Insert("read") public static Object inner(String key, @ClassOf("kotlin.coroutines.jvm.internal.ContinuationImpl") Object next) {
    return (int) Origin.call() + 10;
  }
  @Proxy("read") public static Object outer(String key, @ClassOf("kotlin.coroutines.jvm.internal.ContinuationImpl") Object next) {
    return (int) Origin.call() * 2;
  }
}`;

const cwd = suiteWorkspace();
let runtime: string[];

beforeAll(async () => {
  const kotlin = fetchKotlin(cwd);
  runtime = kotlin.runtime;
  const main = `fun main() = runBlocking { with(sdk.Client()) { println(listOf(total(), relayed(), launched(), chained())) } }`;
  const packages = { ...HOOKS, sdk: SDK, app: main };
  const sources = Object.entries(packages).map(([name, text]) => [
    `${name}/${name[0].toUpperCase()}${name.slice(1)}.kt`,
    `package ${name}; ${IMPORTS}\n${text}`,
  ]);
  kotlin.compile([writeTree(join(cwd, 'src'), Object.fromEntries(sources))], join(cwd, 'classes'));
  for (const name of Object.keys(packages))
    cpSync(join(cwd, 'classes', name), join(cwd, name, name), { recursive: true });
  compileJava([{ sources: { 'named/Hooks.java': IN_JAVA }, out: join(cwd, 'named') }]);
  writeTree(cwd, { 'sdk.jar': await makeJar(readTree(join(cwd, 'sdk'))) });
  const rules = '-keep public class sdk.Client { public *; } -dontobfuscate -dontwarn **';
  writeTree(cwd, { 'rules.pro': rules });
  // R8 narrows to Kotlin's own classes only if they are on its class path, and not among the platform's.
  const classes = ['--lib', JAVA_HOME, ...runtime.flatMap((jar) => ['--classpath', jar])];
  const options = ['--release', '--classfile', '--pg-conf', 'rules.pro', '--output', 'small.jar'];
  runJava(['-cp', artFile('builder.jar'), 'com.android.tools.r8.R8', ...options, ...classes, 'sdk.jar'], { cwd });
});

function weave(hooks: string) {
  const options = ['--classpath', runtime.join(delimiter), '--cache-dir', 'cache', '--strict'];
  return runCli(['weave', 'small.jar', 'app', hooks, '--out-jar', `${hooks}.jar`, ...options], { cwd });
}

function printedWith(hooks: string): string[] {
  const { status, stderr } = weave(hooks);
  expect(status, stderr).toBe(0);
  return lines(runMain([`${hooks}.jar`, ...runtime], 'app.AppKt', { cwd }));
}

test('R8 has narrowed each continuation', async () => {
  const text = (await readJar(readFileSync(join(cwd, 'small.jar'))))['sdk/SdkKt.class'].toString('latin1');
  for (const type of [
    'kotlin/coroutines/jvm/internal/ContinuationImpl',
    'sdk/Client$relayed$1',
    'sdk/Client$launched$2',
  ])
    expect(text).toContain(`(Ljava/lang/String;L${type};)`);
});

test('an @Around on a function with a state machine runs once, and gets the final result', () => {
  const printed = printedWith('plain');
  expect(printed.slice(0, 2)).toEqual(['read[ab] gave 2', 'read[c] gave 1']);
  expect(printed.slice(8)).toEqual(['[3, 8, 9, 20]']);
});

test('so do an @Insert and a @Proxy', () => {
  expect(printedWith('named')).toEqual(['[46, 56, 58, 80]']);
});

test.each(['tails', 'suspending'])(
  "a hook waits for a function that takes only its caller's continuation: %s",
  (hooks) => {
    expect(printedWith(hooks)).toEqual([
      ...['relay[def] gave 6', 'relay[g] gave 2', 'inLambda[hi] gave 6', 'inLambda[j] gave 3'],
      '[3, 8, 9, 20]',
    ]);
  },
);

test('the build fails where that continuation is handed to another such function', () => {
  const { status, stderr } = weave('chain');
  expect(status).toBe(1);
  expect(stderr).toContain('R8 has tied to the continuation of one caller');
});
