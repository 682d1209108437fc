import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lines } from '../support/process.ts';
import { CACHE, Project, randomNumbers, WEAVE } from './project.ts';

/** DAMAGE_ROUNDS=30 makes a long run of it. */
const ROUNDS = Number(process.env.DAMAGE_ROUNDS ?? 1);
const ONE_WARNING = /^warning: the cache in \.lancet-inc was damaged \(.*\); what was lost is computed again\n$/;

function withHistory(): Project {
  const project = Project.built();
  project.editScreen();
  project.weave();
  return project;
}

function cacheFiles(project: Project, pattern = /./): string[] {
  const names = Object.entries(project.tree(CACHE)).flatMap(([name, bytes]) => (bytes.length > 0 ? [name] : []));
  return names.filter((name) => pattern.test(name)).map((name) => `${CACHE}/${name}`);
}

function flip(project: Project, file: string, position: number, bit: number): void {
  const bytes = project.read(file);
  bytes.writeUInt8(bytes.readUInt8(position) ^ (1 << bit), position);
  project.write(file, bytes);
}

type Harm = (project: Project, file: string, position: number, bit: number) => void;
const HARMS: Record<string, Harm> = {
  deleted: (project, file) => project.remove(file),
  emptied: (project, file) => project.write(file, ''),
  truncated: (project, file, position) => fs.truncateSync(project.path(file), position),
  flipped: flip,
};

describe.each(Object.entries(HARMS))('with a file of the cache %s', (name, harm) => {
  test('a build warns at most once and is right, and the next is silent and weaves nothing', () => {
    const project = withHistory();
    const [expected, restore, random] = [project.clean(), project.keep(CACHE), randomNumbers(name.length)];
    const warned = new Set<string>();
    for (const file of cacheFiles(project)) {
      for (let round = 0; round < (harm.length > 2 ? ROUNDS : 1); round++) {
        restore();
        const [position, bit] = [Math.floor(random() * project.read(file).length), Math.floor(random() * 8)];
        const label = `${file} at ${position}, bit ${bit}`;
        harm(project, file, position, bit);
        if (/format [2-9]/.test(project.tree(CACHE).format?.toString() ?? '')) continue;
        project.remove('out');
        const first = project.run();
        expect(first.status, label).toBe(0);
        if (first.stderr !== '') {
          expect(first.stderr, label).toMatch(ONE_WARNING);
          warned.add(file);
        }
        project.expectOutput(expected, 'out', label);
        project.remove('out');
        const second = project.run([...WEAVE, '--json']);
        expect([second.stderr, JSON.parse(second.stdout).rewoven], label).toEqual(['', []]);
        project.expectOutput(expected, 'out', label);
      }
    }
    restore();
    expect([...warned]).toEqual(expect.arrayContaining(cacheFiles(project, /CURRENT|MANIFEST|\.ldb|\.log/)));
  });
});

describe('a bit flipped where LevelDB keeps lengths and offsets', () => {
  test('is found before LevelDB reads it', () => {
    const project = withHistory();
    const [expected, restore] = [project.clean(), project.keep(CACHE)];
    const [table = ''] = cacheFiles(project, /\.ldb$/);
    const [size, random] = [project.read(table).length, randomNumbers(7)];
    const FOOTER = 48;
    for (let round = 0; round < 8 * ROUNDS; round++) {
      restore();
      // A table begins with the three lengths of its first entry. Unchecked, a wrong one can abort the process.
      const position = round % 2 === 0 ? round % 3 : size - FOOTER + 4 - Math.floor(random() * 120);
      flip(project, table, position, 7 - (round % 8));
      expect(project.run(), `at ${position}`).toMatchObject({ status: 0, stderr: expect.stringMatching(ONE_WARNING) });
      project.expectOutput(expected);
    }
  });

  test('is found by why and by a dry run too, which mends nothing', () => {
    const project = withHistory();
    const [table = ''] = cacheFiles(project, /\.ldb$/);
    flip(project, table, project.read(table).length - 48, 0);
    const before = project.stamps();
    expect(project.run([...WEAVE, '--dry-run']).stderr).toMatch(ONE_WARNING);
    expect(project.stamps()).toEqual(before);
    const { status, stderr } = project.run(['why', 'Main']);
    expect([status, lines(stderr).length]).toEqual([1, 2]);
    expect(stderr).toContain('run lancet-inc weave first');
  });
});

test.each(['graph', 'packs'])('the folder %s deleted is one warning, and leaves no orphaned pack', (name) => {
  const project = withHistory();
  project.remove(`${CACHE}/${name}`, 'out');
  expect(project.run().stderr).toMatch(ONE_WARNING);
  project.expectOutput();
  const healed = project.json(['cache', 'stats']).storeBytes;
  project.remove(CACHE);
  project.weave();
  expect(healed).toBeLessThanOrEqual(project.json(['cache', 'stats']).storeBytes);
});

test('one damaged entry costs only its own class', () => {
  const project = Project.built();
  const [pack = ''] = cacheFiles(project, /\.pack$/);
  flip(project, pack, project.read(pack).indexOf('showing a screen'), 0);
  project.remove('out');
  const { stdout, stderr } = project.run([...WEAVE, '--json']);
  expect(stderr).toMatch(ONE_WARNING);
  expect(JSON.parse(stdout).rewoven).toEqual(['app.Screen']);
  project.expectOutput();
});

test.each([/\.pack$/, /\.ldb$/, /\.log$/])('cache verify finds a flipped bit in %s, and mends it', (pattern) => {
  const project = withHistory();
  const [file = ''] = cacheFiles(project, pattern);
  flip(project, file, 100, 0);
  expect(project.run(['cache', 'verify']).status).toBe(1);
  expect(project.json(['cache', 'verify']).ok).toBe(true);
  project.remove('out');
  project.weave();
  project.expectOutput();
});

test('a cache deleted in the middle of a build does not fail it', async () => {
  const project = new Project();
  const running = project.start(WEAVE, { action: 'pause', match: 'mkdirSync.*staging' });
  await expect.poll(() => running.stdout, { timeout: 60_000 }).toContain('injected');
  project.remove(CACHE);
  project.write('resume', '');
  expect(await running.ended, running.stderr).toBe(0);
  project.expectOutput();
  project.weave();
});
