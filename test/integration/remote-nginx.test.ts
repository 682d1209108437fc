import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { beforeAll, expect, test } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { checkRemote } from '../../src/cache/remote/check.ts';
import { remoteSettings } from '../../src/cache/remote/settings.ts';
import { remoteContract } from '../remote/contract.ts';
import { fakeServer, get, KEY, LARGE, listen, noise, pushing, put, run, SMALL } from '../remote/harness.ts';
import { documented, freePort, startServer } from './remote-servers.ts';

let folder: string;
let origin: string;

const as = (user, path = 'lancet') => ({
  LANCET_INC_REMOTE: `${origin}/${path}`,
  LANCET_INC_REMOTE_USER: user,
  LANCET_INC_REMOTE_PASSWORD: `${user}-password`,
  SSL_CERT_FILE: join(folder, 'cert.pem'),
});
const problems = async (env) => (await checkRemote(remoteSettings({}, pushing(env)))).steps.map((step) => step.problem);

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'lancet-nginx-'));
  const port = await freePort();
  origin = `https://localhost:${port}`;
  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
  openssl(
    'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=DNS:localhost',
  );
  const account = (user) => `${user}:${openssl(`passwd -apr1 ${user}-password`)}`;
  writeFileSync(join(folder, 'writers'), account('writer'));
  writeFileSync(join(folder, 'readers'), account('writer') + account('reader'));
  const server = documented('nginx')
    .replace('listen 443', `listen 127.0.0.1:${port}`)
    .replaceAll(/\/etc\/nginx\/lancet|\/var\/cache\/lancet-inc/g, folder)
    .replace(
      'location',
      `root ${folder};
      location /default-limit/ { dav_methods PUT; create_full_put_path on; }
      location /downgrade/ { return 307 http://localhost:${port}/; }
      location`,
    );
  const temporaries = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; user ${userInfo().username}; pid nginx.pid; error_log stderr;
    events {} http { access_log off; ${temporaries.join(' ')} ${server} }`,
  );
  const stop = await startServer('/usr/sbin/nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], port);
  return async () => {
    await stop();
    rmSync(folder, { recursive: true });
  };
});

remoteContract('nginx', () => as('writer'));

test('a reader reads and cannot write, and a stranger cannot read', async () => {
  await put(as('writer'), SMALL);
  const report = await run(pushing(as('reader')), async (remote) => {
    await remote.put(sha256('new'), noise(20_000_000));
    return remote.get(KEY);
  });
  expect(report).toMatchObject({ result: SMALL, uploads: 0, codes: ['remote-push-off'] });
  expect(await get(as('stranger'))).toMatchObject({ codes: ['remote-off'], text: expect.stringContaining('401') });
});

test("nginx's default size limit skips only large entries", async () => {
  const report = await run(pushing(as('writer', 'default-limit')), async (remote) => {
    for (const value of [noise(30_000_000), LARGE, noise(500_000)]) await remote.put(sha256(value), value);
  });
  expect(report).toMatchObject({ uploads: 1, codes: ['remote-too-large'], text: expect.stringContaining('HTTP 413') });
});

test('the check names the directive that is missing', async () => {
  expect((await problems(as('writer', 'default-limit')))[2]).toContain('client_max_body_size');
  expect((await problems(as('writer', 'no-dav')))[1]).toContain('dav_methods');
});

test('a certificate is trusted only through a CA variable, and only for its host', async () => {
  const { SSL_CERT_FILE: file, ...env } = as('reader');
  const s3 = { LANCET_INC_REMOTE: 's3://default-limit', AWS_ENDPOINT_URL: origin };
  const otherHost = { ...as('reader'), LANCET_INC_REMOTE: origin.replace('localhost', '127.0.0.1') };
  for (const untrusting of [env, { ...env, AWS_CA_BUNDLE: file }, s3, otherHost]) {
    expect((await get(untrusting)).text).toContain('certificate is not trusted');
  }
  expect((await get({ ...env, NODE_EXTRA_CA_CERTS: file })).codes).toEqual([]);
  expect((await get({ ...s3, AWS_CA_BUNDLE: file })).codes).toEqual([]);
  expect((await get({ ...env, SSL_CERT_FILE: `${file}.gone` })).text).toContain('which SSL_CERT_FILE names');
});

test('a redirect from https to http is refused', async () => {
  expect((await get(as('reader', 'downgrade'))).text).toContain('from https to http');
});

test.each(['http', 'https'])('HTTPS is tunnelled through an %s proxy, which sees no credentials', async (scheme) => {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(folder, name)));
  const secure = createServer({ key, cert });
  const proxy =
    scheme === 'http' ? await fakeServer() : { server: secure, url: `https://localhost:${await listen(secure)}` };
  const tunnels = [];
  proxy.server.on('connect', (request, socket) => {
    tunnels.push([request.url, request.headers.authorization]);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(socket, connect(new URL(origin).port, '127.0.0.1'), socket, () => {});
  });
  const env = { ...as('writer'), HTTPS_PROXY: proxy.url, LANCET_INC_REMOTE_NAMESPACE: scheme };
  expect(await put(env, LARGE)).toMatchObject({ uploads: 1, text: '' });
  expect(sha256((await get(env)).result)).toBe(sha256(LARGE));
  expect(tunnels[0]).toEqual([new URL(origin).host, undefined]);
  expect((await put({ ...env, ...as('writer', 'default-limit') }, noise(30_000_000))).codes).toEqual([
    'remote-too-large',
  ]);
});

test.each([
  ['refuses', (socket) => socket.end('HTTP/1.1 403 Forbidden\r\n\r\n'), 'proxy answered HTTP 403'],
  ['never opens', () => {}, 'timed out'],
])('a proxy that %s the tunnel is one warning', async (_, answer, cause) => {
  const proxy = await fakeServer();
  proxy.server.on('connect', (_, socket) => answer(socket.on('error', () => {})));
  const report = await get({ ...as('reader'), HTTPS_PROXY: proxy.url, LANCET_INC_REMOTE_TIMEOUT: '0.5' });
  expect(report).toMatchObject({ codes: ['remote-off'], text: expect.stringContaining(cause) });
});
