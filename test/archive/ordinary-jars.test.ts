import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { readJar } from '../support/jar.ts';
import { compileJava, runJava, runMain } from '../support/java.ts';
import { CLI, lines, run, runCli } from '../support/process.ts';
import { readTree, suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';
import { signJar } from './readers.ts';
import { buildZip, entriesOf, JAR_FORMS, LAUNCHER } from './zip-builder.ts';

const MANIFEST = 'META-INF/MANIFEST.MF';
const GREETER = 'lib/Greeter.class';
const WOVEN = ['hooked base', 'resource'];

const MAIN = `package app;
public class Main {
  public static void main(String[] args) throws Exception {
    System.out.println(new lib.Greeter().greet());
    System.out.println(new java.util.Scanner(Main.class.getResourceAsStream("/lib/text.txt")).next());
  }
}`;
const HOOKS = `package hooks;
import me.ele.lancet.base.*;
import me.ele.lancet.base.annotations.*;
public class Hooks {
  @Insert("greet") @TargetClass("lib.Greeter") public String greet() { return "hooked " + (String) Origin.call(); }
}`;
const LIST_HOOKS = HOOKS.replace(
  '@TargetClass("lib.Greeter")',
  '@ImplementedInterface(value = "java.util.List", scope = Scope.ALL)',
);
// In KiB, and counted from the start, since a child inherits its parent's peak.
const REPORT_PEAK = `const start = process.resourceUsage().maxRSS;
process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS - start));`;
const greeter = (word, parent = 'Object') =>
  `package lib; public class Greeter extends ${parent} { public String greet() { return "${word}"; } }`;

const compiled = suiteWorkspace();
const classes = (job) => readTree(join(compiled, job));
const jar = (files, style = {}, form = {}) => buildZip(entriesOf(files, style), form);
const library = () => ({ ...classes('base'), 'lib/text.txt': 'resource' });
const inFolder = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, data]) => [`${folder}/${name}`, data]));

beforeAll(() => {
  const job = (name, sources, more = {}) => ({ sources, out: join(compiled, name), ...more });
  const classpath = [join(compiled, 'base')];
  compileJava([
    job('base', { 'lib/Greeter.java': greeter('base') }),
    job('other', { 'lib/Greeter.java': greeter('other') }),
    job('list', {
      'lib/Greeter.java': greeter('base', 'rom.Middle'),
      'rom/Middle.java': 'package rom; public class Middle extends java.util.ArrayList<String> {}',
    }),
    job('app', { 'app/Main.java': MAIN }, { classpath }),
    job('hooks', { 'hooks/Hooks.java': HOOKS }),
    job('list-hooks', { 'hooks/Hooks.java': LIST_HOOKS }),
    job(
      'module',
      {
        'module-info.java': 'module lib { exports lib; }',
        'lib/package-info.java': '@Deprecated package lib;',
        'lib/Greeter.java': greeter('base'),
      },
      { release: 11 },
    ),
    job('up', { 'c/A.java': 'package c; class A extends B {} class B {}' }),
    job('down', { 'c/A.java': 'package c; class A {} class B extends A {}' }),
  ]);
});

function attempt(cwd: string, inputs: string[], options = ['--out', 'out']) {
  return runCli(['weave', ...inputs, ...options, '--json'], { cwd });
}

/** Weaves the inputs, then the app and the hooks. Gives the outputs in that order. */
function weave(cwd: string, inputs: string[], options: string[] = [], hooks = 'hooks') {
  const all = [...inputs, join(compiled, 'app'), join(compiled, hooks)];
  const { status, stdout, stderr } = attempt(cwd, all, ['--out', 'out', ...options]);
  expect(status, stderr).toBe(0);
  return { outputs: JSON.parse(stdout).outputs.map(({ output }) => resolve(cwd, output)), stderr };
}

const printed = (classpath: string[]) => lines(runMain(classpath, 'app.Main'));

function weaveJar(bytes: Buffer, name = 'lib.jar') {
  return weave(testWorkspace({ [name]: bytes }), [name]);
}

