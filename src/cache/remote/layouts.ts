// The two ways to store an envelope on a server. `flat` uses one file. `bazel` wraps the envelope in a
// build.bazel.remote.execution.v2.ActionResult with one output file, in protobuf's wire format.

import { type Sha256, sha256 } from '../../base/hashes.ts';
import type { Connection } from './connection.ts';
import { MOST_ENVELOPE_BYTES } from './envelope.ts';
import type { RemoteSettings } from './settings.ts';

const ACTION_RESULT = { outputFiles: 2 } as const;
const OUTPUT_FILE = { path: 1, digest: 2, contents: 5 } as const;
const DIGEST = { hash: 1, sizeBytes: 2 } as const;

const WIRE_TYPE = { varint: 0, fixed64: 1, delimited: 2, fixed32: 5 } as const;
const WIRE_TYPES = 8;
const FIXED_WIDTHS: Readonly<Record<number, number>> = { [WIRE_TYPE.fixed64]: 8, [WIRE_TYPE.fixed32]: 4 };
const VARINT_BASE = 128;
const MOST_VARINT_BYTES = 10;

/** Servers demand a path. Ours is constant, and never read back. */
const PATH = 'entry';

interface OutputFile {
  readonly hash: Sha256;
  readonly size: number;
  readonly contents?: Buffer;
}

function encodeActionResult({ hash, size, contents }: OutputFile): Buffer {
  const sizeField = Buffer.from([...tag(DIGEST.sizeBytes, WIRE_TYPE.varint), ...varint(size)]);
  return delimited(
    ACTION_RESULT.outputFiles,
    delimited(OUTPUT_FILE.path, Buffer.from(PATH)),
    delimited(OUTPUT_FILE.digest, delimited(DIGEST.hash, Buffer.from(hash)), sizeField),
    ...(contents ? [delimited(OUTPUT_FILE.contents, contents)] : []),
  );
}

/** Returns undefined unless the record has an output file. Fields that a server added are skipped. */
export function decodeActionResult(record: Buffer): OutputFile | undefined {
  const file = fieldsOf(fieldsOf(record)?.get(ACTION_RESULT.outputFiles));
  const digest = fieldsOf(file?.get(OUTPUT_FILE.digest));
  const hashField = digest?.get(DIGEST.hash);
  const hash = Buffer.isBuffer(hashField) ? hashField.toString('latin1') : '';
  const size = digest?.get(DIGEST.sizeBytes);
  // The hash becomes part of a URL or a path.
  if (!/^[0-9a-f]{64}$/.test(hash) || typeof size !== 'number') return undefined;
  const contents = file?.get(OUTPUT_FILE.contents);
  return { hash: hash as Sha256, size, contents: Buffer.isBuffer(contents) ? contents : undefined };
}

function varint(value: number): number[] {
  if (value < VARINT_BASE) return [value];
  return [(value % VARINT_BASE) + VARINT_BASE, ...varint(Math.floor(value / VARINT_BASE))];
}

function tag(field: number, wireType: number): number[] {
  return varint(field * WIRE_TYPES + wireType);
}

function delimited(field: number, ...parts: Buffer[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  return Buffer.concat([Buffer.from([...tag(field, WIRE_TYPE.delimited), ...varint(length)]), ...parts]);
}

type FieldValue = Buffer | number;

function fieldsOf(message: FieldValue | undefined): Map<number, FieldValue> | undefined {
  if (!Buffer.isBuffer(message)) return undefined;
  const fields = new Map<number, FieldValue>();
  let offset = 0;
  // A truncated or overlong varint sets `offset` to NaN, which ends the loop and fails the final check.
  const readVarint = (): number => {
    let value = 0;
    for (let place = 0; place < MOST_VARINT_BYTES && offset < message.length; place++) {
      const byte = message.readUInt8(offset++);
      value += (byte % VARINT_BASE) * VARINT_BASE ** place;
      if (byte < VARINT_BASE) return value;
    }
    offset = Number.NaN;
    return Number.NaN;
  };
  while (offset < message.length) {
    const key = readVarint();
    const [field, wireType] = [Math.floor(key / WIRE_TYPES), key % WIRE_TYPES];
    if (wireType === WIRE_TYPE.varint) {
      fields.set(field, readVarint());
      continue;
    }
    const length = wireType === WIRE_TYPE.delimited ? readVarint() : FIXED_WIDTHS[wireType];
    if (length === undefined) return undefined;
    fields.set(field, message.subarray(offset, offset + length));
    offset += length;
  }
  return offset === message.length ? fields : undefined;
}

/** Where an envelope is kept. */
export interface Layout {
  readonly name: NonNullable<RemoteSettings['layout']>;
  read(address: Sha256): Promise<Buffer | 'absent' | 'damaged'>;
  write(address: Sha256, envelope: Buffer): Promise<void>;
  /** The names on the server that hold the envelope. */
  namesOf(address: Sha256, envelope: Buffer): string[];
}

/**
 * An envelope up to this size is inlined in its record, which saves a request. The record then stays below nginx's
 * default limit of 1 MiB.
 */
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
    namesOf: (address) => [address],
  };
}

function bazelLayout(connection: Connection): Layout {
  return {
    name: 'bazel',
    namesOf: (address, envelope) => [
      `ac/${address}`,
      ...(envelope.length > MOST_INLINE_BYTES ? [`cas/${sha256(envelope)}`] : []),
    ],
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
      // The blob is written first, so that no reader finds a record whose blob is missing.
      if (!contents) await connection.write(`cas/${hash}`, envelope);
      await connection.write(`ac/${address}`, encodeActionResult({ hash, size: envelope.length, contents }));
    },
  };
}
