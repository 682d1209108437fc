// Whole builds in two checkouts that share a remote, through the command line.
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { INPUTS, Project, WEAVE, WOVEN } from '../faults/project.ts';
import { readTree, testWorkspace, writeTree } from '../support/workspace.ts';

/** A remote that another checkout has pushed to. */
function filledRemote(env = {}) {
  const folder = testWorkspace();
  const remote = { LANCET_INC_REMOTE: pathToFileURL(folder).href };
  const first = new Project();
  expect(first.json(WEAVE, { ...remote, LANCET_INC_PUSH: '1', ...env }).rewoven).toEqual(WOVEN);
  return { folder, remote, first };
}

test('a second checkout weaves nothing, with two requests for each input, and says so', () => {
  const { remote, first } = filledRemote();
  const second = new Project();
  expect(second.json(WEAVE, remote)).toMatchObject({
    rewoven: [],
    downloaded: WOVEN.length,
    remote: { requests: 2 * INPUTS.length, hits: 2 * INPUTS.length, misses: 0, uploads: 0 },
  });
  second.expectOutput(first.tree('out'));
  const { stdout } = second.run(['why', 'Screen']);
  expect(stdout).toContain('restored it from the remote cache');
  expect(stdout).toMatch(/6 hits, 0 misses, .* down/);
  expect(new Project().run(WEAVE, undefined, remote).stdout).toMatch(/0 rewoven, 7 from cache.*remote: 6 hits/);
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