describe('a woven jar runs', () => {
  test.each(Object.entries(JAR_FORMS))('%s', (_, { style, form }) => {
    expect(printed(weaveJar(jar(library(), style, form)).outputs)).toEqual(WOVEN);
  });

  test.each(['LIB.JAR', 'lib.zip', 'my libs/bibliothèque 1.jar'])('named %s', (name) => {
    expect(printed(weaveJar(jar(library()), name).outputs)).toEqual(WOVEN);
  });

  test('with more than 65,535 entries', () => {
    const filler = Array.from({ length: 66_000 }, (_, n) => ({ name: `r/${n}`, stored: true }));
    expect(printed(weaveJar(buildZip([...filler, ...entriesOf(library())], { zip64: 'end' })).outputs)).toEqual(WOVEN);
  });

  test('by its own launcher script', () => {
    const manifest = 'Main-Class: app.Main\n';
    const files = { [MANIFEST]: manifest, ...library(), ...classes('app'), ...classes('hooks') };
    const cwd = testWorkspace({ 'app.jar': jar(files, {}, { script: LAUNCHER }) });
    const output = resolve(cwd, JSON.parse(attempt(cwd, ['app.jar']).stdout).outputs[0].output);
    expect(readFileSync(output, 'latin1').startsWith(LAUNCHER)).toBe(true);
    expect(lines(runJava(['-jar', output]))).toEqual(WOVEN);
  });

  test('with a repeated name', () => {
    expect(printed(weaveJar(buildZip([...entriesOf(classes('other')), ...entriesOf(library())])).outputs)).toEqual(
      WOVEN,
    );
  });

  test('with module-info and package-info, which stay as they are', async () => {
    const { outputs, stderr } = weaveJar(jar({ ...library(), ...classes('module') }));
    const { [GREETER]: _, ...descriptors } = classes('module');
    expect(Object.keys(descriptors)).toEqual(['lib/package-info.class', 'module-info.class']);
    expect(await readJar(readFileSync(outputs[0]))).toMatchObject(descriptors);
    expect(printed(outputs)).toEqual(WOVEN);
    expect(stderr).not.toMatch(/warning/i);
  });

  test('with names outside ASCII, names that climb and macOS litter, which stay as they are', async () => {
    const others = { 'ü/名.txt': 'text', '__MACOSX/lib/._Greeter.class': 'litter', 'lib/._Greeter.class': 'litter' };
    const cwd = testWorkspace({
      'lib.jar': jar({ ...library(), ...others, '../escaped.txt': 'text', 'x.class/': '' }),
    });
    const { outputs } = weave(cwd, ['lib.jar']);
    expect(Object.keys(await readJar(readFileSync(outputs[0])))).toEqual(expect.arrayContaining(Object.keys(others)));
    expect(Object.keys(readTree(cwd)).filter((name) => name.includes('escaped'))).toEqual([]);
    expect(printed(outputs)).toEqual(WOVEN);
  });

  test('in each of its releases', () => {
    const versioned = inFolder('META-INF/versions/11', classes('other'));
    const { outputs, stderr } = weaveJar(jar({ [MANIFEST]: 'Multi-Release: true\n', ...library(), ...versioned }));
    expect(printed(outputs)).toEqual(['hooked other', 'resource']);
    const onJava9 = runJava(['-Djdk.util.jar.version=9', '-cp', outputs.join(delimiter), 'app.Main']);
    expect(lines(onJava9)).toEqual(WOVEN);
    expect(stderr).not.toMatch(/warning/i);
  });

  test('without its signature, while an untouched signed jar and an empty jar stay byte for byte', () => {
    const cwd = testWorkspace({ 'lib.jar': jar(library()), 'idle.jar': jar(classes('up')), 'empty.jar': jar({}) });
    for (const name of ['lib.jar', 'idle.jar']) signJar(join(cwd, name));
    const { outputs, stderr } = weave(cwd, ['lib.jar', 'idle.jar', 'empty.jar']);
    expect(printed(outputs)).toEqual(WOVEN);
    expect(lines(stderr).filter((line) => line.includes('signature'))).toEqual([expect.stringContaining('lib.jar')]);
    expect(readFileSync(outputs[1])).toEqual(readFileSync(join(cwd, 'idle.jar')));
    expect(readFileSync(outputs[2])).toEqual(jar({}));
  });
});

