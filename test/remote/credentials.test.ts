import { describe, expect, test } from 'vitest';
import { fakeServer, get, put, SMALL } from './harness.ts';

const TOKEN = { LANCET_INC_REMOTE_TOKEN: 'hunter2' };
const basic = (text) => `Basic ${Buffer.from(text).toString('base64')}`;
const redirect = (status, to) => (request, response) =>
  !request.url.startsWith('/moved') && response.writeHead(status, { location: `${to()}/moved${request.url}` }).end();

test.each([
  ['a token', '', TOKEN, 'Bearer hunter2'],
  ['variables', '', { LANCET_INC_REMOTE_USER: 'ci', LANCET_INC_REMOTE_PASSWORD: 'hunter2' }, basic('ci:hunter2')],
  ['the URL', 'ci:hunter2%2F%C3%A9@', TOKEN, basic('ci:hunter2/é')],
  ['the URL and a variable', 'ci@', { LANCET_INC_REMOTE_PASSWORD: 'hunter2' }, basic('ci:hunter2')],
  ['a withheld secret', '', { LANCET_INC_REMOTE_USER: 'ci', LANCET_INC_REMOTE_PASSWORD: '' }, undefined],
])('credentials from %s are sent, and are in no report even if echoed', async (_, userInfo, env, header) => {
  const { url, requests } = await fakeServer((request, response) =>
    response.writeHead(401, 'hunter2').end(`hunter2 ${request.headers.authorization}`),
  );
  const report = await get({ ...env, LANCET_INC_REMOTE: `${url.replace('//', `//${userInfo}`)}/cache/` });
  expect(requests[0].headers.authorization).toBe(header);
  expect(requests[0].url).toMatch(/^\/cache\/ac\/[0-9a-f]{64}$/);
  expect(report).toMatchObject({ url: `${url}/cache/`, codes: ['remote-off'] });
  expect(JSON.stringify(report)).not.toMatch(/hunter2|Basic/);
});

describe('a redirect', () => {
  test('within the origin keeps the credentials', async () => {
    const { env, requests } = await fakeServer(redirect(308, () => ''));
    await put({ ...env, ...TOKEN }, SMALL);
    expect((await get({ ...env, ...TOKEN })).result).toEqual(SMALL);
    expect(requests.map((request) => request.headers.authorization)).toEqual(Array(6).fill('Bearer hunter2'));
  });

  test.each(['http', 's3'])('to another origin carries no %s credentials', async (kind) => {
    const other = await fakeServer();
    const home = await fakeServer(redirect(307, () => other.url));
    const aws = { AWS_ACCESS_KEY_ID: 'hunter2', AWS_SECRET_ACCESS_KEY: 'secret', AWS_SESSION_TOKEN: 'hunter2' };
    const s3 = { ...aws, LANCET_INC_REMOTE: 's3://bucket', AWS_ENDPOINT_URL: home.url };
    const env = kind === 's3' ? s3 : { ...home.env, ...TOKEN };
    await put(env, SMALL);
    expect((await get(env)).result).toEqual(SMALL);
    expect(home.requests[0].headers.authorization).toContain('hunter2');
    expect(JSON.stringify(other.requests.map((request) => request.headers))).not.toMatch(/hunter2|authorization|amz/);
  });

  test('that comes back from another origin carries none either', async () => {
    const other = await fakeServer(redirect(302, () => home.url));
    const home = await fakeServer(
      (request, response) => request.url.startsWith('/ac') && response.writeHead(302, { location: other.url }).end(),
    );
    await get({ ...home.env, ...TOKEN });
    expect(home.requests.map((request) => request.headers.authorization)).toEqual(['Bearer hunter2', undefined]);
  });

  test('of a PUT with 302 is not followed', async () => {
    const { env, files } = await fakeServer(redirect(302, () => ''));
    expect((await put(env, SMALL)).text).toMatch(/HTTP 302/);
    expect(files.size).toBe(0);
  });

  test.each(['/again', 'file:///cache', 'http://['])('to %s for ever switches the remote off', async (location) => {
    const { env } = await fakeServer((_, response) => response.writeHead(302, { location }).end());
    expect(await get(env)).toMatchObject({ codes: ['remote-off'], text: expect.stringContaining('redirects') });
  });
});
