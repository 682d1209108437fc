import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { differingFiles, readTree, type Tree, testWorkspace, writeTree } from '../support/workspace.ts';
import { compileVersions, install, printed, WEAVE } from './project.ts';
import { SHOP } from './shop.ts';

const edited = (name: string, from: string | RegExp, to: string) => ({ [name]: SHOP[name].replace(from, to) });
const inHooks = (from: string | RegExp, to: string) => edited('hooks/Hooks', from, to);
const extraHook = (name: string) => `@Insert("onStop") @TargetClass("app.Help") void ${name}() { Origin.callVoid(); }`;
const AID = { 'hooks/Aid': 'class Aid {}' };

interface Edit {
  title: string;
  /** Laid over the shop as it first was, so each edit also undoes the one before. */
  sources?: Tree<string>;
  flags?: string[];
  about?: string;
  afterwards?(cwd: string): void;
}

const EDITS: Edit[] = [
  { title: 'the first build' },
  { title: 'nothing changes' },
  { title: 'a class is edited', sources: edited('app/Cart', 'paid', 'done'), about: 'Cart' },
  { title: 'the edit is undone', about: 'Cart' },
  { title: "a hook's body is edited", sources: inHooks('return 1', 'return 2'), about: 'Cart' },
  { title: 'a regex widens', sources: inHooks('app/.*', '.*'), about: 'Screen' },
  { title: 'a leaf gains a subclass', sources: { 'app/Faq': 'class Faq extends Help {}' } },
  { title: 'the subclass changes its parent', sources: { 'app/Faq': 'class Faq extends Cart {}' } },
  { title: 'the subclass goes', about: 'Cart' },
  {
    title: 'the inherited method becomes public',
    sources: { ...edited('rom/Activity', 'protected', 'public'), ...edited('lib/Screen', 'protected', 'public') },
  },
  { title: 'two hooks come', sources: { 'hooks/More': `class More { ${extraHook('a')} ${extraHook('b')} }` } },
  { title: 'they swap places', sources: { 'hooks/More': `class More { ${extraHook('b')} ${extraHook('a')} }` } },
  { title: 'they go, and a helper comes', sources: AID },
  {
    title: 'a hook starts to use it',
    sources: { ...AID, ...inHooks('return 1', 'return new Aid().hashCode()') },
    about: 'Aid',
  },
  { title: 'a class is excluded', flags: ['--exclude', 'app.Help'] },
  { title: 'it is included again' },
  {
    title: 'it moves to another input',
    afterwards: (cwd) =>
      writeTree(join(cwd, 'lib'), { 'app/Help.class': takeFile(join(cwd, 'app', 'app', 'Help.class')) }),
  },
];

function takeFile(path: string): Buffer {
  const bytes = readFileSync(path);
  rmSync(path);
  return bytes;
}

test('a dry run foretells each rebuild and its causes, and why recalls them', async () => {
  const cwd = testWorkspace();
  const versions = compileVersions(
    cwd,
    EDITS.map(({ sources }) => ({ ...SHOP, ...sources })),
  );
  const transcript = EDITS.flatMap(({ title, flags = [], about = 'Help', afterwards }, step) => {
    install(cwd, versions[step]);
    afterwards?.(cwd);
    const before = readTree(join(cwd, 'out'));
    const foretold = printed(cwd, [...WEAVE, ...flags, '--dry-run']);
    expect(differingFiles(before, readTree(join(cwd, 'out'))), title).toEqual([]);
    const { rewoven } = JSON.parse(printed(cwd, [...WEAVE, ...flags, '--json']));
    expect(rewoven, title).toEqual(foretold.match(/(?<=^would reweave )[^:]+/gm) ?? []);
    const history = printed(cwd, ['why', about]).match(/^.* build .*$/gm) ?? [];
    return [`# ${title}`, foretold, ...history.map((line) => `why ${about}: ${line}`), ''];
  });
  await expect(transcript.join('\n')).toMatchFileSnapshot('expected/causes.txt');
});
