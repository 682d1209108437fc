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
const FORMULA = '=SUM(1,2)&"é#.jar';
const MORE = {
  // The handler hook has a plan for this class, and then finds only the handler that releases the monitor.
  'app/Locked': 'public class Locked { void run() { synchronized (this) { hashCode(); } } }',
  'app/Checkout': `public class Checkout { static class AbstractSubscriptionRenewalReminder {
    java.util.concurrent.ScheduledExecutorService rescheduleOutstandingReminders(java.util.concurrent.TimeUnit unit) {
      System.nanoTime(); return null; } } }`,
  'hooks/Other': `public class Other {
    @Insert("trase") @TargetClass("lib.Screen") void traced() { Origin.callVoid(); }
    @Proxy("nanoTime") @TargetClass("java.lang.System") public static long clock() { return 0; }
    @Proxy("abs") @TargetClass("java.lang.Math") public static int clockwise(int number) { return 0; }
    @Proxy("abs") @TargetClass("java.lang.Math") public static long clockwise(long number) { return 0; } }`,
};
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
  install(cwd, compileVersions(cwd, [{ ...SHOP, ...MORE }])[0]);
  const names = Array.from({ length: CLASSES }, (_, number) => `app/Many${number}`);
  const manyOf = (some: string[]) =>
    makeJar(Object.fromEntries(some.map((name) => [`${name}.class`, caller(name, CALLS)])));
  const jarOf = (name: string) => makeJar({ 'Odd.class': caller(name, 1) });
  const jars = {
    'many.jar': await manyOf(names.slice(0, 3)),
    '<b>odd.jar': await jarOf(HOSTILE),
    [FORMULA]: await jarOf('app/Sheet'),
    'ads/classes.jar': await jarOf('app/Ads'),
    'maps/classes.jar': await jarOf('app/Maps'),
    'chat/classes.jar': await jarOf('app/Chat'),
  };
  writeTree(cwd, jars);
  printed(cwd, [...WEAVE, ...Object.keys(jars), '--library-name', 'ads/classes.jar=com.ads:sdk:2.1']);
  printed(cwd, ['report', '--out', 'report.html']);
  writeTree(cwd, { 'large.jar': await manyOf(names) });
  printed(cwd, ['weave', 'large.jar', 'hooks', '--classpath', 'rom', '--out', 'large']);
  printed(cwd, ['report', '--out', 'large.html']);
  const { chromium } = createRequire(path.join(homedir(), '.cache', 'lancet-inc-tests', 'playwright', 'index.js'))(
    'playwright-core',
  );
  browser = await chromium.launch({ executablePath: outputOf('which', ['chromium']).trim() });
});
afterAll(() => browser?.close());

/** Fails the test if the page makes a request, logs an error or opens a dialog. */
async function open(hash = '', options = {}, file = path.join(cwd, 'report.html')) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const url = pathToFileURL(file).href;
  const events: string[] = [];
  page.on('request', (request) => request.url().split('#')[0] === url || events.push(request.url()));
  for (const kind of ['console', 'pageerror', 'dialog'])
    page.on(kind, (event) => events.push(`${kind} ${event.text?.() ?? event}`));
  onTestFinished(async () => {
    await page.close();
    expect(events).toEqual([]);
  });
  await page.goto(url + hash);
  const tab = () => page.locator('[aria-selected=true]').innerText();
  const rows = () => page.locator('tbody tr').allInnerTexts();
  const search = (text: string) => page.getByRole('searchbox').fill(text);
  const show = (name: string) => page.getByRole('tab', { name }).click();
  /** Each row's cells, with a cell's lines joined. */
  const cells = async () =>
    (await rows()).map((row) => row.split('\t').map((cell) => cell.trim().replace(/\s+/g, ' ')));
  const column = async (position: number) => (await cells()).map((row) => row[position]);
  const leads = () => page.locator('tbody strong').allInnerTexts();
  return { page, tab, rows, search, show, cells, column, leads };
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
    [expect.stringMatching(/@Proxy on int i.*607.*many.jar\s600/s)],
  ]);
  for (let tabs = 0; tabs < 20 && (await page.evaluate('document.activeElement.textContent')) !== 'app'; tabs++)
    await press('Tab');
  await press('Enter');
  expect([await tab(), await rows()]).toEqual([
    'Sites 2',
    [3, 4].map((line) =>
      expect.stringMatching(
        new RegExp(`app.Cart.*void pay\\(long\\).*uses int rom.Log.i\\(java.lang.String\\)\\s+${line}$`, 's'),
      ),
    ),
  ]);
  await press('Escape', 'ArrowRight');
  expect(await rows()).toContainEqual(expect.stringMatching(/lib.Screen.*is not a leaf/s));
});

