// Caches and outputs that earlier releases wrote. They are never renewed.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { expand } from '../../src/cache/compression.ts';
import { keyring, unwrap } from '../../src/cache/remote/envelope.ts';
import { CACHE, INPUTS, Project, SAMPLES, WOVEN } from '../faults/project.ts';
import { runMain } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { readTree } from '../support/workspace.ts';

const samples = fs.readdirSync(SAMPLES).filter((name) => name.startsWith('format-'));

test('the sample classes show every kind of hook at work', () => {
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
  function upgraded(): Project {
    const project = new Project();
    fs.cpSync(path.join(SAMPLES, sample), project.path(CACHE), { recursive: true });
    fs.cpSync(path.join(SAMPLES, 'outputs', sample), project.path('out'), { recursive: true });
    return project;
  }

  test('is sound, and explains every class as a build of today does', () => {
    const [project, fresh] = [upgraded(), Project.built()];
    expect(project.json(['cache', 'verify'])).toMatchObject({ ok: true, entries: WOVEN.length + 3, graphs: 1 });
    const essence = ({ hits, misses, missesAreComplete }) => ({
      hits: hits.map(({ hook, sites }) => [hook, sites.length]),
      misses: misses.map(({ hook }) => hook),
      missesAreComplete,
    });
    for (const name of [...WOVEN, 'app.Plain'])
      expect(essence(project.json(['why', name])), name).toEqual(essence(fresh.json(['why', name])));
    expect(project.run(['report', '--out', 'report.html']).status).toBe(0);
    expect(project.run(['hooks', '--sites']).stdout).toContain('hooks.Hooks.track: 1 class');
  });

  test('still names the hits of a class whose input has changed since', () => {
    const project = upgraded();
    project.editScreen();
    expect(project.json(['why', 'Checkout'])).toMatchObject({
      hits: expect.arrayContaining([expect.objectContaining({ hook: 'hooks.Hooks.track' })]),
      // Near misses need summaries of today's version, which only the oldest sample is sure to lack.
      missesAreComplete: sample.includes('summary-1') ? false : expect.any(Boolean),
    });
  });

  test('is rewoven by this weaver, and the next build equals a clean one', () => {
    const project = upgraded();
    expect(project.weave().rewoven).toEqual(WOVEN);
    expect(project.json(['why', 'Checkout']).lastChange.causes).toMatchObject([{ kind: 'weaver-version' }]);
    project.expectOutput();
    expect(project.weave()).toMatchObject({ rewoven: [], written: 0 });
  });

  test("loses the output of an input that is gone, and keeps the user's files", () => {
    const project = upgraded();
    project.write('out/mine.txt', 'mine');
    const inputs = INPUTS.filter((input) => input !== 'lib.jar');
    expect(project.run(['weave', ...inputs, '--out', 'out']).stderr).toMatch(/^notice: .*leaves alone: mine.txt$/m);
    expect(fs.readdirSync(project.path('out')).sort()).toEqual(['.lancet-inc-output', 'app', 'hooks', 'mine.txt']);
  });
});

describe.each(fs.readdirSync(path.join(SAMPLES, 'remotes')))('the remote cache %s', (sample) => {
  const folder = path.join(SAMPLES, 'remotes', sample);
  const publicKey = fs.readFileSync(path.join(folder, 'public-key.txt'), 'utf8').trim();
  const entries = readTree(path.join(folder, 'entries'));

  test('has a signature that holds and a value that expands, in every entry', async () => {
    const values = Object.entries(entries).map(([address, envelope]) => {
      const opened = unwrap(address, envelope, keyring({ url: '', publicKey }));
      expect(opened, address).toHaveProperty('value');
      return expand(opened.value);
    });
    const text = Buffer.concat(await Promise.all(values)).toString('latin1');
    for (const name of WOVEN) expect(text).toContain(name.replace('.', '/'));
  });

  test('serves this weaver in silence, which keeps its entries', () => {
    const project = new Project();
    fs.cpSync(path.join(folder, 'entries'), project.path('remote'), { recursive: true });
    const remote = ['--remote', pathToFileURL(project.path('remote')).href];
    project.weave(...remote, '--push');
    project.remove(CACHE, 'out');
    expect(project.weave(...remote)).toMatchObject({ rewoven: [], downloaded: WOVEN.length });
    project.expectOutput();
    expect(Object.keys(project.tree('remote'))).toEqual(expect.arrayContaining(Object.keys(entries)));
  });
});
