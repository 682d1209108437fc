import { createServer } from 'node:http';
import { describe, expect, test } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { generateKeys } from '../../src/cache/remote/envelope.ts';
import { fakeServer, get, KEY, LARGE, listen, noise, pushing, put, run, SMALL } from './harness.ts';

const IMPATIENT = { LANCET_INC_REMOTE_TIMEOUT: '0.2' };
const KEYS = Array.from({ length: 100 }, (_, index) => sha256(`${index}`));

const answer = (status, text) => (_, response) => response.writeHead(status).end(text);
const reset = (request) => request.socket.resetAndDestroy();
const stall = () => true;
const onPut = (misbehave) => (request, response) => request.method === 'PUT' && misbehave(request, response);
const repeat = (bytes, everyMs) => (_, response) => {
  const timer = setInterval(() => response.writableNeedDrain || response.write(Buffer.alloc(bytes)), everyMs);
  return response.on('close', () => clearInterval(timer));
};
const stallInBody = (_, response) => response.writeHead(200, { 'content-length': 99 }).write('x') || true;
const cutBody = (request, response) =>
  response.writeHead(200, { 'content-length': 99 }).write('x', () => request.socket.end()) || true;

describe('a failing server is switched off with one warning', () => {
  test.each([
    ['401', answer(401), 1, /HTTP 401.*LANCET_INC_REMOTE_TOKEN/],
    ['500', answer(500), 3, /HTTP 500/],
    ['429', answer(429), 4, /HTTP 429/],
    ['429 for an hour', (_, response) => response.writeHead(429, { 'retry-after': '3600' }).end(), 1, /stayed busy/],
    ['a reset', reset, 3, /connection was reset/],
    ['a cut body', cutBody, 3, /connection was reset/],
    ['no HTTP', (request) => request.socket.end('SSH-2.0\r\n'), 3, /transfer failed/],
    ['a stall', stall, 3, /timed out after 0.2 s/],
    ['a stall in the body', stallInBody, 3, /timed out after 0.2 s/],
    ['a trickle', repeat(1, 10), 3, /timed out after 0.2 s/],
  ])('%s', async (_, misbehave, requests, cause) => {
    const { env } = await fakeServer(misbehave);
    const report = await run(pushing({ ...env, ...(cause.source.includes('timed') && IMPATIENT) }), async (remote) => {
      await remote.get(KEY);
      await Promise.all(KEYS.flatMap((key) => [remote.get(key), remote.put(key, SMALL)]));
      return remote.push;
    });
    expect(report).toMatchObject({ result: false, hits: 0, misses: 101, requests, codes: ['remote-off'] });
    expect(report.text).toMatch(cause);
  });

  test('a closed port', async () => {
    const server = createServer();
    const port = await listen(server);
    server.close();
    expect((await get({ LANCET_INC_REMOTE: `http://127.0.0.1:${port}` })).text).toMatch(/connection was refused/);
  });

  test('an endless body that keeps moving', async () => {
    const { env } = await fakeServer(repeat(70_000, 5));
    const report = await get({ ...env, LANCET_INC_REMOTE_LAYOUT: 'flat', LANCET_INC_REMOTE_TIMEOUT: '0.03' });
    expect(report.text).toMatch(/timed out/);
  });

  test('requests in flight are bounded, and are dropped at the first refusal', async () => {
    const server = await fakeServer(
      (request, response) => server.requests.length < 32 || answer(401)(request, response),
    );
    const env = { ...server.env, LANCET_INC_REMOTE_TIMEOUT: '3600' };
    const report = await run(env, (remote) => Promise.all(KEYS.map((key) => remote.get(key))));
    expect(report).toMatchObject({ requests: 32, misses: 100, codes: ['remote-off'] });
  });
});

test.each([
  ['500', answer(500)],
  ['a reset', reset],
])('%s that passes is retried without a word', async (_, misbehave) => {
  let count = 0;
  const { env } = await fakeServer((request, response) => ++count % 3 !== 0 && misbehave(request, response));
  expect(await put(env, LARGE)).toMatchObject({ uploads: 1, requests: 9, codes: [] });
  expect(sha256((await get(env)).result)).toBe(sha256(LARGE));
});

test("a blocked event loop is not the server's fault", async () => {
  const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500) === 'never';
  const { env } = await fakeServer(block);
  expect(await get({ ...env, LANCET_INC_REMOTE_TIMEOUT: '1' })).toMatchObject({ requests: 1, codes: [] });
});

test('one connection serves one request after another', async () => {
  const { env, requests } = await fakeServer();
  await put(env, LARGE);
  expect(requests.map((request) => request.method)).toEqual(['GET', 'PUT', 'PUT']);
  expect(new Set(requests.map((request) => request.socket)).size).toBe(1);
});

test.each([
  ['401', answer(401), /HTTP 401/],
  ['403', answer(403), /HTTP 403/],
  ['404', answer(404), /HTTP 404/],
  ['405', answer(405), /dav_methods/],
  ['500', answer(500), /HTTP 500/],
  ['507', answer(507), /full/],
  ['a reset', reset, /reset/],
  ['a stall', stall, /timed out/],
])('%s to a write stops writes and not reads', async (_, misbehave, cause) => {
  let broken = false;
  const { env } = await fakeServer((request, response) => broken && onPut(misbehave)(request, response));
  await put(env, SMALL);
  broken = true;
  const report = await run(pushing({ ...env, ...(misbehave === stall && IMPATIENT) }), async (remote) => {
    for (const key of KEYS) await remote.put(key, SMALL);
    return remote.get(KEY);
  });
  expect(report).toMatchObject({ result: SMALL, uploads: 0, codes: ['remote-push-off'] });
  expect(report.requests).toBeLessThanOrEqual(5);
  expect(report.text).toMatch(cause);
});

