// Caches and outputs that earlier releases wrote. They are never renewed.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { CACHE, INPUTS, Project, SAMPLES, WOVEN } from '../faults/project.ts';
import { runMain } from '../support/java.ts';
import { lines } from '../support/process.ts';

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
      missesAreComplete: false,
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
