import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseMergeRule } from '../../src/archive/merge-rules.ts';
import { writeMergedJar } from '../../src/archive/merged-jar.ts';
import { compileJava, runMain } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { readTree, testWorkspace } from '../support/workspace.ts';
import { editsOf, readWithJszip, saved } from './readers.ts';
import { buildZip, entriesOf } from './zip-builder.ts';

const MANIFEST = 'META-INF/MANIFEST.MF';
const jar = (files) => ({ path: saved(buildZip(entriesOf(files))), edits: editsOf() });
const directory = (files) => ({ path: testWorkspace(files), files: Object.keys(files).sort(), edits: editsOf() });

async function merged(sources, settings = {}) {
  const output = join(testWorkspace(), 'all.jar');
  const { diagnostics } = await writeMergedJar(sources, output, settings);
  return { output, codes: diagnostics.map(({ code }) => code), files: await readWithJszip(readFileSync(output)) };
}

describe('files that are known to add up', () => {
  const plugins = (name) => `\0\0\0\x01\0\x04core\0\0\0\x01\0\x01${name}\0\x01${name}\0\x01${name}\0\0`;
  test.each([
    [
      'META-INF/spring.factories',
      '# one \\\r\nk=\\\r\n  a,\\\r\n  b\r\nx=old\nx : 1',
      'k b, c\ny=\\',
      'k=a,b,c\nx=1\ny=\n',
    ],
    ['META-INF/spring/aot.factories', 'k=a', 'k=b', 'k=a,b\n'],
    ['META-INF/spring/a.AutoConfiguration.imports', 'a', 'b', 'a\nb\n'],
    ['META-INF/spring.handlers', 'a=1\\\n', 'b=2', 'a=1\\\n\nb=2\n'],
    ['META-INF/spring-autoconfigure-metadata.properties', 'a=1', 'b=2', 'a=1\nb=2\n'],
    ['META-INF/spring-configuration-metadata.json', '{"a":[1]}', '{"a":[2]}', '{\n  "a": [\n    1,\n    2\n  ]\n}\n'],
    ['reference.conf', 'a=1', 'a=2', 'a=2\na=1\n'],
    ...[
      'META-INF/NOTICE',
      'META-INF/notice.txt',
      'META-INF/LICENSE.md',
      'LICENSE',
      'META-INF/FastDoubleParser-NOTICE',
    ].map((name) => [name, 'one', 'two', 'one\ntwo\n']),
    [
      'META-INF/org/apache/logging/log4j/core/config/plugins/Log4j2Plugins.dat',
      plugins('a'),
      plugins('b'),
      `\0\0\0\x02${plugins('a').slice(4)}${plugins('b').slice(4)}`,
    ],
  ])('%s', async (name, first, second, joined) => {
    const { files, codes } = await merged([first, second, first].map((text) => jar({ [name]: text })));
    expect([files, codes]).toEqual([{ [name]: joined }, []]);
  });

  test.each(['license.key', 'META-INF/notice.json', 'app/LICENSE', 'META-INF/spring-configuration-metadata.json'])(
    '%s is a clash, when it is not what its name suggests',
    async (name) => {
      const { files, codes } = await merged(['one', 'two'].map((text) => jar({ [name]: text })));
      expect([files, codes]).toEqual([{ [name]: 'one' }, ['resource-clash']]);
    },
  );
});

