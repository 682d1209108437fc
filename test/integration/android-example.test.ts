// examples/android, built as its README says.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { releasedRepository } from '../support/release.ts';
import { PROJECT_ROOT } from '../support/workspace.ts';
import { verifyOnArt } from './art.ts';
import { disassembler, holders } from './dex-tools.ts';
import { androidSdk, edit, GRADLE_9, gradleSuite } from './gradle-tools.ts';

const { scratch, env, build } = gradleSuite(GRADLE_9);
const disassemble = disassembler(scratch);
const project = join(scratch, 'example');
let log: string;

beforeAll(async () => {
  env.ANDROID_HOME = androidSdk();
  cpSync(join(PROJECT_ROOT, 'examples/android'), project, { recursive: true });
  // Tests fetch from Maven Central alone.
  for (const _ of ['plug-ins', 'libraries']) edit(join(project, 'settings.gradle.kts'), 'google()', '');
  const repository = `-PlancetIncRepository=${releasedRepository()}`;
  log = await build(project, repository, '--no-build-cache', 'assembleDebug', 'assembleRelease', 'hooks');
});

const apk = (type: string) => join(project, `app/build/outputs/apk/${type}/app-${type}.apk`);

test('the debug APK holds each hook where it belongs', async () => {
  const classes = await disassemble(apk('debug'), ['com/shop/', 'okhttp3/Request']);
  expect(holders(classes, 'Screen shown')).toEqual({ 'com/shop/MainActivity': 1, 'com/shop/CartActivity': 1 });
  expect(classes['com/shop/CartActivityKt']).toContain('Landroidx/compose/runtime/EffectsKt;->LaunchedEffect');
  expect(holders(classes, '[address removed]')).toEqual({ 'com/shop/MainActivity': 1, 'com/shop/catalog/Catalog': 1 });
  expect(holders(classes, 'Sec-GPC')).toEqual({ 'okhttp3/Request$Builder': 1 });
});

test.each(['debug', 'release'])("ART's verifier accepts the %s APK", async (type) => {
  const { verified, rejected } = await verifyOnArt(apk(type));
  expect(rejected).toEqual([]);
  expect(verified).toContain('Lcom/shop/MainActivity;');
});

test('R8 needs no rule of ours, keeps the woven code, and drops the hook classes', async () => {
  const code = Object.values(await disassemble(apk('release'))).join('\n');
  for (const token of ['Screen shown', 'Screen composed', '[address removed]', 'Sec-GPC'])
    expect(code.includes(token), token).toBe(true);
  expect(code.includes('me/ele/lancet')).toBe(false);
});

test('the build has no warning, and `hooks` lists what was woven', () => {
  expect(log).not.toMatch(/warning:|notice:/);
  expect(log).toContain('com.shop.hooks.PrivacyHooks.optOut: 1 class, 1 site');
});
