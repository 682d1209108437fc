import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CACHE, INPUTS, Project, WEAVE, WOVEN } from '../faults/project.ts';
import { run } from '../support/process.ts';
import { PROJECT_ROOT, testWorkspace } from '../support/workspace.ts';

function sizeOnDisk(project: Project): number {
  return Object.values(project.tree(CACHE)).reduce((size, bytes) => size + bytes.length, 0);
}

function weaveTo(project: Project, out: string, ...flags: string[]) {
  return project.json(['weave', ...INPUTS, '--out', out, ...flags]);
}

test('variants keep their own graphs and share woven classes', () => {
  const project = new Project();
  const release = ['--disable', 'hooks.Hooks.trace'];
  expect(weaveTo(project, 'debug').rewoven).toEqual(WOVEN);
  // The hook's class loses the bridge through which that hook calls a private helper.
  expect(weaveTo(project, 'release', ...release).rewoven).toEqual(['app.Checkout', 'hooks.Hooks']);
  project.editScreen();
  expect(weaveTo(project, 'debug')).toMatchObject({ rewoven: ['app.Screen'], restored: 0 });
  expect(weaveTo(project, 'release', ...release)).toMatchObject({ rewoven: [], restored: 1, written: 1 });
  project.expectOutput(project.clean([...INPUTS, ...release]), 'release');
  expect(project.run(['why', 'Checkout', '--out', 'debug']).stdout).toContain('Hooks.trace');
  expect(project.json(['cache', 'stats']).variants).toEqual(['../debug', '../release']);
});

test('stats and verify count what is there, and prune --all removes it', () => {
  const project = Project.built();
  const entries = WOVEN.length + INPUTS.length;
  const packs = Object.values(project.tree(`${CACHE}/packs`));
  expect(project.json(['cache', 'stats'])).toMatchObject({
    format: 1,
    entries,
    storeBytes: Buffer.concat(packs).length,
  });
  expect(project.run(['cache', 'verify']).stdout).toBe(
    `${CACHE}: read ${entries} entries and 1 graph; all are sound\n`,
  );
  expect(project.json(['cache', 'prune']).freedBytes).toBe(0);
  expect(project.json(['cache', 'prune', '--all']).freedBytes).toBeGreaterThan(30_000);
  expect(project.json(['cache', 'stats'])).toMatchObject({ entries: 0, storeBytes: 0, variants: [] });
  expect(sizeOnDisk(project)).toBeLessThan(5000);
  expect(project.weave()).toMatchObject({ rewoven: WOVEN, written: 0 });
});

test('the cap bounds the folder, dropping abandoned variants and keeping one that is only ever up to date', () => {
  const project = new Project();
  const cap = 200_000;
  const flags = ['--max-cache-size', String(cap)];
  const steady = () => project.jsonWithoutHooks(['weave', 'lib.jar', '--out', 'steady', ...flags]);
  steady();
  for (let round = 0; round < 8; round++) {
    project.edit('hooks/hooks/Hooks.class', round === 0 ? 'parsing ' : `round ${round - 1} `, `round ${round} `);
    weaveTo(project, `variant-${round}`, ...flags);
    expect(sizeOnDisk(project)).toBeLessThanOrEqual(cap);
    expect(project.json(['cache', 'stats']).variants).toContain('../steady');
    steady();
  }
  const { variants } = project.json(['cache', 'stats']);
  expect(variants).toContain('../variant-7');
  expect(variants).not.toContain('../variant-0');
  project.expectOutput(project.clean(), 'variant-7');
});

test('eviction takes the least recently used entries, not the oldest', () => {
  const project = new Project();
  const packs = () => Buffer.concat(Object.values(project.tree(`${CACHE}/packs`)));
  const cap = 1_000_000;
  // Fills the open pack, so that the next build begins another.
  const fillPack = (size: number) => {
    const newest = Object.keys(project.tree(`${CACHE}/packs`)).at(-1);
    fs.appendFileSync(project.path(`${CACHE}/packs/${newest}`), Buffer.alloc(size));
  };
  const weave = (word: string) => {
    project.editScreen(word);
    project.weave('--max-cache-size', String(cap));
  };
  weave('oldest');
  fillPack(cap / 10);
  weave('unused');
  fillPack(cap / 2);
  for (const word of ['newest', 'oldest']) weave(word);
  project.json(['cache', 'prune', '--max-size', String(cap / 2)]);
  expect(['oldest', 'unused', 'newest'].filter((word) => packs().includes(`a ${word}`))).toEqual(['oldest', 'newest']);
});

test('builds are right when every entry is evicted after each of them', () => {
  const project = new Project();
  const steps = [
    () => {},
    () => project.editScreen(),
    () => project.remove('out/lib.jar'),
    () => project.edit('hooks/hooks/Hooks.class', 'opened ', 'OPENED '),
  ];
  for (const step of steps) {
    step();
    project.weave('--max-cache-size', '1');
    expect(project.tree(`${CACHE}/packs`)).toEqual({});
    project.expectOutput();
  }
  expect(project.weave()).toMatchObject({ rewoven: [], written: 0 });
  expect(project.run(['why', 'Checkout'])).toMatchObject({ status: 0, stdout: expect.stringContaining('Hooks.track') });
  expect(project.run(['hooks', '--sites']).status).toBe(0);
});

test('builds that fail are held to the cap too', () => {
  const project = new Project();
  project.write('app/Broken.class', 'no class');
  expect(project.run([...WEAVE, '--max-cache-size', '1']).status).toBe(1);
  expect(project.tree(`${CACHE}/packs`)).toEqual({});
});

test('a cache of a newer format is left untouched', () => {
  const project = Project.built();
  project.write(`${CACHE}/format`, 'lancet-inc cache format 2\nand whatever that adds\n');
  project.editScreen();
  const before = project.stamps(CACHE);
  const commands = [WEAVE, [...WEAVE, '--dry-run'], ['why', 'Main'], ['cache', 'verify'], ['cache', 'prune', '--all']];
  for (const args of commands) {
    const { status, stderr } = project.run(args);
    expect(stderr).toMatch(/^\w+: the cache in .lancet-inc has format 2, newer than .* left untouched; upgrade.*\n$/);
    expect(status).toBe(args[0] === 'weave' ? 0 : 1);
  }
  expect([project.stamps(CACHE), project.leftovers()]).toEqual([before, []]);
  project.expectOutput();
});

test('a graph from a release that cuts directories into other shards is not misread', () => {
  const other = testWorkspace();
  fs.cpSync(path.join(PROJECT_ROOT, 'dist'), path.join(other, 'dist'), { recursive: true });
  fs.symlinkSync(path.join(PROJECT_ROOT, 'node_modules'), path.join(other, 'node_modules'), 'junction');
  fs.rmSync(path.join(other, 'dist', 'bundle.bytecode'));
  const bundle = path.join(other, 'dist', 'bundle.js');
  const text = fs.readFileSync(bundle, 'utf8');
  const [cut] = text.match(/DIRECTORY_SHARD_CLASSES = \d+/) as string[];
  fs.writeFileSync(bundle, text.replace(cut, 'DIRECTORY_SHARD_CLASSES = 1'));
  const project = new Project();
  const cli = path.join(other, 'dist', 'lancet-inc.cjs');
  expect(run(process.execPath, [cli, ...WEAVE], { cwd: project.root }).status).toBe(0);
  project.write('app/notes/new.txt', 'no class changes');
  expect(project.weave()).toMatchObject({ classes: 9, woven: WOVEN.length, rewoven: WOVEN });
  project.expectOutput();
});
