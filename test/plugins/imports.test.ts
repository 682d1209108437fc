// Each edit here leaves the same files loaded, with the same contents. Only where two imports lead is swapped.
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SAMPLES } from '../faults/project.ts';
import { PluginProject } from './project.ts';

const LOADERS = {
  'plugin.mjs': (first, second) => `import word from '${first}'; import '${second}'; export default`,
  'late.mjs': (first, second) =>
    `const load = (name) => import(name); const [{ default: word }] = await Promise.all(['${first}', '${second}'].map(load)); export default`,
  'plugin.cjs': (first, second) => `const word = require('${first}'); require('${second}'); module.exports =`,
};

const ROUTES = {
  imports: {
    specifiers: ['#first', '#second'],
    lead: (project, a, b) =>
      project.write({ 'package.json': JSON.stringify({ imports: { '#first': a, '#second': b } }) }),
  },
  exports: {
    specifiers: ['words/first', 'words/second'],
    lead: (project, a, b) =>
      project.write({ 'package.json': JSON.stringify({ name: 'words', exports: { './first': a, './second': b } }) }),
  },
  links: {
    specifiers: ['./first.cjs', './second.cjs'],
    lead(project, ...targets) {
      for (const [position, name] of this.specifiers.entries()) {
        rmSync(join(project.folder, name), { force: true });
        symlinkSync(targets[position], join(project.folder, name));
      }
    },
  },
};

describe.each(Object.entries(LOADERS))('%s', (module, loader) => {
  test.each(Object.entries(ROUTES))('runs again once %s lead elsewhere', (_, route) => {
    const project = new PluginProject(
      join(SAMPLES, 'inputs'),
      { inputs: ['app', 'lib.jar', 'hooks'], plugins: [{ module: `./${module}` }] },
      {
        'a.cjs': "module.exports = 'a';",
        'b.cjs': "module.exports = 'b';",
        [module]: `${loader(...route.specifiers)} () => ({ name: 'word', select: { name: 'app.Plain' },
          generate(_, context) { context.addResource('word.txt', word); } });`,
      },
    );
    const built = (...targets) => {
      route.lead(project, ...targets);
      return [project.weave().ran.length, String(project.output()['app/word.txt'])];
    };
    expect(built('./a.cjs', './b.cjs')).toEqual([1, 'a']);
    expect(built('./b.cjs', './a.cjs')).toEqual([1, 'b']);
    expect(built('./a.cjs', './b.cjs')).toEqual([0, 'a']);
  });
});
