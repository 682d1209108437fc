// The S3 remote against a real MinIO, with the policy that the manual shows.
import { homedir } from 'node:os';
import { join } from 'node:path';
import { AwsClient } from 'aws4fetch';
import { beforeAll, expect, test, vi } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { Project, WEAVE, WOVEN } from '../faults/project.ts';
import { remoteContract } from '../remote/contract.ts';
import { get, KEY, pushing, put, run, SMALL } from '../remote/harness.ts';
import { suiteWorkspace } from '../support/workspace.ts';
import { documented, freePort, startServer } from './remote-servers.ts';

const MINIO = join(homedir(), '.cache', 'lancet-inc-tests', 'minio', 'bin', 'minio');
const ROOT = { accessKeyId: 'test-root', secretAccessKey: 'test-root-password' };
const folder = suiteWorkspace();
let endpoint: string;
let writer: Record<string, string>;
let reader: Record<string, string>;

/** Temporary keys that may do what the policy allows. */
async function keysFor(Policy: string) {
  const body = new URLSearchParams({ Action: 'AssumeRole', Version: '2011-06-15', Policy }).toString();
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  const response = await new AwsClient({ ...ROOT, service: 'sts', region: 'us-east-1' }).fetch(endpoint, {
    method: 'POST',
    headers,
    body,
  });
  const xml = await response.text();
  expect(response.status, xml).toBe(200);
  const element = (name: string) => new RegExp(`<${name}>(.*?)<`).exec(xml)?.[1];
  return {
    LANCET_INC_REMOTE: 's3://my-cache/lancet',
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_ACCESS_KEY_ID: element('AccessKeyId'),
    AWS_SECRET_ACCESS_KEY: element('SecretAccessKey'),
    AWS_SESSION_TOKEN: element('SessionToken'),
    LANCET_INC_REMOTE_TIMEOUT: '60',
  };
}

beforeAll(async () => {
  const port = await freePort();
  endpoint = `http://127.0.0.1:${port}`;
  const env = {
    MINIO_ROOT_USER: ROOT.accessKeyId,
    MINIO_ROOT_PASSWORD: ROOT.secretAccessKey,
    MINIO_BROWSER: 'off',
    MINIO_UPDATE: 'off',
    HOME: folder,
  };
  return startServer(MINIO, ['server', '--quiet', '--address', `127.0.0.1:${port}`, join(folder, 'data')], port, env);
});

beforeAll(async () => {
  const s3 = new AwsClient({ ...ROOT, service: 's3', region: 'us-east-1' });
  const makeBucket = async () => expect((await s3.fetch(`${endpoint}/my-cache`, { method: 'PUT' })).status).toBe(200);
  await vi.waitFor(makeBucket, { timeout: 60_000 });
  writer = await keysFor(documented('json'));
  reader = await keysFor(documented('json').replace(', "s3:PutObject"', ''));
});

remoteContract('MinIO', () => writer);

test('a wrong secret key is refused, and is in no message', async () => {
  const report = await get({ ...writer, AWS_SECRET_ACCESS_KEY: 'hunter2' });
  expect(report).toMatchObject({ codes: ['remote-off'], text: expect.stringContaining('SignatureDoesNotMatch') });
  expect(report.text).not.toContain('hunter2');
});

test('a reader reads and cannot write', async () => {
  await put(writer, SMALL);
  const report = await run(pushing(reader), async (remote) => {
    await remote.put(sha256('new'), SMALL);
    return remote.get(KEY);
  });
  expect(report).toMatchObject({ result: SMALL, uploads: 0, codes: ['remote-push-off'] });
  expect(report.text).toContain('s3:PutObject');
});

test('a prefix that needs escaping is signed correctly', async () => {
  const env = { ...writer, LANCET_INC_REMOTE: 's3://my-cache/lancet/a b+(é)/' };
  expect(await put(env, SMALL)).toMatchObject({ uploads: 1, text: '' });
  expect((await get(env)).result).toEqual(SMALL);
});

test('a missing bucket is a warning, not a miss', async () => {
  const env = await keysFor(documented('json').replaceAll('my-cache', 'no-bucket'));
  const report = await get({ ...env, LANCET_INC_REMOTE: 's3://no-bucket/lancet' });
  expect(report).toMatchObject({ codes: ['remote-off'], text: expect.stringContaining('NoSuchBucket') });
});

test('one checkout pushes, pushes again without downloading, and another weaves only its edit', () => {
  const [first, second] = [new Project(), new Project()];
  const { bytesUploaded } = first.json([...WEAVE, '--push'], writer).remote;
  const again = first.json([...WEAVE, '--push'], writer).remote;
  expect(again.uploads).toBe(0);
  expect(again.bytesDownloaded).toBeLessThan(bytesUploaded / 4);
  second.editScreen();
  expect(second.json(WEAVE, reader)).toMatchObject({ rewoven: ['app.Screen'], downloaded: WOVEN.length - 1 });
  second.expectOutput();
});
