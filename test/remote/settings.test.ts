import { expect, test } from 'vitest';
import { UsageError } from '../../src/base/diagnostic.ts';
import { s3Service } from '../../src/cache/remote/s3-service.ts';
import { remoteSettings } from '../../src/cache/remote/settings.ts';

const ENV = {
  LANCET_INC_REMOTE: 'https://cache.example/a',
  LANCET_INC_PUSH: 'true',
  LANCET_INC_REMOTE_LAYOUT: 'flat',
  LANCET_INC_REMOTE_NAMESPACE: 'team',
  LANCET_INC_REMOTE_TIMEOUT: '1.5',
};

test('no URL, or an empty one, means no remote', () => {
  expect(remoteSettings({}, { LANCET_INC_REMOTE: '', LANCET_INC_PUSH: '1' })).toBeUndefined();
  expect(remoteSettings({ url: '' }, ENV)).toBeUndefined();
});

test('--push without a remote is a usage error', () => {
  expect(() => remoteSettings({ push: true }, {})).toThrow(/--push needs a remote/);
});

test('what is given wins over the environment', () => {
  const fromEnv = { url: 'https://cache.example/a', push: true, layout: 'flat', namespace: 'team', timeoutMs: 1500 };
  expect(remoteSettings({ url: undefined }, ENV)).toMatchObject(fromEnv);
  const given = { url: 's3://bucket/b', push: false, layout: 'bazel', namespace: '' };
  expect(remoteSettings(given, ENV)).toMatchObject(given);
});

test('secrets cannot be given, and go only to their own kind of remote', () => {
  const env = { LANCET_INC_REMOTE_TOKEN: 't', AWS_ACCESS_KEY_ID: 'a', AWS_SECRET_ACCESS_KEY: 's' };
  const secretsOf = (url) => remoteSettings({ url, secrets: { signingKey: 'k' } }, env).secrets;
  expect(secretsOf('https://cache.example')).toEqual({ authorization: 'Bearer t' });
  expect(secretsOf('s3://bucket')).toEqual({ aws: { accessKeyId: 'a', secretAccessKey: 's' } });
});

test.each([
  ['LANCET_INC_REMOTE', 'ci:hunter2@cache.example', /must start with/],
  ['LANCET_INC_REMOTE', '/mnt/hunter2', /file:\/\/\/full\/path/],
  ['LANCET_INC_REMOTE', 'https://ci:hunter2@', /not a valid URL/],
  ['LANCET_INC_REMOTE', 'https://ci:12/hunter2@cache.example', /%2F/],
  ['LANCET_INC_REMOTE', 'https://ci:hunter2%@cache.example', /%25/],
  ['LANCET_INC_REMOTE', 'https://cache.example/?token=hunter2', /\? or #/],
  ['LANCET_INC_REMOTE', 's3://key:hunter2@bucket', /AWS_ACCESS_KEY_ID/],
  ['LANCET_INC_REMOTE', 's3:///hunter2', /bucket\/prefix/],
  ['LANCET_INC_REMOTE', 'file:///a%2Fhunter2', /full path/],
  ['LANCET_INC_PUSH', 'hunter2', /LANCET_INC_PUSH/],
  ['LANCET_INC_REMOTE_LAYOUT', 'hunter2', /bazel or flat/],
  ['LANCET_INC_REMOTE_TIMEOUT', '0', /seconds/],
  ['LANCET_INC_REMOTE_TOKEN', 'hunter2\nx: y', /one line/],
  ['LANCET_INC_REMOTE_PASSWORD', 'hunter2', /LANCET_INC_REMOTE_USER is not/],
  ['LANCET_INC_REMOTE_PUBLIC_KEY', 'hunter2', /keygen/],
  ['LANCET_INC_REMOTE_PUBLIC_KEY', 'ed25519-secret:hunter2', /is a signing key/],
  ['LANCET_INC_REMOTE_SIGNING_KEY', 'ed25519-secret:hunter2', /keygen/],
  ['AWS_ENDPOINT_URL', 'https://key:hunter2@s3.example', /without credentials/],
  ['AWS_ENDPOINT_URL', 'hunter2', /AWS_ENDPOINT_URL/],
  ['AWS_REGION', 'hunter2.example/', /region/],
  ['AWS_SESSION_TOKEN', 'hunter2\nx', /one line/],
])('%s=%j is a usage error that does not show the value', (name, value, message) => {
  const LANCET_INC_REMOTE = name.startsWith('AWS') ? 's3://bucket' : 'https://cache.example';
  const parse = () => remoteSettings({}, { LANCET_INC_REMOTE, [name]: value });
  expect(parse).toThrow(UsageError);
  expect(parse).toThrow(message);
  expect(parse).not.toThrow(/hunter2/);
});

test.each([
  ['s3://bucket', {}, 'https://bucket.s3.us-east-1.amazonaws.com'],
  ['s3://bucket/a b+(c)', { AWS_REGION: 'eu-west-1' }, 'https://bucket.s3.eu-west-1.amazonaws.com/a%20b%2B%28c%29'],
  ['s3://a.b/c', { AWS_DEFAULT_REGION: 'cn-north-1' }, 'https://s3.cn-north-1.amazonaws.com.cn/a.b/c'],
  [
    's3://bucket/c',
    { AWS_ENDPOINT_URL_S3: 'https://a:9000/', AWS_ENDPOINT_URL: 'http://b' },
    'https://a:9000/bucket/c',
  ],
])('%s with %j is at %s', (url, env, base) => {
  const settings = remoteSettings({ url }, env);
  expect(s3Service(new URL(settings.url), settings.s3, undefined).base).toBe(base);
});
