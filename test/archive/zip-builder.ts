// Builds zips in forms that libraries refuse to write. It shares no code with src/archive.
import { deflateRawSync, gzipSync } from 'node:zlib';

export interface TestEntry {
  name: string | Buffer;
  content?: string | Buffer;
  stored?: boolean;
  descriptor?: 'signed' | 'unsigned';
  extra?: Buffer;
  comment?: string;
  time?: number;
  /** Replaces what the content would give, in both headers. */
  claim?: { flags?: number; method?: number; crc?: number; size?: number; data?: Buffer; offset?: number };
}

export interface ZipForm {
  comment?: string | Buffer;
  script?: string;
  /** Whether offsets count the script, as after `zip -A`. */
  adjusted?: boolean;
  /** `fields` moves every size and offset into zip64 blocks as well. */
  zip64?: 'end' | 'fields';
  reverseDirectory?: boolean;
  trailer?: string;
}

const ALL_ONES = 0xffffffff;

/** Little-endian fields, each given as its width and its value. */
function pack(...fields: [2 | 4 | 8, number][]): Buffer {
  const bytes = Buffer.alloc(fields.reduce((sum, [width]) => sum + width, 0));
  let at = 0;
  for (const [width, value] of fields) {
    at = width === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, width);
  }
  return bytes;
}

function crcOf(content: Buffer): number {
  return content.length === 0 ? 0 : gzipSync(content, { level: 0 }).subarray(-8).readUInt32LE();
}

function buildEntry(entry: TestEntry, position: number, wide: boolean): { local: Buffer; central: Buffer } {
  const { descriptor, claim = {}, time = 0x2a210000 } = entry;
  const name = Buffer.from(entry.name);
  const content = Buffer.from(entry.content ?? '');
  const comment = Buffer.from(entry.comment ?? '');
  const {
    data = entry.stored ? content : deflateRawSync(content),
    crc = crcOf(content),
    size = content.length,
  } = claim;
  const { flags = 0x800 | (descriptor ? 8 : 0), method = entry.stored ? 0 : 8, offset = position } = claim;
  const extraWith = (...values: number[]) =>
    Buffer.concat([
      entry.extra ?? Buffer.alloc(0),
      wide ? pack([2, 1], [2, 8 * values.length], ...values.map((value) => [8, value])) : Buffer.alloc(0),
    ]);
  const sums = pack([4, crc], [4, wide ? ALL_ONES : data.length], [4, wide ? ALL_ONES : size]);
  const shared = (checks: Buffer, extra: Buffer) => [
    pack([2, wide ? 45 : 20], [2, flags], [2, method], [4, time]),
    checks,
    pack([2, name.length], [2, extra.length]),
  ];
  const localExtra = extraWith(size, data.length);
  const centralExtra = extraWith(size, data.length, offset);
  const after = descriptor ? [...(descriptor === 'signed' ? [pack([4, 0x08074b50])] : []), sums] : [];
  const localHeader = [pack([4, 0x04034b50]), ...shared(descriptor ? Buffer.alloc(12) : sums, localExtra)];
  return {
    local: Buffer.concat([...localHeader, name, localExtra, data, ...after]),
    central: Buffer.concat([
      pack([4, 0x02014b50], [2, 45]),
      ...shared(sums, centralExtra),
      pack([2, comment.length], [2, 0], [2, 0], [4, 0], [4, wide ? ALL_ONES : offset]),
      name,
      centralExtra,
      comment,
    ]),
  };
}

export function buildZip(entries: readonly TestEntry[], form: ZipForm = {}): Buffer {
  const script = Buffer.from(form.script ?? '');
  const comment = Buffer.from(form.comment ?? '');
  let position = form.adjusted ? script.length : 0;
  const built = entries.map((entry) => {
    const parts = buildEntry(entry, position, form.zip64 === 'fields');
    position += parts.local.length;
    return parts;
  });
  const records = built.map(({ central }) => central);
  const directory = Buffer.concat(form.reverseDirectory ? records.reverse() : records);
  const { length } = entries;
  const extent: [8, number][] = [length, length, directory.length, position].map((value) => [8, value]);
  const end64 = [
    pack([4, 0x06064b50], [8, 44], [2, 45], [2, 45], [8, 0], ...extent),
    pack([4, 0x07064b50], [4, 0], [8, position + directory.length], [4, 1]),
  ];
  const count = form.zip64 ? 0xffff : length & 0xffff;
  const [size, offset] = form.zip64 ? [ALL_ONES, ALL_ONES] : [directory.length, position];
  return Buffer.concat([
    script,
    ...built.map(({ local }) => local),
    directory,
    ...(form.zip64 ? end64 : []),
    pack([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, size], [4, offset], [2, comment.length]),
    comment,
    Buffer.from(form.trailer ?? ''),
  ]);
}

export function entriesOf(files: Record<string, string | Buffer>, style: Partial<TestEntry> = {}): TestEntry[] {
  return Object.entries(files).map(([name, content]) => ({ name, content, ...style }));
}

export const LAUNCHER = '#!/bin/sh\nexec java -jar "$0" "$@"\n';

/** The shapes in which ordinary tools write the same entries. */
export const JAR_FORMS: Record<string, { style?: Partial<TestEntry>; form?: ZipForm }> = {
  deflated: {},
  stored: { style: { stored: true } },
  'data descriptors': { style: { descriptor: 'signed' } },
  'data descriptors with no signature': { style: { descriptor: 'unsigned' } },
  'extra fields and entry comments': { style: { extra: Buffer.from('feca0000', 'hex'), comment: 'remark' } },
  'zip64 end record': { form: { zip64: 'end' } },
  'zip64 fields': { form: { zip64: 'fields' } },
  'archive comment': { form: { comment: 'Built on a Tuesday' } },
  'longest archive comment': { form: { comment: 'c'.repeat(0xffff) } },
  'launcher script': { form: { script: LAUNCHER } },
  'launcher script with adjusted offsets': { form: { script: LAUNCHER, adjusted: true } },
  'launcher script and zip64': { form: { script: LAUNCHER, adjusted: true, zip64: 'fields' } },
  'directory in another order than the data': { form: { reverseDirectory: true } },
  'padding after the end': { form: { trailer: '\0'.repeat(100) } },
};