test('100,000 sites are searched and sorted, with only a page of them in the document', async () => {
  const { page, tab, rows } = await open('', {}, path.join(cwd, 'large.html'));
  await page.getByRole('tab', { name: 'Sites' }).click();
  expect([await tab(), (await rows()).length]).toEqual(['Sites 100,000', 200]);
  await page.getByRole('button', { name: 'Show more' }).click();
  expect(await rows()).toHaveLength(400);
  await page.getByRole('searchbox').fill('MANY49 run');
  expect(await tab()).toBe('Sites 2,200');
  for (let clicks = 0; clicks < 2; clicks++) await page.getByRole('button', { name: /^Class/ }).click();
  expect((await rows())[0]).toContain('app.Many499');
});

test('the search finds what a site calls, in every form that `why` takes', async () => {
  const { tab, search, cells, column } = await open('#tab=sites');
  await search('nanoTime');
  expect(await cells()).toEqual([
    [
      'hooks.Other.clock',
      'app',
      'app.Checkout$AbstractSubscriptionRenewalReminder',
      expect.stringMatching(/Reminders\(java.util.concurrent.TimeUnit\) uses long java.lang.System.nanoTime\(\)$/),
      '3',
    ],
  ]);
  await search('rom.Log#i');
  expect(await tab()).toBe('Sites 607');

  const inPay = ['log', 'log', 'caught', 'timed'];
  const inCart = ['stopped', 'log', 'log', 'caught', 'click', 'timed', 'item'];
  const forms = {
    'app/Cart': inCart,
    'build/classes/app/Cart.class': inCart,
    'src\\main\\java\\app\\Cart.java': inCart,
    'Cart.kt': inCart,
    'app.Cart$lancet$0123abcd': inCart,
    'at app.Cart$$ExternalSyntheticLambda0.onClick(Unknown Source:2)': inCart,
    'src/main/java/lib/Cart.java': [],
    'app.Cart.pay': inPay,
    'Cart#pay': inPay,
    'Cart::pay(long)': inPay,
    'E/AndroidRuntime( 123): \tat app//app.Cart.pay(Cart.java:10001)': inPay,
    'app.Cart.$lancet$log$0': ['log', 'log'],
    'at app.Cart.lambda$listener$0(Cart.java:6)': ['item'],
    'app.Checkout.AbstractSubscriptionRenewalReminder': ['clock'],
    'Hooks#caught': ['caught'],
    'rom.Activity.onStop': ['stopped', 'stopped'],
    'new app.Item()': ['item'],
  };
  for (const [form, hooks] of Object.entries(forms)) {
    await search(form);
    expect(
      (await column(0)).map((name) => name.split('.').at(-1)),
      form,
    ).toEqual(hooks);
  }
});

test('the search finds hooks by library, and libraries by hook or by hooked method', async () => {
  const { search, show, leads } = await open();
  await search('com.ads:sdk');
  expect(await leads()).toEqual(['hooks.Hooks.log']);
  await show('Libraries');
  for (const words of ['Hooks.caught', 'nanoTime']) {
    await search(words);
    expect(await leads()).toEqual(['app']);
  }
});