test.each([
  ['413', answer(413)],
  ['413 and a hang-up', (request, response) => response.writeHead(413).end(() => request.socket.destroy())],
  ["bazel-remote's 400", answer(400, 'Blob size 9 exceeds maximum allowed size 1')],
  ['a reset', reset],
])('a large entry that meets %s skips only itself', async (_, refuse) => {
  const { env } = await fakeServer(
    (request, response) => request.headers['content-length'] > 1e6 && refuse(request, response),
  );
  const report = await run(pushing(env), async (remote) => {
    await remote.put(KEYS[0], noise(20_000_000));
    await remote.put(KEYS[1], LARGE);
    await remote.put(KEY, SMALL);
  });
  expect(report).toMatchObject({ uploads: 1, codes: ['remote-too-large'] });
  expect(report.text).toMatch(/2 entries.*client_max_body_size/);
  expect((await get(env)).result).toEqual(SMALL);
});

test.each([
  ['a web page', answer(200, '<html>Sign in</html>')],
  ['nothing', answer(200, '')],
  ['an endless body', repeat(4_000_000, 1)],
])('%s in place of entries gives misses and one warning', async (_, misbehave) => {
  const { env } = await fakeServer(misbehave);
  for (const LANCET_INC_REMOTE_LAYOUT of ['bazel', 'flat']) {
    const both = async (remote) => [await remote.get(KEYS[0]), await remote.get(KEYS[1])];
    const report = await run({ ...env, LANCET_INC_REMOTE_LAYOUT }, both);
    expect(report).toMatchObject({ misses: 2, codes: ['remote-entry-damaged'] });
    expect(report.text).toContain('2 entries');
  }
});

test.each([
  ['evicted', () => undefined, []],
  ['cut', (blob) => blob.subarray(0, 1000), ['remote-entry-damaged']],
  ['altered', (blob) => blob.fill(0, 5000, 5010), ['remote-entry-damaged']],
  ['longer than its record says', (blob) => Buffer.concat([blob, blob]), ['remote-entry-damaged']],
])('a blob that is %s is a miss, and is pushed again', async (_, change, codes) => {
  const { env, files } = await fakeServer();
  await put(env, LARGE);
  const blobName = [...files.keys()].find((name) => name.startsWith('/cas/'));
  files.set(blobName, change(files.get(blobName)));
  expect(await get(env)).toMatchObject({ misses: 1, codes });
  await put(env, LARGE);
  expect(await get(env)).toMatchObject({ hits: 1, codes: [] });
});

test.each([
  ['no', undefined],
  ["another pair's", generateKeys().signingKey],
])('a build with a public key and %s signing key pushes nothing, and says so', async (_, signingKey) => {
  const { env, files } = await fakeServer();
  const keys = { LANCET_INC_REMOTE_PUBLIC_KEY: generateKeys().publicKey, LANCET_INC_REMOTE_SIGNING_KEY: signingKey };
  const report = await put({ ...env, ...keys }, SMALL);
  expect([files.size, report.codes]).toEqual([0, ['remote-push-off']]);
  expect(report.text).toContain('LANCET_INC_REMOTE_SIGNING_KEY');
});

test("S3's AccessDenied is a miss, with a warning only if nothing could be read", async () => {
  const deny = answer(403, '<Error><Code>AccessDenied</Code></Error>');
  const { url } = await fakeServer(
    (request, response, files) => request.method === 'GET' && !files.has(request.url) && deny(request, response),
  );
  const env = { LANCET_INC_REMOTE: 's3://bucket', AWS_ENDPOINT_URL: url };
  expect(await get(env)).toMatchObject({ codes: ['remote-denied'], text: expect.stringContaining('s3:ListBucket') });
  expect(await put(env, SMALL)).toMatchObject({ uploads: 1, codes: [] });
  const missThenHit = async (remote) => [await remote.get(KEYS[0]), await remote.get(KEY)];
  expect(await run(env, missThenHit)).toMatchObject({ result: [undefined, SMALL], codes: [] });
});

test('a 403 from a plain server is a miss too, as a CDN before S3 gives it', async () => {
  const { env } = await fakeServer(
    (request, response, files) => request.method === 'GET' && !files.has(request.url) && answer(403)(request, response),
  );
  expect(await get(env)).toMatchObject({
    codes: ['remote-denied'],
    text: expect.stringContaining('LANCET_INC_REMOTE_TOKEN'),
  });
  expect(await put(env, SMALL)).toMatchObject({ uploads: 1, codes: [] });
  const missThenHit = async (remote) => [await remote.get(KEYS[0]), await remote.get(KEY)];
  expect(await run(env, missThenHit)).toMatchObject({ result: [undefined, SMALL], codes: [] });
});

test.each([
  [429, () => '1'],
  [503, () => new Date(Date.now() + 2000).toUTCString()],
])('after HTTP %i with Retry-After, no request is sent until that time', async (status, retryAfter) => {
  let busyUntil = 0;
  const server = await fakeServer(
    (_, response) => Date.now() < busyUntil && response.writeHead(status, { 'retry-after': retryAfter() }).end(),
  );
  await put(server.env, SMALL);
  busyUntil = Date.now() + 900;
  expect(await get(server.env)).toMatchObject({ result: SMALL, requests: 2, codes: [] });
});