describe('other inputs', () => {
  const aar = () =>
    jar({
      'AndroidManifest.xml': '<manifest/>',
      'classes.jar': jar(classes('base')),
      'libs/text.jar': jar({ 'lib/text.txt': 'resource' }),
    });

  test('a directory keeps its resources', () => {
    expect(printed(weave(testWorkspace(inFolder('my classes', library())), ['my classes']).outputs)).toEqual(WOVEN);
  });

  test.each(['real.jar', 'real'])('a symbolic link to %s', (target) => {
    const cwd = testWorkspace({ 'real.jar': jar(library()), ...inFolder('real', library()) });
    symlinkSync(join(cwd, target), join(cwd, `link-${target}`));
    expect(printed(weave(cwd, [`link-${target}`]).outputs)).toEqual(WOVEN);
    expect([readFileSync(join(cwd, 'real.jar')), readTree(join(cwd, 'real'))[GREETER]]).toEqual([
      jar(library()),
      library()[GREETER],
    ]);
  });

  test('a class in two inputs draws a warning only if the copies differ', () => {
    const cwd = testWorkspace({
      'a.jar': jar(library()),
      'same.jar': jar(library(), { stored: true }),
      'b.jar': jar(classes('other')),
    });
    expect(weave(cwd, ['a.jar', 'same.jar']).stderr).not.toMatch(/warning/i);
    const { outputs, stderr } = weave(cwd, ['a.jar', 'b.jar']);
    expect(stderr).toMatch(/warning.*lib.Greeter/is);
    expect(printed(outputs)).toEqual(WOVEN);
  });

  test('an edit to a resource alone reaches the output, of a jar and of --out-jar', () => {
    const cwd = testWorkspace();
    for (const text of ['before', 'afters']) {
      writeTree(cwd, { 'lib.jar': jar({ ...library(), 'lib/text.txt': text }) });
      expect(printed(weave(cwd, ['lib.jar']).outputs)).toEqual(['hooked base', text]);
      attempt(cwd, ['lib.jar', join(compiled, 'app'), join(compiled, 'hooks')], ['--out-jar', 'all.jar']);
      expect(printed([join(cwd, 'all.jar')])).toEqual(['hooked base', text]);
    }
  });

  test('an AAR', async () => {
    const { outputs } = weaveJar(aar(), 'lib.aar');
    const unpacked = writeTree(testWorkspace(), await readJar(readFileSync(outputs[0])));
    expect(readFileSync(join(unpacked, 'AndroidManifest.xml'), 'utf8')).toBe('<manifest/>');
    expect(printed([join(unpacked, 'classes.jar'), join(unpacked, 'libs/text.jar'), ...outputs.slice(1)])).toEqual(
      WOVEN,
    );
  });

  test('--out-jar gives one jar, with the same bytes after an edit as from a clean build', () => {
    const merge = (cwd) => {
      const inputs = ['lib.aar', join(compiled, 'app'), join(compiled, 'hooks')];
      const { status, stderr } = attempt(cwd, inputs, ['--out-jar', 'all.jar']);
      expect(status, stderr).toBe(0);
      return join(cwd, 'all.jar');
    };
    const edited = testWorkspace({ 'lib.aar': jar({ 'classes.jar': jar(classes('other')) }) });
    merge(edited);
    const merged = merge(writeTree(edited, { 'lib.aar': aar() }));
    expect(printed([merged])).toEqual(WOVEN);
    expect(readFileSync(merged)).toEqual(readFileSync(merge(testWorkspace({ 'lib.aar': aar() }))));
  });

  test('--classpath takes an AAR and a JDK home', () => {
    const { 'rom/Middle.class': middle, ...own } = classes('list');
    const rom = jar({ 'rom/Middle.class': middle });
    const cwd = testWorkspace({
      'lib.jar': jar({ ...library(), ...own }),
      'rom.jar': rom,
      'rom.aar': jar({ 'classes.jar': rom }),
    });
    const [, home] = /java\.home = (.*)/.exec(run('java', ['-XshowSettings:properties', '-version']).stderr);
    // Only the two together show that Greeter is a List.
    const { outputs } = weave(cwd, ['lib.jar'], ['--classpath', ['rom.aar', home].join(delimiter)], 'list-hooks');
    expect(printed([...outputs, join(cwd, 'rom.jar')])).toEqual(WOVEN);
  });
});

describe('a bad input fails the build, is named, and leaves no output', () => {
  function expectFailure(cwd: string, { status, stderr }, cause: RegExp): void {
    expect(stderr).toMatch(cause);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect([status, existsSync(join(cwd, 'out', 'bad.jar'))]).toEqual([1, false]);
  }
  const cycle = () => jar({ 'c/A.class': classes('up')['c/A.class'], 'c/B.class': classes('down')['c/B.class'] });

  test.each([
    ['missing', undefined, /bad\.jar.*(no such file|not exist)/],
    ['an HTML page', () => '<html><body>404</body></html>', /bad\.jar.*HTML/],
    ['cut off', () => jar(library()).subarray(0, -30), /bad\.jar is cut off/],
    ['a wrong CRC', () => jar(library(), { claim: { crc: 1 } }), /bad\.jar.*Greeter.*CRC/],
    ['a cyclic hierarchy', cycle, /c\.A.*c\.B|c\.B.*c\.A/],
  ])('%s', (_, bytes, cause) => {
    const cwd = testWorkspace(bytes ? { 'bad.jar': bytes() } : {});
    expectFailure(cwd, attempt(cwd, ['bad.jar', join(compiled, 'hooks')]), cause);
  });

  test.each([
    [2 ** 30, /bad\.jar is refused.*limit/],
    [1000, /bad\.jar.*stated size/],
  ])('a gigabyte of zeros that states %i bytes takes little memory', (size, cause) => {
    const block = deflateRawSync(Buffer.alloc(2 ** 24), { finishFlush: 3 });
    const data = Buffer.concat([...Array(64).fill(block), deflateRawSync('')]);
    const cwd = testWorkspace({
      'bad.jar': buildZip([{ name: 'Bomb.class', claim: { data, size } }]),
      'peak.cjs': REPORT_PEAK,
    });
    const result = run(process.execPath, ['-r', './peak.cjs', CLI, 'weave', 'bad.jar', '--out', 'out'], { cwd });
    expectFailure(cwd, result, cause);
    expect(Number(/peak (\d+)/.exec(result.stderr)[1])).toBeLessThan(200 * 1024);
  });
});
