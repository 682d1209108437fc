// The report in a real Chromium.
// REPORT_PAGE=report.html also tries a page of your own, and SCREENSHOTS=dir keeps pictures.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { ClassWriter, Flag, Op } from '../exactness/class-writer.ts';
import { compileVersions, install, printed, WEAVE } from '../explain/project.ts';
import { SHOP } from '../explain/shop.ts';
import { makeJar } from '../support/jar.ts';
import { outputOf } from '../support/process.ts';
import { suiteWorkspace, writeTree } from '../support/workspace.ts';

const HOSTILE = 'app/<script>document<img src=x onerror=alert(1)>"&amp</script><!--';
const [CLASSES, CALLS] = [500, 200];
const cwd = suiteWorkspace();
let browser = null;

/** A class that calls the method that the hook `log` wraps. */
function caller(name: string, calls: number): Buffer {
  const writer = new ClassWriter();
  const call = [Op.ACONST_NULL, Op.INVOKESTATIC, ...writer.ref('rom/Log', 'i(Ljava/lang/String;)I'), Op.POP];
  writer.method(Flag.STATIC, 'run()V', { code: [...Array(calls).fill(call).flat(), Op.RETURN] });
  return writer.finish(Flag.SUPER, name, 'java/lang/Object');
}

beforeAll(async () => {
  install(cwd, compileVersions(cwd, [SHOP])[0]);
  const names = Array.from({ length: CLASSES }, (_, number) => `app/Many${number}`);
  const many = Object.fromEntries(names.map((name) => [`${name}.class`, caller(name, CALLS)]));
  writeTree(cwd, { 'many.jar': await makeJar(many), '<b>odd.jar': await makeJar({ 'Odd.class': caller(HOSTILE, 1) }) });
  printed(cwd, [...WEAVE, 'many.jar', '<b>odd.jar']);
  printed(cwd, ['report', '--out', 'report.html']);
  const { chromium } = createRequire(path.join(homedir(), '.cache', 'lancet-inc-tests', 'playwright', 'index.js'))(
    'playwright-core',
  );
  browser = await chromium.launch({ executablePath: outputOf('which', ['chromium']).trim() });
});
afterAll(() => browser?.close());

/** Fails the test if the page makes a request, logs an error or opens a dialog. */
async function open(file = path.join(cwd, 'report.html'), options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const url = pathToFileURL(file).href;
  const events: string[] = [];
  page.on('request', (request) => request.url() === url || events.push(request.url()));
  for (const kind of ['console', 'pageerror', 'dialog'])
    page.on(kind, (event) => events.push(`${kind} ${event.text?.() ?? event}`));
  onTestFinished(async () => {
    await page.close();
    expect(events).toEqual([]);
  });
  await page.goto(url);
  const tab = () => page.locator('[aria-selected=true]').innerText();
  const rows = () => page.locator('tbody tr').allInnerTexts();
  return { page, tab, rows };
}

test('the keyboard alone leads from a hook to its sites in one library, and searches them', async () => {
  const { page, tab, rows } = await open();
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press('/');
  await page.keyboard.type('hooks.log');
  expect([await tab(), await rows()]).toEqual([
    'Hooks 1',
    [expect.stringMatching(/@Proxy on int i.*100,003.*many.jar 100,000/s)],
  ]);
  for (let tabs = 0; tabs < 20 && (await page.evaluate('document.activeElement.textContent')) !== 'app'; tabs++)
    await press('Tab');
  await press('Enter');
  expect([await tab(), await rows()]).toEqual([
    'Sites 2',
    [3, 4].map((line) =>
      expect.stringMatching(new RegExp(`app.Cart.*void pay\\(long\\).*on rom.Log\\s+${line}$`, 's')),
    ),
  ]);
  await press('Escape', 'ArrowRight');
  expect(await rows()).toContainEqual(expect.stringMatching(/lib.Screen.*is not a leaf/s));
});

test('100,000 sites are searched and sorted, with only a page of them in the document', async () => {
  const { page, tab, rows } = await open();
  await page.getByRole('tab', { name: 'Sites' }).click();
  expect([await tab(), (await rows()).length]).toEqual([expect.stringMatching(/^Sites 100,0\d\d$/), 200]);
  await page.getByRole('button', { name: 'Show more' }).click();
  expect(await rows()).toHaveLength(400);
  await page.getByRole('searchbox').fill('MANY49 run');
  expect(await tab()).toBe('Sites 2,200');
  for (let clicks = 0; clicks < 2; clicks++) await page.getByRole('button', { name: /^Class/ }).click();
  expect((await rows())[0]).toContain('app.Many499');
});

test('names stay text', async () => {
  const { page, rows } = await open();
  await page.getByRole('tab', { name: 'Sites' }).click();
  await page.getByLabel('Library').selectOption({ label: '<b>odd.jar' });
  expect(await rows()).toEqual([expect.stringContaining(HOSTILE.replaceAll('/', '.'))]);
  expect(await page.locator('img, b').count()).toBe(0);
});

test.each([
  ['wide', {}],
  ['narrow', { viewport: { width: 420, height: 800 }, colorScheme: 'dark' }],
])('every tab lists as many rows as it counts, and fits a %s window', async (name, options) => {
  const { page, tab, rows } = await open(process.env.REPORT_PAGE, options);
  const tabs = await page.getByRole('tab').all();
  expect(tabs).toHaveLength(6);
  for (const [position, each] of tabs.entries()) {
    await each.click();
    expect(await rows()).toHaveLength(Math.min(200, Number((await tab()).replace(/\D/g, ''))));
    expect(await page.evaluate('document.documentElement.scrollWidth <= innerWidth')).toBe(true);
    if (process.env.SCREENSHOTS)
      fs.writeFileSync(path.join(process.env.SCREENSHOTS, `${name}-${position}.png`), await page.screenshot());
  }
});
