// Runs fixtures/kotlin-cases, whose README describes the format, under each Kotlin release.
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { split } from '../cases/case-file.ts';
import { makeJar } from '../support/jar.ts';
import { compileJava, runMain } from '../support/java.ts';
import { lines, type RunResult, runCli } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';
import { describeOnAndroid } from './android-runs.ts';
import { fetchKotlin, KOTLIN_RELEASES, type Kotlin } from './kotlin-tools.ts';

const FOLDER = join(PROJECT_ROOT, 'fixtures', 'kotlin-cases');
const IMPORTS = [
  'me.ele.lancet.base.*',
  'me.ele.lancet.base.annotations.*',
  'lancet.inc.*',
  'kotlin.coroutines.Continuation',
];

/** The hooks of the manual's page, with an app for them. */
function manualCase(): [string, string] {
  const page = readFileSync(join(PROJECT_ROOT, 'docs', 'kotlin.md'), 'utf8');
  const hooks = [...page.matchAll(/^```kotlin\n(.*?)^```/gms)].map(([, code]) => code.replaceAll('"app.', '"@.'));
  return ['manual', `${readFileSync(join(FOLDER, 'manual.app'), 'utf8')}\n-- Hooks.kt\n${hooks.join('\n')}`];
}

const cases = readdirSync(FOLDER)
  .filter((name) => name.endsWith('.cases'))
  .flatMap((name) => split(readFileSync(join(FOLDER, name), 'utf8'), '===')[1])
  .concat([manualCase()])
  .map(([name, text]) => {
    const pack = name.replaceAll('-', '_');
    const sections = Object.fromEntries(split(text.replaceAll('@.', `${pack}.`), '--')[1]);
    const imports = (more: string[]) => [...IMPORTS, ...more].map((each) => `import ${each};`).join(' ');
    const sources = (pattern: RegExp, more: string[] = []) =>
      Object.entries(sections)
        .filter(([file]) => pattern.test(file))
        .map(([file, body]) => [`${pack}/${file}`, `package ${pack}; ${imports(more)}\n${body}`]);
    return {
      name,
      pack,
      sections,
      kotlin: sources(/^(?!Client).*\.kt$/, ['kotlinx.coroutines.*']),
      java: sources(/\.java$/),
      client: sources(/^Client\.kt$/, ['kotlinx.coroutines.*']),
      main: `${pack}.${'Client.kt' in sections ? 'ClientKt' : 'AppKt'}`,
    };
  });

describe.each(KOTLIN_RELEASES)('Kotlin $version', (release) => {
  const root = suiteWorkspace();
  const weaves = new Map<string, RunResult>();
  const wovenOf = (pack: string) => join(root, pack, 'out', 'in');
  let kotlin: Kotlin;

  beforeAll(() => {
    kotlin = fetchKotlin(root, release);
    const classes = join(root, 'classes');
    const java = Object.fromEntries(cases.flatMap((each) => each.java));
    kotlin.compile(
      [writeTree(join(root, 'src'), { ...Object.fromEntries(cases.flatMap((each) => each.kotlin)), ...java })],
      classes,
    );
    compileJava([{ sources: java, out: classes, release: 17, classpath: kotlin.runtime }]);
    for (const { pack } of cases) {
      cpSync(join(classes, pack), join(root, pack, 'in', pack), { recursive: true });
      const options = ['--classpath', kotlin.runtime.join(delimiter), '--cache-dir', join(root, 'cache')];
      weaves.set(pack, runCli(['weave', 'in', '--out', 'out', ...options], { cwd: join(root, pack) }));
    }
    // kotlinc finds top-level functions through the module's file.
    const withClients = cases.filter(({ client, pack }) => client.length > 0 && existsSync(wovenOf(pack)));
    cpSync(join(classes, 'META-INF'), join(root, 'module', 'META-INF'), { recursive: true });
    for (const { pack } of withClients) cpSync(wovenOf(pack), join(root, 'module'), { recursive: true });
    const clients = writeTree(
      join(root, 'client-src'),
      Object.fromEntries(withClients.flatMap(({ client }) => client)),
    );
    kotlin.compile([clients, `-Xfriend-paths=${join(root, 'module')}`], join(root, 'clients'), [join(root, 'module')]);
  });

  test.each(cases)('$name', ({ pack, sections, main }) => {
    const { status, stderr } = weaves.get(pack);
    expect(status, stderr).toBe(sections.error ? 1 : 0);
    const said = sections.error ?? sections.says;
    if (said === undefined) expect(stderr).toBe('');
    for (const words of lines(said)) expect(stderr).toContain(words);
    if (sections.error) return;
    // With assertions on, kotlinx-coroutines reads the debug data of each continuation on the way of an exception.
    const env = { JDK_JAVA_OPTIONS: '-ea' };
    const printed = runMain([wovenOf(pack), join(root, 'clients'), ...kotlin.runtime], main, { env });
    expect(lines(printed)).toEqual(lines(sections.stdout));
  });

  // The cases have packages of their own, so together they make one app.
  describe('as one app', () => {
    const running = cases.filter(({ sections }) => !sections.error);
    const [plain, woven] = [[join(root, 'plain.jar')], [join(root, 'woven.jar')]];
    const libraries: string[] = [];
    const jarOf = (folders: string[]) => makeJar(Object.assign({}, ...folders.map(readTree)));

    beforeAll(async () => {
      writeTree(root, {
        'plain.jar': await jarOf([...running.map(({ pack }) => join(root, pack, 'in')), join(root, 'clients')]),
        'woven.jar': await jarOf([...running.map(({ pack }) => wovenOf(pack)), join(root, 'clients')]),
      });
      libraries.push(...kotlin.runtime);
    });

    const mains = running.map(({ name, main, sections }) => ({ name, main, stdout: lines(sections.stdout) }));
    describeOnAndroid([{ plain, woven, platform: [], libraries, mains }]);
  });

  test('why leads from a forwarder to the class that got the hook', () => {
    const [cwd, cache] = [join(root, 'jvm_static'), ['--cache-dir', join(root, 'cache')]];
    runCli(['weave', 'in', '--out', 'out', '--classpath', kotlin.runtime.join(delimiter), ...cache], { cwd });
    const { stdout } = runCli(['why', 'jvm_static.Flags', ...cache], { cwd });
    expect(stdout).toContain('only forwards the call to jvm_static.Flags$Companion, where the hook is applied');
  });
});
