// Servers on loopback. Each start function resolves to the port and a function that stops the server.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BenchError, cannotStart } from '../processes.js';

export const LOOPBACK = '127.0.0.1';
const START_TRIES = 100;
const START_PAUSE_MS = 100;

async function listen(server) {
  await once(server.listen(0, LOOPBACK), 'listening');
  return { port: server.address().port, stop: () => once(server.close(), 'close') };
}

async function accepts(port) {
  const socket = connect(port, LOOPBACK);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

export async function startNginx(folder) {
  const { port, stop: release } = await listen(createServer());
  await release();
  const temporaries = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  mkdirSync(join(folder, 'store'), { recursive: true });
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; user ${userInfo().username}; pid nginx.pid; error_log stderr crit; events {}
    http {
      access_log off; ${temporaries.join(' ')}
      server {
        listen ${LOOPBACK}:${port}; root store;
        dav_methods PUT; create_full_put_path on; client_max_body_size 128m;
      }
    }`,
  );
  const env = { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
  const nginx = spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], { env, stdio: 'inherit' });
  await once(nginx, 'spawn').catch((error) => Promise.reject(cannotStart('nginx', error)));
  const exited = once(nginx, 'exit');
  const stop = () => nginx.kill() && exited;
  for (let tries = 0; tries < START_TRIES && nginx.exitCode === null; tries++) {
    if (await accepts(port)) return { port, stop };
    await sleep(START_PAUSE_MS);
  }
  await stop();
  throw new BenchError('nginx did not start');
}

/** Timers of one duration fire in the order in which they were set, so the bytes stay in order. */
function relay(from, to, delay) {
  from.on('data', (chunk) => setTimeout(() => to.write(chunk), delay));
  from.on('close', () => setTimeout(() => to.end(), delay));
  from.on('error', () => to.destroy());
}

/** Adds `roundTripMs` to each exchange, half in each direction, and once more to stand for the TCP handshake. */
export function startDelayingProxy(targetPort, roundTripMs) {
  const server = createServer({ noDelay: true, pauseOnConnect: true }, (client) => {
    const target = connect({ port: targetPort, host: LOOPBACK, noDelay: true });
    relay(client, target, roundTripMs / 2);
    relay(target, client, roundTripMs / 2);
    setTimeout(() => client.resume(), roundTripMs);
  });
  return listen(server);
}
