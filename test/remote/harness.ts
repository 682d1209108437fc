import { createCipheriv } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { openRemote } from '../../src/cache/remote/remote.ts';
import { remoteSettings } from '../../src/cache/remote/settings.ts';

export const KEY = sha256('key');
export const SMALL = noise(1000);
/** Too large to be inlined in a record, and above nginx's default limit. */
export const LARGE = noise(1_500_000);

/** Bytes that look random and depend only on their count. */
export function noise(length) {
  return createCipheriv('aes-256-ctr', Buffer.from(sha256(`${length}`), 'hex'), Buffer.alloc(16)).update(
    Buffer.alloc(length),
  );
}

/** One build's use of a remote. `env` is the whole environment, so this machine's proxies and keys play no part. */
export async function run(env, work) {
  const remote = await openRemote(remoteSettings({}, env));
  const result = await work(remote);
  const report = await remote.close();
  const codes = report.diagnostics.map((diagnostic) => diagnostic.code);
  return { result, ...report, codes, text: report.diagnostics.map((diagnostic) => diagnostic.message).join('\n') };
}

export const pushing = (env) => ({ ...env, LANCET_INC_PUSH: '1' });
export const get = (env, key = KEY) => run(env, (remote) => remote.get(key));
export const put = (env, value, key = KEY) => run(pushing(env), (remote) => remote.put(key, value));

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'lancet-remote-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Listens on loopback until the test ends, and gives the port. */
export async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** A cache in memory. `misbehave` sees each request first, and returns something truthy if it has dealt with it. */
export async function fakeServer(misbehave = () => false) {
  const files = new Map();
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push(request);
    if (misbehave(request, response, files)) return;
    if (request.method === 'PUT') files.set(request.url, await buffer(request).catch(() => undefined));
    const body = files.get(request.url);
    response.writeHead(body ? 200 : 404).end(request.method === 'GET' ? body : undefined);
  });
  const url = `http://127.0.0.1:${await listen(server)}`;
  return { server, url, files, requests, env: { LANCET_INC_REMOTE: url } };
}

/** Runs a command's function and collects what it prints. */
export async function printed(command) {
  const output = { stdout: '', stderr: '' };
  const spies = Object.keys(output).map((stream) =>
    vi.spyOn(process[stream], 'write').mockImplementation((text) => {
      output[stream] += text;
      return true;
    }),
  );
  const exitCode = await command().finally(() => spies.map((spy) => spy.mockRestore()));
  return { exitCode, ...output };
}
