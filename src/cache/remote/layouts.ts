import { type Sha256, sha256 } from '../../base/sha256.ts';
import { decodeActionResult, encodeActionResult } from './action-result.ts';
import type { Connection } from './connection.ts';
import { MOST_ENVELOPE_BYTES } from './envelope.ts';
import type { RemoteSettings } from './settings.ts';

/** Where an envelope is kept. */
export interface Layout {
  readonly name: NonNullable<RemoteSettings['layout']>;
  read(address: Sha256): Promise<Buffer | 'absent' | 'damaged'>;
  write(address: Sha256, envelope: Buffer): Promise<void>;
}

/** An inlined envelope costs one request and not two. With it, a record stays below nginx's default limit of 1 MiB. */
const MOST_INLINE_BYTES = 512 * 1024;
const MOST_RECORD_BYTES = 2 * MOST_INLINE_BYTES;

export function layoutOf(settings: RemoteSettings, connection: Connection): Layout {
  const name = settings.layout ?? (settings.url.startsWith('http') ? 'bazel' : 'flat');
  return name === 'bazel' ? bazelLayout(connection) : flatLayout(connection);
}

function flatLayout(connection: Connection): Layout {
  return {
    name: 'flat',
    read: (address) => connection.read(address, MOST_ENVELOPE_BYTES),
    write: (address, envelope) => connection.write(address, envelope),
  };
}

function bazelLayout(connection: Connection): Layout {
  return {
    name: 'bazel',
    async read(address) {
      const record = await connection.read(`ac/${address}`, MOST_RECORD_BYTES);
      if (typeof record === 'string') return record;
      const file = decodeActionResult(record);
      if (!file || file.size > MOST_ENVELOPE_BYTES) return 'damaged';
      // The envelope's own checksum covers every byte, so hashing it again for the record's digest would add nothing.
      return file.contents ?? connection.read(`cas/${file.hash}`, file.size);
    },
    async write(address, envelope) {
      const hash = sha256(envelope);
      const contents = envelope.length <= MOST_INLINE_BYTES ? envelope : undefined;
      // The blob goes first, so that no reader finds a record without it.
      if (!contents) await connection.write(`cas/${hash}`, envelope);
      await connection.write(`ac/${address}`, encodeActionResult({ hash, size: envelope.length, contents }));
    },
  };
}