test('the address holds the view, through a reload, Back and Forward', async () => {
  const { page, tab, show, column } = await open();
  const seen = async () => ({
    tab: await tab(),
    search: await page.getByRole('searchbox').inputValue(),
    filters: await page.$$eval('select', (menus) => menus.map((menu) => menu.value)),
    sorted: await page.$$eval('[aria-sort]', (all) => all.map((each) => `${each.textContent} ${each.ariaSort}`)),
    rows: await column(0),
  });
  const steps = [
    () => page.getByRole('searchbox').pressSequentially('Cart#pay'),
    () => page.getByLabel('Library').selectOption('app'),
    () => show('Sites'),
    () => page.getByRole('button', { name: 'Line' }).click(),
    () => page.getByLabel(/^Hook./).selectOption('hooks.Hooks.log'),
  ];
  const views = [await seen()];
  for (const step of steps) {
    await step();
    views.push(await seen());
  }
  expect(new URL(page.url()).hash).toBe('#tab=sites&search=Cart%23pay&hook=hooks.Hooks.log&library=app&sort=-line');
  expect(await column(4)).toEqual(['4', '3']);
  await page.reload();
  expect(await seen()).toEqual(views.at(-1));
  for (const view of views.toReversed().slice(1)) {
    await page.goBack();
    await expect.poll(seen).toEqual(view);
  }
  for (const view of views.slice(1)) {
    await page.goForward();
    await expect.poll(seen).toEqual(view);
  }
});

test('an address that names what the build lacks shows no rows, and says so', async () => {
  const { page, tab } = await open('#tab=nowhere&sort=%E0&hook=<img src=x>');
  expect([await tab(), await page.locator('option:checked').first().innerText()]).toEqual([
    'Hooks 0',
    '<img src=x> (not in this build)',
  ]);
});

test('the CSV has all filtered rows in their order, and no formula', async () => {
  const { page, search, show } = await open('#tab=sites&search=app.Many&sort=-class');
  const csv = async () => {
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download CSV').click()]);
    return fs.readFileSync(await download.path(), 'utf8').split('\r\n');
  };
  const lines = await csv();
  expect([lines.length, ...lines.slice(0, 2)]).toEqual([
    602,
    '\ufeffHook,Library,Class,Method,Line,Uses',
    'hooks.Hooks.log,many.jar,app.Many2,void run(),1,int rom.Log.i(java.lang.String)',
  ]);
  await search('app.Sheet');
  expect((await csv())[1]).toContain(`hooks.Hooks.log,"'=SUM(1,2)&""é#.jar",app.Sheet,`);
  await show('Libraries');
  expect((await csv())[1]).toMatch(/^("'=SUM\(1,2\)&""é#.jar",){2}1,1,\d+,\d+,1,hooks.Hooks.log: 1$/);
});

test('filters narrow the counts in a row, and a count links to as many rows', async () => {
  const { page, tab, cells, show } = await open('#library=app&search=Hooks.log');
  expect((await cells()).map((row) => row.slice(1))).toEqual([['1', '2 of 607', '0', 'app 2']]);
  await page.getByRole('link', { name: '2', exact: true }).click();
  expect(await tab()).toBe('Sites 2');
  await page.keyboard.press('Escape');
  await show('Libraries');
  const ofApp = async () => (await cells()).find(([name]) => name === 'app');
  const [, classes, woven, , bytes, sites] = await ofApp();
  await page.getByLabel(/^Hook./).selectOption('hooks.Other.clock');
  expect([woven, await ofApp()]).toEqual([
    '3',
    ['app', classes, '1', expect.any(String), expect.not.stringMatching(bytes), `1 of ${sites}`, 'hooks.Other.clock 1'],
  ]);
});

test('a filter keeps the messages that concern its library or hook, and no others', async () => {
  const { page, column } = await open('#tab=messages&library=lib');
  expect(await column(2)).toEqual([expect.stringContaining('hooks.Other.traced matches nothing')]);
  await page.getByLabel('Library').selectOption('many.jar');
  expect(await column(2)).toEqual([]);
  await page.getByLabel('Library').selectOption('hooks');
  expect(await column(2)).toHaveLength(3);
  // Its name starts that of a hook which has messages.
  await page.getByLabel(/^Hook./).selectOption('hooks.Other.clock');
  expect(await column(2)).toEqual([]);
});

