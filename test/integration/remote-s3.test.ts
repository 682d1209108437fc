import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { remoteContract } from '../remote/contract.ts';
import { get, KEY, pushing, put, run, SMALL } from '../remote/harness.ts';
import { TOOLS } from '../support/maven.ts';
import { documented, freePort, startServer } from './remote-servers.ts';

const MOTO = join(TOOLS, 'moto', 'bin', 'moto_server');
let endpoint: string;
let writer: object;
let reader: object;
let misdirected: object;
let session: object;

/** Until checks are switched on, moto reads only the service's name from a signature. */
async function call(service, parameters) {
  const authorization = `AWS4-HMAC-SHA256 Credential=set-up/20200101/us-east-1/${service}/aws4_request`;
  const body = new URLSearchParams(parameters);
  const response = await fetch(endpoint, { method: 'POST', headers: { authorization }, body });
  expect(response.status).toBe(200);
  return response.text();
}

function envWithKeys(xml) {
  const element = (name) => new RegExp(`<${name}>(.*?)<`).exec(xml)?.[1];
  return {
    LANCET_INC_REMOTE: 's3://my-cache/lancet',
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_ACCESS_KEY_ID: element('AccessKeyId'),
    AWS_SECRET_ACCESS_KEY: element('SecretAccessKey'),
    AWS_SESSION_TOKEN: element('SessionToken'),
    LANCET_INC_REMOTE_TIMEOUT: '60',
  };
}

async function createUser(UserName, PolicyDocument) {
  await call('iam', { Action: 'CreateUser', UserName });
  await call('iam', { Action: 'PutUserPolicy', UserName, PolicyName: 'cache', PolicyDocument });
  return envWithKeys(await call('iam', { Action: 'CreateAccessKey', UserName }));
}

async function assumeRole(RoleName, PolicyDocument) {
  await call('iam', { Action: 'CreateRole', RoleName, AssumeRolePolicyDocument: '{}' });
  await call('iam', { Action: 'PutRolePolicy', RoleName, PolicyName: 'cache', PolicyDocument });
  const RoleArn = `arn:aws:iam::123456789012:role/${RoleName}`;
  return envWithKeys(await call('sts', { Action: 'AssumeRole', RoleArn, RoleSessionName: 'build' }));
}

beforeAll(async () => {
  const port = await freePort();
  endpoint = `http://127.0.0.1:${port}`;
  return startServer(MOTO, ['-H', '127.0.0.1', '-p', String(port)], port);
});

beforeAll(async () => {
  await fetch(`${endpoint}/my-cache`, { method: 'PUT' });
  writer = await createUser('writer', documented('json'));
  reader = await createUser('reader', documented('json').replace(', "s3:PutObject"', ''));
  misdirected = await createUser('misdirected', documented('json').replaceAll('my-cache', 'no-bucket'));
  session = await assumeRole('ci', documented('json'));
  // From here on, every request must be signed and allowed.
  await fetch(`${endpoint}/moto-api/reset-auth`, { method: 'POST', body: '0' });
});

remoteContract('S3', () => writer);

test.each([
  ['AWS_SECRET_ACCESS_KEY', 'SignatureDoesNotMatch'],
  ['AWS_ACCESS_KEY_ID', 'InvalidAccessKeyId'],
  ['AWS_SESSION_TOKEN', 'InvalidToken'],
])('a wrong %s is refused', async (variable, code) => {
  await put(session, SMALL);
  expect(await get(session)).toMatchObject({ result: SMALL, codes: [] });
  const report = await get({ ...session, [variable]: 'hunter2' });
  expect(report).toMatchObject({ hits: 0, codes: ['remote-off'], text: expect.stringContaining(code) });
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
  const report = await get({ ...misdirected, LANCET_INC_REMOTE: 's3://no-bucket/lancet' });
  expect(report).toMatchObject({ codes: ['remote-off'], text: expect.stringContaining('NoSuchBucket') });
});
