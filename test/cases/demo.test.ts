import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lines, run } from '../support/process.ts';
import { PROJECT_ROOT, testWorkspace } from '../support/workspace.ts';

test('the demo shows each kind of hook at work, with no warning', () => {
  const { status, stdout, stderr } = run(process.execPath, [join(PROJECT_ROOT, 'scripts', 'demo.js'), testWorkspace()]);
  expect(status, stderr).toBe(0);
  expect(stderr).not.toMatch(/warning/i);
  expect(lines(stdout.split('The app as woven:')[1])).toEqual([
    '[@Insert] opened Checkout',
    'showing a screen',
    '[@Around] total[tea, 3] = 9',
    'total: 9',
    '[@Proxy] parsing "many"',
    '[@TryCatchHandler] caught NumberFormatException',
    'bad quantity, carrying on',
  ]);
});
