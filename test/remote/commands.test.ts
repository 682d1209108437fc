import { expect, test } from 'vitest';
import { remoteSettings } from '../../src/cache/remote/settings.ts';
import { runCacheCheck, runKeygen } from '../../src/cli/remote-commands.ts';
import { fakeServer, get, printed, pushing, put, SMALL } from './harness.ts';

const check = (env, json = false) => printed(() => runCacheCheck(remoteSettings({}, env), json));
const answerPuts = (status) => (request, response) => request.method === 'PUT' && response.writeHead(status).end();

test('check reports each step, and notes write access that is not needed', async () => {
  const { env, url } = await fakeServer();
  const steps = '  Read: ok\n  Write and read back: ok\n  Write and read back 4 MiB: ok\n';
  const stdout = `Remote cache ${url}/ (bazel layout)\n${steps}`;
  expect(await check(pushing(env))).toEqual({ exitCode: 0, stdout, stderr: '' });
  expect((await check(env)).stdout).toContain('This machine can write');
});

test('a read-only remote fails the check only with push', async () => {
  const { env } = await fakeServer(answerPuts(403));
  expect(await check(env)).toMatchObject({ exitCode: 0, stdout: expect.stringContaining('only with --push') });
  const { exitCode, stdout, stderr } = await check(pushing(env), true);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining('HTTP 403')]);
  expect(JSON.parse(stdout)).toMatchObject({ ok: false, steps: [{ ok: true }, { name: 'write', ok: false }] });
});

test.each([
  ['wants a password', (_, response) => response.writeHead(401).end(), /Read failed.*LANCET_INC_REMOTE_PASSWORD/],
  ['is a web page', (_, response) => response.end('<html>'), /Read failed.*login page/],
  ['drops what it takes', answerPuts(200), /does not return it/],
])('check says what to fix when the server %s', async (_, misbehave, remedy) => {
  const { env } = await fakeServer(misbehave);
  expect(await check(pushing(env))).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(remedy) });
});

test('keygen prints variables that work together, and a new pair each time', async () => {
  const { stdout } = await printed(() => runKeygen({}));
  const keys = Object.fromEntries([...stdout.matchAll(/^(\w+)=(.*)$/gm)].map((match) => match.slice(1)));
  const { env } = await fakeServer();
  const trusting = (LANCET_INC_REMOTE_PUBLIC_KEY) => ({ ...env, LANCET_INC_REMOTE_PUBLIC_KEY });
  await put({ ...env, ...keys }, SMALL);
  expect((await get(trusting(keys.LANCET_INC_REMOTE_PUBLIC_KEY))).hits).toBe(1);
  expect((await check(pushing({ ...env, ...keys }))).stdout).toContain('Sign with a trusted key: ok');
  const { publicKey } = JSON.parse((await printed(() => runKeygen({ json: true }))).stdout);
  expect((await check(pushing({ ...keys, ...trusting(publicKey) }))).stderr).toContain('does not belong');
});
