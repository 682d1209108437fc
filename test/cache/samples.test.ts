import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { CACHE_FORMAT } from '../../src/cache/layout.ts';
import { SUMMARY_VERSION } from '../../src/cache/objects.ts';
import { WEAVER_VERSION } from '../../src/weave/weaver-version.ts';
import { CACHE, Project, SAMPLES, WOVEN } from '../faults/project.ts';
import { runMain } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { entriesIn } from './packs.ts';

const PRESENT = `format-${CACHE_FORMAT}-summary-${SUMMARY_VERSION}-weaver-${WEAVER_VERSION}`;
const samples = fs.readdirSync(SAMPLES).filter((name) => name.startsWith('format-'));

function digests(cache: string, kind: string): Record<string, string> {
  const entries = entriesIn(cache).filter(({ key }) => key.startsWith(`${kind}/`));
  return Object.fromEntries(entries.map(({ key, value }) => [key, sha256(value)]));
}

test.each([
  ['woven', 'WEAVER_VERSION', WOVEN.length],
  ['summary', 'SUMMARY_VERSION', 3],
])('%s entries change only with %s', (kind, constant, count) => {
  expect(samples, 'run node scripts/cache-sample.js').toContain(PRESENT);
  const pinned = digests(path.join(SAMPLES, PRESENT), kind);
  expect(Object.keys(pinned)).toHaveLength(count);
  const advice = `raise ${constant}, then run node scripts/cache-sample.js`;
  expect(digests(Project.built().path(CACHE), kind), advice).toEqual(pinned);
});

test('the pinned classes show every kind of hook at work', () => {
  const project = Project.built();
  const classpath = ['app', 'lib.jar', 'hooks'].map((name) => project.path(`out/${name}`));
  expect(lines(runMain(classpath, 'app.Main'))).toEqual([
    '[hook] opened app.Checkout',
    'showing a screen 1',
    '[hook] app.Checkout.total[item, quantity, price][tea, 3, 0.5]true',
    'total 1.5',
    '[hook] parsing many',
    '[hook] caught java.lang.NumberFormatException',
    'carrying on',
    'clicked buy!0',
    'described: a worker named <<inner>>',
    '[hook] parsing 99',
    '99 and no hook',
  ]);
});

describe.each(samples)('the sample %s', (sample) => {
  test('is read, and its woven classes are reused by the same weaver', () => {
    const project = new Project();
    fs.cpSync(path.join(SAMPLES, sample), project.path(CACHE), { recursive: true });
    expect(project.json(['cache', 'verify'])).toMatchObject({ ok: true, entries: WOVEN.length + 3, graphs: 1 });
    const why = project.run(['why', 'Checkout']);
    if (sample.includes(`-summary-${SUMMARY_VERSION}-`)) expect(why.stdout).toContain('hooks.Hooks.track');
    else expect(why.stderr).toContain('run lancet-inc weave first');
    expect(project.weave().rewoven).toEqual(sample.endsWith(`-weaver-${WEAVER_VERSION}`) ? [] : WOVEN);
    project.expectOutput();
  });
});
