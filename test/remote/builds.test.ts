// Whole builds in two checkouts that share a remote, through the command line.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { CACHE, INPUTS, Project, WEAVE, WOVEN } from '../faults/project.ts';
import { makeJar, readJar } from '../support/jar.ts';
import { readTree, testWorkspace, writeTree } from '../support/workspace.ts';
import { forgeValues } from './forgery.ts';

/** A remote that another checkout has pushed to. */
function filledRemote(env = {}) {
  const folder = testWorkspace();
  const remote = { LANCET_INC_REMOTE: pathToFileURL(folder).href };
  const first = new Project();
  expect(first.json(WEAVE, { ...remote, LANCET_INC_PUSH: '1', ...env }).rewoven).toEqual(WOVEN);
  return { folder, remote, first };
}

test('a second checkout weaves nothing, with one request for the plans and two for each input, and says so', () => {
  const { remote, first } = filledRemote();
  const second = new Project();
  expect(second.json(WEAVE, remote)).toMatchObject({
    rewoven: [],
    downloaded: WOVEN.length,
    remote: { requests: 1 + 2 * INPUTS.length, hits: 1 + 2 * INPUTS.length, misses: 0, uploads: 0 },
  });
  second.expectOutput(first.tree('out'));
  const { stdout } = second.run(['why', 'Screen']);
  expect(stdout).toContain('restored it from the remote cache');
  expect(stdout).toMatch(/7 hits, 0 misses, .* down/);
  expect(new Project().run(WEAVE, undefined, remote).stdout).toMatch(/0 rewoven, 7 from cache.*remote: 7 hits/);
});

test('with one class changed, it weaves that class alone and leaves the remote as it was', () => {
  const { folder, remote } = filledRemote();
  const before = readTree(folder);
  const second = new Project();
  second.editScreen();
  expect(second.json(WEAVE, remote)).toMatchObject({ rewoven: ['app.Screen'], downloaded: WOVEN.length - 1 });
  second.expectOutput();
  expect(readTree(folder)).toEqual(before);
});

test('a push uploads nothing that is there already', () => {
  const { remote, first } = filledRemote();
  for (const project of [first, new Project()]) {
    expect(project.json([...WEAVE, '--push'], remote).remote).toMatchObject({ uploads: 0, bytesUploaded: 0 });
  }
});

test('another namespace shares nothing', () => {
  const { remote } = filledRemote();
  const report = new Project().json([...WEAVE, '--remote-namespace', 'other'], remote);
  expect(report).toMatchObject({ rewoven: WOVEN, remote: { hits: 0 } });
});

test('altered entries cost only time, also under --strict', () => {
  const { folder, remote, first } = filledRemote();
  const entries = readTree(folder);
  for (const bytes of Object.values(entries)) bytes[bytes.length - 1] ^= 1;
  writeTree(folder, entries);
  const second = new Project();
  const { status, stdout, stderr } = second.run([...WEAVE, '--strict', '--json'], undefined, remote);
  expect([status, stderr.match(/^warning: /gm)?.length, JSON.parse(stdout).rewoven]).toEqual([0, 1, WOVEN]);
  second.expectOutput(first.tree('out'));
});

test('with a public key, only signed entries are used', () => {
  const { signingKey, publicKey } = new Project().json(['cache', 'keygen']);
  const trusting = [...WEAVE, '--json', '--remote-public-key', publicKey];
  const signed = filledRemote({ LANCET_INC_REMOTE_SIGNING_KEY: signingKey }).remote;
  expect(new Project().json(trusting, signed).rewoven).toEqual([]);
  const { stdout, stderr } = new Project().run(trusting, undefined, filledRemote().remote);
  expect(JSON.parse(stdout).rewoven).toEqual(WOVEN);
  expect(stderr).toMatch(/^warning: .*sign/);
});

test('cache check tests the remote that the environment names', () => {
  const { remote } = filledRemote();
  expect(new Project().json(['cache', 'check'], remote)).toMatchObject({ ok: true });
});

test('a pull request finds the classes of each variant that was pushed, whichever came last', () => {
  const remote = { LANCET_INC_REMOTE: pathToFileURL(testWorkspace()).href };
  const asIs = () => {};
  const recompile = (project: Project) => {
    for (const name of ['Checkout', 'Main']) project.edit(`app/app/${name}.class`, `${name}.java`, `${name}.JAVA`);
  };
  // The last has the name and the options of the first, as two flavours on two build machines may.
  const variants = [
    [[], asIs],
    [['--disable', 'hooks.Hooks.trace'], asIs],
    [[], recompile],
  ] as const;
  const build = (
    [flags, prepare]: (typeof variants)[number],
    more: string[],
    edit: (project: Project) => void = asIs,
  ) => {
    const project = new Project();
    prepare(project);
    edit(project);
    return project.json([...WEAVE, ...flags, ...more], remote);
  };
  for (const variant of variants) build(variant, ['--push']);
  for (const variant of variants)
    expect(build(variant, [], (project) => project.editScreen()).rewoven).toEqual(['app.Screen']);
});

test('a push with nothing new downloads no entry, and still replaces one that was lost or altered', () => {
  const { folder, remote, first } = filledRemote();
  const entries = readTree(folder);
  const push = () => first.json([...WEAVE, '--push'], remote).remote;
  const sizes = Object.values(entries).map(({ length }) => length);
  expect(push().bytesDownloaded).toBeLessThan(Math.max(...sizes) / 2);
  const [[lost], [altered, bytes]] = Object.entries(entries).sort(([, a], [, b]) => b.length - a.length);
  fs.rmSync(path.join(folder, lost));
  writeTree(folder, { [altered]: Buffer.from(bytes).fill(0, 60, 70) });
  expect(JSON.parse(first.run([...WEAVE, '--push', '--json'], undefined, remote).stdout).remote.uploads).toBe(2);
  expect(readTree(folder)).toEqual(entries);
});

test.each([
  ["a class's entry in a summary", 'sub/lib/Worker.class', '../../b/Worker.class'],
  ['an added class', '"legacy/Limits$lancet$', '"..\\\\..\\\\Limit$lancet$'],
])('%s that the input does not have is damage, and a push replaces it', async (_, name, forged) => {
  const project = new Project();
  const { 'lib/Worker.class': worker, ...others } = await readJar(project.read('lib.jar'));
  project.write('lib.jar', await makeJar({ ...others, 'sub/lib/Worker.class': worker }));
  const args = [...WEAVE, '--json', '--remote', pathToFileURL(project.path('remote')).href];
  expect(project.run([...args, '--push']).status).toBe(0);
  const expected = project.tree('out');
  await forgeValues(project, 'remote', (value) => value.replace(name, () => forged));
  const warnings = (...flags: string[]) => {
    project.remove(CACHE, 'out');
    const { diagnostics } = JSON.parse(project.run([...args, ...flags]).stdout);
    project.expectOutput(expected);
    return diagnostics.map(({ code }) => code);
  };
  expect(forged).toHaveLength(name.length);
  expect([warnings(), warnings('--push'), warnings()]).toEqual([
    ['remote-entry-damaged'],
    ['remote-entry-damaged'],
    [],
  ]);
});
