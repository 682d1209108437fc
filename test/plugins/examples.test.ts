import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lines, outputOf } from '../support/process.ts';
import { PROJECT_ROOT, testWorkspace, writeTree } from '../support/workspace.ts';

function copyOf(example: string): string {
  const folder = testWorkspace();
  const source = join(PROJECT_ROOT, 'examples', example);
  cpSync(source, folder, { recursive: true, filter: (path) => path !== join(source, 'build') });
  return folder;
}

function run(folder: string): { summary: string; printed: string[] } {
  const [summary, ...printed] = lines(outputOf(process.execPath, [join(PROJECT_ROOT, 'examples', 'run.js'), folder]));
  return { summary, printed };
}

test('method logging prints names and values', () => {
  expect(run(copyOf('method-logging')).printed).toEqual([
    'price(item=tea, count=3, cents=250)',
    'total 750',
    'ship(address=[1 High Street, Leeds], express=true)',
  ]);
});

test('the router lists the routes of the app and of a library jar, and follows a change', () => {
  const folder = copyOf('router');
  expect(run(folder).printed).toEqual([
    '/cart -> app.CartScreen',
    '/home -> app.HomeScreen',
    '/login -> lib.LoginScreen',
  ]);
  writeTree(folder, {
    'app/CartScreen.java': 'package app; public class CartScreen {}',
    'lib/Help.java': 'package lib; @Route("/help") public class Help {}',
  });
  expect(run(folder).printed).toEqual(['/help -> lib.Help', '/home -> app.HomeScreen', '/login -> lib.LoginScreen']);
});

test('build stamps return the time of the option, and a new class costs one call', () => {
  const folder = copyOf('build-stamps');
  const stamped = (time: string) => [`app.Main was built at ${time}`, `app.Checkout was built at ${time}`];
  expect(run(folder).printed).toEqual(stamped('2026-01-15T09:30:00Z'));
  writeTree(folder, { 'app/Extra.java': 'package app; @Stamped class Extra {}' });
  expect(run(folder).summary).toContain(' 1 plug-in call,');
  const config = readFileSync(join(folder, 'lancet-inc.config.json'), 'utf8');
  writeTree(folder, { 'lancet-inc.config.json': config.replace('2026', '2031') });
  expect(run(folder).printed).toEqual(stamped('2031-01-15T09:30:00Z'));
});