describe("the user's rules", () => {
  test('the first that matches settles a clash, and none touches a class', async () => {
    const names = ['a.txt', 'd/b.txt', 'd/e/c.xml', 'd/e/ü(1).txt', 'META-INF/NOTICE', 'gone/x', 'gone/A.class'];
    const rules = [
      '*.txt=last',
      'd/*.txt=join',
      '**/*.xml=first',
      'd\\e\\ü(1).txt=last',
      '/META-INF/NOTICE=first',
      'gone/=drop',
    ];
    const { files, codes } = await merged(
      ['1', '2', '3'].map((text) => jar(Object.fromEntries(names.map((name) => [name, text])))),
      { rules: [...rules, 'a.txt=drop'].map(parseMergeRule) },
    );
    expect(files).toEqual({
      ...{ 'a.txt': '3', 'd/b.txt': '1\n2\n3\n', 'd/e/c.xml': '1', 'd/e/ü(1).txt': '3' },
      ...{ 'META-INF/NOTICE': '1', 'gone/A.class': '1' },
    });
    expect(codes).toEqual(['idle-merge-rule']);
  });

  test.each(['a.txt', '=first', 'a.txt=keep', 'first'])('%s is refused', (text) => {
    expect(() => parseMergeRule(text)).toThrow('must have the form PATTERN=ACTION');
  });
});

describe('the manifest', () => {
  const tool = () => jar({ [MANIFEST]: 'Main-Class: one.Tool\n\n', 'one/Tool.class': '' });
  const mainClassOf = ({ files }) => /^Main-Class: (.*)/m.exec(files[MANIFEST])?.[1];

  test("a library's main class is not taken, and a notice says so", async () => {
    const result = await merged([directory({ 'app/Main.class': '' }), tool()]);
    expect([mainClassOf(result), result.codes]).toEqual([undefined, ['no-main-class']]);
  });

  test("the program's is found behind its hooks, and in its resource folder", async () => {
    const hooks = { ...jar({ [MANIFEST]: 'A: 1\n\n', 'H.class': '' }), holdsOnlyHooks: true };
    expect(mainClassOf(await merged([hooks, tool()]))).toBe('one.Tool');
    const folders = [directory({ 'A.class': '' }), tool(), directory({ [MANIFEST]: 'Main-Class: A\n' })];
    expect(mainClassOf(await merged(folders))).toBe('A');
  });

  test('a chosen main class wins, and must exist', async () => {
    const sources = [tool(), directory({ 'app/Main.class': '' })];
    expect(mainClassOf(await merged(sources, { mainClass: 'app.Main' }))).toBe('app.Main');
    await expect(merged(sources, { mainClass: 'Main' })).rejects.toThrow(
      'the main class Main is in none of the inputs',
    );
  });

  test('each package reports on the JVM what it reports on the class path', async () => {
    const long = `three.${'long'.repeat(20)}`;
    const packages = ['app', 'one', 'one.sub', 'two', long];
    const out = testWorkspace();
    const main = `public class Main { public static void main(String[] x) throws Exception {
      for (String name : "${packages.join(' ')}".split(" ")) { Package p = Class.forName(name + ".C").getPackage();
        System.out.println(p.getImplementationVersion() + " " + p.getSpecificationTitle() + " " + p.isSealed()); } } }`;
    const classes = packages.map((name) => [`${name.replaceAll('.', '/')}/C.java`, `package ${name}; class C {}`]);
    compileJava([{ sources: { 'Main.java': main, ...Object.fromEntries(classes) }, out }]);
    const part = (prefix, manifest) =>
      jar({
        [MANIFEST]: manifest,
        ...Object.fromEntries(Object.entries(readTree(out)).filter(([name]) => prefix.test(name))),
      });
    const sources = [
      part(/^(app|Main)/, 'Implementation-Version: 1\nSealed: true\n\n'),
      part(/^one/, 'implementation-version: 2\r\n .0\r\n\r\nName: one/sub/\r\nImplementation-Version: 2.1\r\n\r\n'),
      part(/^two/, 'Manifest-Version: 1.0\n\nName: one/\nSpecification-Title: not mine\n\n'),
      part(/^three/, `Specification-Title: ${'é'.repeat(60)}\n\n`),
    ];
    const expected = [
      '1 null true',
      '2.0 null false',
      '2.1 null false',
      'null null false',
      `null ${'é'.repeat(60)} false`,
    ];
    expect(
      lines(
        runMain(
          sources.map(({ path }) => path),
          'Main',
        ),
      ),
    ).toEqual(expected);
    expect(lines(runMain([(await merged(sources)).output], 'Main'))).toEqual(expected);
  });
});
