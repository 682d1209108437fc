import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { proxyFor } from '../../src/cache/remote/http-route.ts';
import { Project, WEAVE } from '../faults/project.ts';
import { CLI } from '../support/process.ts';
import { fakeServer, get, LARGE, put } from './harness.ts';

test.each([
  ['https://cache.example', '', true],
  ['https://cache.example', '*', false],
  ['https://cache.example', 'other.example, CACHE.example', false],
  ['https://a.cache.example', 'cache.example', false],
  ['https://a.cache.example', '.cache.example', false],
  ['https://a.cache.example', '*.cache.example', false],
  ['https://mycache.example', 'cache.example', true],
  ['https://cache.example', 'cache.example:443', false],
  ['https://cache.example:8443', 'cache.example:443', true],
  ['https://192.0.2.1', '192.0.0.0/8', false],
  ['https://192.0.2.1', '192.1.0.0/16,192.0.0.0/99,2.1', true],
  ['https://192.0.2.1', '192.0.*', false],
  ['https://mycache.example', '*cache.example', false],
  ['https://[2001:db8::1]', '2001:db8::1', false],
  ['https://[2001:db8::1]:8443', '[2001:db8::1]:8443', false],
  ['https://localhost', '', false],
  ['http://cache.example', '', false],
])('%s with NO_PROXY=%s takes HTTPS_PROXY: %s', (url, noProxy, proxied) => {
  const proxy = proxyFor(new URL(url), { httpsProxy: 'proxy.example:3128', noProxy });
  expect(proxy).toBe(proxied ? 'http://proxy.example:3128' : undefined);
});

test('plain HTTP goes to HTTP_PROXY, with its password, unless NO_PROXY names the server', async () => {
  const [origin, proxy] = [await fakeServer(), await fakeServer()];
  const env = { ...origin.env, HTTP_PROXY: proxy.url.replace('//', '//me:hunter2@') };
  await put(env, LARGE);
  expect(sha256((await get(env)).result)).toBe(sha256(LARGE));
  expect(proxy.requests[0].url).toContain(`${origin.url}/ac/`);
  expect(proxy.requests[0].headers['proxy-authorization']).toBe(`Basic ${btoa('me:hunter2')}`);
  expect(origin.requests.length).toBe(0);
  await get({ ...env, NO_PROXY: '127.0.0.1' });
  expect(origin.requests.length).toBe(1);
});

test.each([
  [
    'refuses',
    'http',
    (_, response) => response.writeHead(407).end(),
    /HTTP 407. Check the user name and password in HTTPS_PROXY/,
  ],
  ['stalls', 'http', () => true, /timed out/],
  ['resets', 'http', (request) => request.socket.resetAndDestroy(), /reset/],
  ['speaks SOCKS', 'socks5', undefined, /not an http:/],
])('a proxy that %s is one warning, without its password', async (_, scheme, misbehave, cause) => {
  const [origin, proxy] = [await fakeServer(), await fakeServer(misbehave)];
  const http_proxy = proxy.url.replace('http://', `${scheme}://me:hunter2@`);
  const report = await get({ ...origin.env, http_proxy, LANCET_INC_REMOTE_TIMEOUT: '0.5' });
  expect(report).toMatchObject({ codes: ['remote-off'], text: expect.stringMatching(cause) });
  expect(report.text).not.toContain('hunter2');
});

test('a proxy serves a build that has no room for WebAssembly', async ({ skip }) => {
  skip(process.platform !== 'linux', '`ulimit -v` works only on Linux');
  const [origin, proxy] = [await fakeServer(), await fakeServer()];
  const limited = ['-c', 'ulimit -v 4000000; exec "$@"', 'sh', process.execPath, CLI, ...WEAVE, '--push'];
  const env = { ...origin.env, http_proxy: proxy.url };
  const { stderr } = await promisify(execFile)('/bin/sh', limited, { cwd: new Project().root, env });
  expect(stderr).toBe('');
  expect(proxy.files.size).toBeGreaterThan(0);
});
