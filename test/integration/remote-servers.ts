import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { vi } from 'vitest';

/** The block in this language in the manual, so that the set-up that users copy is the one that is tested. */
export function documented(language) {
  const manual = readFileSync(new URL('../../docs/remote-cache.md', import.meta.url), 'utf8');
  return manual.split(`\`\`\`${language}\n`)[1].split('```')[0];
}

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Resolves, once the program listens on `port`, to a function that stops it. */
export async function startServer(program, args, port, env = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.on('data', (text) => {
    log = (log + text).slice(-2000);
  });
  await once(child, 'spawn').catch(() => Promise.reject(new Error(`${program} is missing: run .ci/install-servers`)));
  const exited = once(child, 'exit');
  const accepts = async () => {
    if (child.exitCode !== null) return;
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  };
  const stop = () => child.kill() && exited;
  await vi.waitFor(accepts, { timeout: 120_000 }).catch(stop);
  if (child.exitCode !== null || child.killed) throw new Error(`${program} did not start:\n${log}`);
  return stop;
}
