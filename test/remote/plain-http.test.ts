// Other machines are only named here. Each request goes to a proxy on loopback, which answers it itself.
import { expect, test } from 'vitest';
import { generateKeys } from '../../src/cache/remote/envelope.ts';
import { fakeServer, get } from './harness.ts';

const REMOTE = { LANCET_INC_REMOTE: 'http://cache.invalid/lancet' };
const SIGNED = { ...REMOTE, LANCET_INC_REMOTE_PUBLIC_KEY: generateKeys().publicKey };
const AWS_KEYS = { AWS_ACCESS_KEY_ID: 'id', AWS_SECRET_ACCESS_KEY: 'secret' };

test.each([
  ['unsigned entries', REMOTE],
  ['a host that only starts like loopback', { LANCET_INC_REMOTE: 'http://127.0.0.1.invalid' }],
  ['a token', { ...SIGNED, LANCET_INC_REMOTE_TOKEN: 'secret' }],
  ['a password in the URL', { ...SIGNED, LANCET_INC_REMOTE: 'http://me:secret@cache.invalid' }],
  ['a push', { ...SIGNED, LANCET_INC_PUSH: '1' }],
  ["S3's keys", { ...SIGNED, ...AWS_KEYS, LANCET_INC_REMOTE: 's3://bucket', AWS_ENDPOINT_URL: 'HTTP://cache.invalid' }],
])('plain HTTP to another machine with %s needs the option', async (_, env) => {
  const proxy = await fakeServer();
  await expect(get({ ...env, http_proxy: proxy.url })).rejects.toThrow(/plain http.*--remote-allow-http/);
  expect(proxy.requests).toEqual([]);
  await get({ ...env, http_proxy: proxy.url, LANCET_INC_REMOTE_ALLOW_HTTP: '1' });
  expect(proxy.requests).toHaveLength(1);
});

test('signed entries are read without credentials and without the option', async () => {
  const proxy = await fakeServer();
  expect(await get({ ...SIGNED, http_proxy: proxy.url })).toMatchObject({ codes: [], misses: 1 });
});

test('a redirect from loopback to plain HTTP on another machine is not followed', async () => {
  const proxy = await fakeServer((_, response) =>
    response.writeHead(307, { location: REMOTE.LANCET_INC_REMOTE }).end(),
  );
  const { text } = await get({ ...proxy.env, http_proxy: proxy.url });
  expect([text, proxy.requests.length]).toEqual([expect.stringContaining('redirects to plain http://'), 1]);
});

test.each([
  [307, { location: 'https://bucket.s3-eu-west-1.invalid/key' }, ''],
  [307, { location: 'https://elsewhere.invalid/key', 'x-amz-bucket-region': 'eu-west-1' }, ''],
  [301, { 'x-amz-bucket-region': 'eu-west-1' }, '<Code>PermanentRedirect</Code>'],
  [400, {}, '<Code>AuthorizationHeaderMalformed</Code><Region>eu-west-1</Region>'],
])("S3's answer %i with %j names the bucket's region", async (status, headers, page) => {
  const { url, requests } = await fakeServer((_, response) => response.writeHead(status, headers).end(page));
  const { text } = await get({
    ...AWS_KEYS,
    LANCET_INC_REMOTE: 's3://bucket',
    AWS_ENDPOINT_URL: url,
    https_proxy: url,
  });
  expect(text).toMatch(/the bucket is in the region eu-west-1\. Set AWS_REGION to eu-west-1\.$/);
  expect(requests).toHaveLength(1);
});
