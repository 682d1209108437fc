// A mirror of Node's distribution on loopback. Node's own archives cannot be had in a test, so the mirror has one in their
// layout, and the launcher under test is given its checksum in place of the pinned one.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { compileJava } from './java.ts';
import { PROJECT_ROOT, readTree, writeTree } from './workspace.ts';

export const PINS = 'lancet/inc/launcher/node.properties';
export const PINNED = fs.readFileSync(join(PROJECT_ROOT, 'launcher/src/main/resources', PINS), 'utf8');
export const NODE_VERSION = /^version=(.*)/m.exec(PINNED)[1];

export const pinsFor = (archive: Buffer) =>
  PINNED.replace(/=[\da-f]{64}/g, `=${createHash('sha256').update(archive).digest('hex')}`);

/** Returns a class folder with the launcher and `SupplyNode`. */
export function compileLauncher(out: string, pins: string): string {
  const files = { ...readTree(join(PROJECT_ROOT, 'launcher/src/main/java')) };
  files['SupplyNode.java'] = fs.readFileSync(join(PROJECT_ROOT, 'test/support/SupplyNode.java'));
  compileJava([
    { sources: Object.fromEntries(Object.entries(files).map(([name, text]) => [name, String(text)])), out },
  ]);
  return writeTree(out, { [PINS]: pins });
}

/** Call it at the top of a file or of a `describe`. It gives the port once `server` listens. */
export function suiteServer(server = createServer()) {
  afterAll(() => {
    server.closeAllConnections();
    server.close();
  });
  return async () => (await once(server.listen(0, '127.0.0.1'), 'listening')) && server.address().port;
}
