import { randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { mkdir, open, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { errorCode } from '../../base/errors.ts';
import { type Backend, inPieces, readAtMost } from './backend.ts';
import { faults } from './problems.ts';

const READ_BYTES = 1024 * 1024;

/**
 * Writers need no lock: each renames a whole file of its own into place. Nothing is synced to disk, because a file
 * torn by a power cut fails its checksum and is replaced.
 */
export function folderBackend(root: string): Backend {
  return {
    async read(name, limit, transfer) {
      // Without O_NONBLOCK, opening a named pipe would wait for ever.
      const file = await open(join(root, name), constants.O_RDONLY | constants.O_NONBLOCK).catch((error: unknown) => {
        if (errorCode(error) !== 'ENOENT') throw error;
      });
      if (!file) return undefined;
      try {
        const stats = await file.stat();
        if (!stats.isFile() || stats.size > limit) throw faults.oversized();
        const highWaterMark = Math.min(stats.size + 1, READ_BYTES);
        const body = await readAtMost(file.createReadStream({ highWaterMark }), limit, transfer);
        if (!body) throw faults.oversized();
        return body;
      } finally {
        await file.close();
      }
    },

    async write(name, body, transfer) {
      const path = join(root, name);
      const temporary = `${path}.${randomUUID()}.tmp`;
      await mkdir(dirname(path), { recursive: true });
      try {
        await writeFile(temporary, inPieces(body, transfer), { flag: 'wx', signal: transfer.signal });
        await rename(temporary, path);
      } catch (error) {
        await rm(temporary, { force: true });
        throw error;
      }
    },

    async validator(name) {
      const stats = await stat(join(root, name)).catch(() => undefined);
      return stats && [stats.size, stats.mtimeMs, stats.ctimeMs].join(' ');
    },

    close() {},
  };
}
