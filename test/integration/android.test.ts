import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeJar, readJar } from '../support/jar.ts';
import { compileJava, runJava, runMain } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { lines, outputOf, runCli } from '../support/process.ts';
import { differingFiles, readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';
import { ANDROID_FIXTURES, dex, fixtureSources, NEW_API, newMessages, OLD_API } from './android-tools.ts';

const PLATFORM = 'org.robolectric:android-all:14-robolectric-10818077';
const LIBRARIES = ['com.google.zxing:core:3.4.1', 'com.squareup.leakcanary:shark-android:2.14'];
const PUBLISHED = [
  'com.journeyapps:zxing-android-embedded:4.3.0',
  'com.squareup.leakcanary:leakcanary-android-core:2.14',
  'com.jakewharton.timber:timber:5.0.1',
  'com.jakewharton:process-phoenix:3.0.0',
];
/** The app is packed as an AAR too, with the classes of Process Phoenix below `libs/`. */
const AARS = ['app.aar', 'zxing-android-embedded.aar', 'leakcanary-android-core.aar', 'timber.aar'];

const cwd = suiteWorkspace();
const at = (...path: string[]) => join(cwd, ...path);
let platform: string;
let libraries: string[];
let plainJars: string[];
let wovenJars: string[];
let report: { rewoven: string[]; diagnostics: object[] };

function fetchAars() {
  const items = PUBLISHED.map((each) => {
    const [group, artifact, version] = each.split(':');
    return `<item><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version><type>aar</type></item>`;
  });
  const pom = `<project><modelVersion>4.0.0</modelVersion><groupId>a</groupId><artifactId>a</artifactId><version>1</version>
    <build><plugins><plugin><artifactId>maven-dependency-plugin</artifactId><version>3.8.1</version><configuration>
      <artifactItems>${items.join('')}</artifactItems><stripVersion>true</stripVersion><outputDirectory>.</outputDirectory>
    </configuration></plugin></plugins></build></project>`;
  outputOf('mvn', ['-B', '-q', 'dependency:copy'], { cwd: writeTree(at('in'), { 'pom.xml': pom }) });
}

const entriesOf = (...path: string[]) => readJar(readFileSync(at(...path)));

/** Takes the jars out of AARs, as an Android build does before it dexes them. */
async function unpack(folder: string, aars: string[]): Promise<string[]> {
  const jars = [];
  for (const aar of aars) {
    for (const [name, bytes] of Object.entries(await entriesOf(folder, aar))) {
      if (!/^(classes|libs\/.*)\.jar$/.test(name)) continue;
      jars.push(join(writeTree(at('unpacked', folder, aar), { [name]: bytes }), name));
    }
  }
  return jars;
}

function lancet(...args: string[]) {
  const { status, stdout, stderr } = runCli([...args, '--json'], { cwd });
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

function weave(...output: string[]) {
  const inputs = [...AARS, 'hooks.jar'].map((name) => at('in', name));
  return lancet('weave', ...inputs, '--classpath', [platform, ...libraries].join(delimiter), ...output);
}

function verify(jars: string[], names: string[]) {
  const classpath = [...jars, ...libraries, platform].join(delimiter);
  return lines(runJava(['-cp', classpath, join(ANDROID_FIXTURES, 'Verify.java'), ...names]));
}

beforeAll(async () => {
  [platform, ...libraries] = mavenJars(at('maven'), [PLATFORM, ...LIBRARIES]);
  fetchAars();
  const [timber, phoenix] = await unpack('in', ['timber.aar', 'process-phoenix.aar']);
  compileJava([
    { sources: fixtureSources('app/Main.java', 'app/Screens.java'), out: at('app'), classpath: [platform, timber] },
    { sources: fixtureSources('hooks/Hooks.java'), out: at('hooks'), classpath: [platform] },
  ]);
  writeTree(at('in'), {
    'hooks.jar': await makeJar(readTree(at('hooks'))),
    'app.aar': await makeJar({
      'AndroidManifest.xml': '<manifest package="app"/>',
      'classes.jar': await makeJar(readTree(at('app'))),
      'libs/phoenix.jar': readFileSync(phoenix),
    }),
  });
  report = weave('--out', 'out');
  plainJars = [...(await unpack('in', AARS)), at('in', 'hooks.jar')];
  wovenJars = [...(await unpack('out', AARS)), at('out', 'hooks.jar')];
  weave('--out-jar', 'merged.jar');
});

const simple = (name: string) => name.slice(name.lastIndexOf('.') + 1);

function sitesOf(hook: string): { class: string }[] {
  return lancet('hooks', '--sites', '--out', 'out').hooks.find((each) => each.hook === `hooks.Hooks.${hook}`).sites;
}

async function classesIn(jars: string[]) {
  const trees = await Promise.all(jars.map((jar) => readJar(readFileSync(jar))));
  return Object.fromEntries(trees.flatMap(Object.entries).filter(([name]) => name.endsWith('.class')));
}

const classNames = (entries: string[]) =>
  entries.map((name) => name.replace(/\.class$/, '').replaceAll('/', '.')).sort();

/** What javap shows of each class, by name. */
function disassemble(jars: string[], names: string[]): Record<string, string> {
  const text = outputOf('javap', ['-p', '-c', '-cp', jars.join(delimiter), ...names]);
  const classes = text.split(/^}\r?\n/m);
  return Object.fromEntries(names.map((name, position) => [name, classes[position]]));
}

test('lifecycle hooks hit the activities that their scopes choose, and only those', () => {
  const published = ['PhoenixActivity', 'CaptureActivity', 'RequestPermissionActivity', 'LeakActivity'];
  const hitBy = (hook: string) => sitesOf(hook).map((site) => simple(site.class));
  expect(report.diagnostics).toEqual([]);
  // ALL leaves out Orders and LeakCanary's NavigatingActivity, which declare no onCreate.
  expect(hitBy('created')).toEqual(['Screens$Base', 'Screens$Home', ...published]);
  // LEAF leaves out Base and NavigatingActivity, which have subclasses.
  expect(hitBy('stopped')).toEqual(['Screens$Home', 'Screens$Orders', ...published]);
  expect(hitBy('clicked')).toEqual([
    'Screens$Home',
    'LeakActivity$onCreate$1',
    'LeakActivity$onCreate$2',
    'LeakActivity$onCreate$3',
    'HeapDumpsScreen$createView$1$3',
    'HeapDumpsScreen$createView$1$4',
    'HprofExplorerScreen$createView$$inlined$apply$lambda$1$1$1',
  ]);
  const orders = disassemble(wovenJars, ['app.Screens$Orders'])['app.Screens$Orders'];
  expect(orders).toContain('protected void onStop();');
  expect(orders).toMatch(/invokespecial .* android\/app\/ListActivity\.onStop:\(\)V/);
});

test('Log proxies hit every call that javap finds', async () => {
  const code = disassemble(plainJars, classNames(Object.keys(await classesIn(plainJars))));
  const callers = (call: string) =>
    Object.entries(code).flatMap(([name, text]) =>
      text
        .split(`Method android/util/Log.${call}`)
        .slice(1)
        .map(() => name),
    );
  const [info, printed] = ['info', 'printed'].map((hook) => sitesOf(hook).map((site) => site.class));
  expect(info).toEqual(callers('i:(Ljava/lang/String;Ljava/lang/String;)I'));
  expect(printed).toEqual(callers('println:'));
  expect([info.length, printed.length]).toEqual([46, 2]);
});

test('the classes that were hit change, and all else in the AARs stays', async () => {
  const hit = ['created', 'stopped', 'clicked', 'info', 'printed'].flatMap(sitesOf).map((site) => site.class);
  const changed = classNames(differingFiles(await classesIn(plainJars), await classesIn(wovenJars)));
  // The hook class changes too, since woven code calls its private helper.
  expect(changed).toEqual([...new Set([...hit, 'hooks.Hooks'])].sort());
  for (const aar of AARS) {
    const rewritten = differingFiles(await entriesOf('in', aar), await entriesOf('out', aar));
    expect(rewritten, aar).toEqual(aar === 'app.aar' ? ['classes.jar', 'libs/phoenix.jar'] : ['classes.jar']);
  }
  expect(differingFiles(await classesIn([at('merged.jar')]), await classesIn(wovenJars))).toEqual([]);
});

test("the JVM's verifier accepts every woven class against the platform, and refuses a damaged one", async () => {
  expect(report.rewoven).toHaveLength(24);
  expect(verify(wovenJars, report.rewoven)).toEqual([]);

  const entry = 'app/Screens$Orders.class';
  const sound = (await classesIn(wovenJars))[entry].toString('latin1');
  // Each `aload_0; invokespecial` now has null for its receiver.
  writeTree(at('damaged'), { [entry]: Buffer.from(sound.replaceAll('\x2a\xb7', '\x01\xb7'), 'latin1') });
  expect(verify([at('damaged'), ...wovenJars], ['app.Screens$Orders'])).toEqual([
    expect.stringContaining('java.lang.VerifyError'),
  ]);
});

test("Timber's woven calls to Log run", () => {
  expect(lines(runMain([at('merged.jar'), ...libraries, platform], 'app.Main'))).toEqual(['5 shop: 3 left']);
});

test.each([OLD_API, NEW_API])('D8 takes the woven AARs and the merged jar, for API %i', (minApi) => {
  const jobs = [plainJars, wovenJars, [at('merged.jar')]].map((jars) => ({ minApi, jars, classpath: libraries }));
  const [plain, ...outputs] = dex(jobs, [platform]);
  const written = plain.classes.filter((name) => !name.includes('$$ExternalSynthetic'));
  expect(written.length).toBeGreaterThanOrEqual(431);
  for (const woven of outputs) {
    expect(newMessages(plain, woven)).toEqual([]);
    expect(woven.classes).toEqual(expect.arrayContaining(written));
  }
});