test('libraries with one file name are told apart', async () => {
  const { leads } = await open('#tab=libraries&search=classes.jar');
  expect(await leads()).toEqual(['com.ads:sdk:2.1', 'maps/classes.jar', 'chat/classes.jar']);
});

test('a hook that matches nothing says why, and leads to its message', async () => {
  const { page, tab, rows } = await open('#search=traced');
  expect(await rows()).toEqual([expect.stringMatching(/nearest miss: .*trace\(\)/)]);
  await page.getByRole('link', { name: 'matches nothing' }).click();
  expect([await tab(), await rows()]).toEqual([
    'Messages 1',
    [expect.stringMatching(/hooks\/Other.java:2\s+hook .* it looks for void trase\(\)/)],
  ]);
});

test('a class that the weaver left as it was is not listed as rewoven', async () => {
  expect(printed(cwd, ['why', 'app.Locked', '--out', 'out'])).toContain('rewove it');
  const { column } = await open('#tab=last-build&library=app');
  expect(await column(1)).toEqual(['app.Cart', 'app.Checkout$AbstractSubscriptionRenewalReminder', 'app.Help']);
});

test("Alt+Left and the browser's other shortcuts are left to it", async () => {
  const { page, tab, show } = await open();
  await show('Messages');
  const before = await tab();
  const isTaken = (key: object) =>
    page.evaluate((init) => !document.activeElement.dispatchEvent(new KeyboardEvent('keydown', init)), {
      ...key,
      bubbles: true,
      cancelable: true,
    });
  for (const key of [
    { key: 'ArrowLeft', altKey: true },
    { key: 'ArrowRight', metaKey: true },
    { key: '/', ctrlKey: true },
  ])
    expect([await isTaken(key), await tab()]).toEqual([false, before]);
  expect([await isTaken({ key: 'ArrowLeft' }), await tab()]).toEqual([true, expect.stringMatching(/^Last build/)]);
});

test('names stay text, in the page and through the address', async () => {
  const { page, rows } = await open('#tab=sites');
  for (const [library, name] of [
    [FORMULA, 'app.Sheet'],
    ['<b>odd.jar', HOSTILE.replaceAll('/', '.')],
  ]) {
    await page.getByLabel('Library').selectOption(library);
    await page.reload();
    expect(await rows()).toEqual([expect.stringContaining(name)]);
  }
  expect(await page.locator('img, b').count()).toBe(0);
});

/** Runs in the page. */
function wordsOnTwoLines(): string[] {
  const texts = document.createTreeWalker(document.querySelector('table'), NodeFilter.SHOW_TEXT);
  const broken = [];
  while (texts.nextNode()) {
    for (const { 0: word, index } of texts.currentNode.data.matchAll(/\w+/g)) {
      const range = new Range();
      range.setStart(texts.currentNode, index);
      range.setEnd(texts.currentNode, index + word.length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) broken.push(word);
    }
  }
  return broken;
}

test.each([
  [1280, 'light'],
  [900, 'light'],
  [420, 'dark'],
])('every tab lists as many rows as it counts, and fits %i px with no word broken', async (width, colorScheme) => {
  const { page, tab, rows } = await open(
    '',
    { viewport: { width, height: 800 }, colorScheme },
    process.env.REPORT_PAGE,
  );
  const tabs = await page.getByRole('tab').all();
  expect(tabs).toHaveLength(6);
  for (const [position, each] of tabs.entries()) {
    await each.click();
    expect(await rows()).toHaveLength(Math.min(200, Number((await tab()).replace(/\D/g, ''))));
    expect(await page.$$eval('html, .table', (all) => all.map((box) => box.scrollWidth - box.clientWidth))).toEqual([
      0, 0,
    ]);
    expect(await page.evaluate(wordsOnTwoLines)).toEqual([]);
    if (process.env.SCREENSHOTS)
      fs.writeFileSync(path.join(process.env.SCREENSHOTS, `${width}-${position}.png`), await page.screenshot());
  }
});
