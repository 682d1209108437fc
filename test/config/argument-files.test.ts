import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { UsageError } from '../../src/base/diagnostic.ts';
import { expandArgumentFiles } from '../../src/config/argument-files.ts';
import { testWorkspace, writeTree } from '../support/workspace.ts';
import { ENCODINGS } from './encodings.ts';

const expand = (contents) => expandArgumentFiles([`@${join(testWorkspace({ 'args.txt': contents }), 'args.txt')}`]);

test.each(ENCODINGS)('reads %s', (_, save) => {
  expect(expand(save('中.jar\n\n  café.jar \t\n--out\nwoven\n'))).toEqual(['中.jar', 'café.jar', '--out', 'woven']);
});

test.each([
  ['', []],
  ['# a comment\n  # another\na.jar # why\nb#c.jar', ['a.jar', 'b#c.jar']],
  ['My Libs/a b.jar', ['My Libs/a b.jar']],
  ["O'Brien/a b.jar", ["O'Brien/a b.jar"]],
  ['"a b.jar" \'c d.jar\' e.jar', ['a b.jar', 'c d.jar', 'e.jar']],
  ["--out O'Brien --strict # it's on", ['--out', "O'Brien", '--strict']],
  ['a.jar --out woven', ['a.jar', '--out', 'woven']],
  ['--out="my out" --cache-dir=\'a b\'', ['--out=my out', '--cache-dir=a b']],
  ['--classpath "a b.jar";"c.jar"', ['--classpath', 'a b.jar;c.jar']],
  ['"say ""hi"" # now" ""', ['say "hi" # now', '']],
  ['"build\\tmp\\new\\"', [join('build', 'tmp', 'new', '/')]],
  ['@@scope', ['@scope']],
])('%j gives %j', (text, args) => {
  expect(expand(text)).toEqual(args);
});

test('files that exist settle whether a space separates', () => {
  const folder = testWorkspace({ 'a.jar': '', 'b.jar': '', 'x --y # z.jar': '' });
  const [a, b, odd] = ['a.jar', 'b.jar', 'x --y # z.jar'].map((name) => join(folder, name));
  expect(expand(`${a} ${b}\n${odd}`)).toEqual([a, b, odd]);
  const spaced = join(writeTree(folder, { 'Program Files/c.jar': '' }), 'Program Files', 'c.jar');
  expect(expand(`--classpath ${spaced}`)).toEqual(['--classpath', spaced]);
});

test('a file may name other files, but not itself', () => {
  const folder = testWorkspace({ inner: 'b' });
  writeTree(folder, {
    outer: `a\n@${join(folder, 'inner')}\n@${join(folder, 'inner')}`,
    loop: `@${join(folder, 'loop')}`,
  });
  expect(expandArgumentFiles(['weave', `@${join(folder, 'outer')}`, 'c', '@'])).toEqual([
    'weave',
    'a',
    'b',
    'b',
    'c',
    '@',
  ]);
  expect(() => expandArgumentFiles([`@${join(folder, 'loop')}`])).toThrow(/loop includes itself/);
});

test.each([
  ['a.jar\n"b.jar', /args\.txt:2: a quote is not closed/],
  ["--out 'b", /args\.txt:1: a quote is not closed/],
  [Buffer.from('a.jar\ncafé.jar', 'latin1'), /args\.txt:2: .* Save it as UTF-8/],
  [Buffer.from('PK\x03\x04\x14\0\0\0\0\0'), /args\.txt:1: .* not UTF-8, or UTF-16/],
  [Buffer.from('a.jar\n', 'utf16le'), /args\.txt:1: .* with a byte-order mark/],
  [Buffer.from('a.jar\n', 'utf16le').swap16(), /args\.txt:1: .* with a byte-order mark/],
  [Buffer.from('\ufeffa.jar\nb', 'utf16le').subarray(0, -1), /args\.txt:2: .* Save it as UTF-8/],
])('a faulty file is a usage error that names the line (%#)', (contents, message) => {
  expect(() => expand(contents)).toThrow(UsageError);
  expect(() => expand(contents)).toThrow(message);
});

test('a missing file or a folder is named', () => {
  expect(() => expandArgumentFiles(['@absent.txt'])).toThrow('absent.txt: there is no such file');
  expect(() => expandArgumentFiles([`@${testWorkspace()}`])).toThrow('it is a folder');
});

test('a path keeps its accents as written, and its backslash if a file has that name', () => {
  const folder = testWorkspace({ 'caf\u00e9.jar': '', 'a\\b.jar': '' });
  const paths = ['cafe\u0301.jar', 'a\\b.jar'].map((name) => join(folder, name));
  expect(expand(paths.join('\n'))).toEqual(paths);
});

test('a class path is split into inputs, but not where it is the value of an option', () => {
  const folder = testWorkspace({ 'a b.jar': '', 'c.jar': '' });
  const jars = [join(folder, 'a b.jar'), join(folder, 'c.jar')];
  const classPath = jars.join(delimiter);
  const file = `@${join(writeTree(folder, { list: classPath }), 'list')}`;
  expect(expandArgumentFiles(['weave', file, '--classpath', file])).toEqual([
    'weave',
    ...jars,
    '--classpath',
    classPath,
  ]);
  expect(expand(`--classpath\n${classPath}`)).toEqual(['--classpath', classPath]);
});
