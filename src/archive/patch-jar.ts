/**
 * Replaces the contents of entries in a jar that `rewriteZip` wrote, and gives the same bytes as `rewriteZip` would.
 * The jar is our own output, so this skips the checks and the name index that an input needs. Those take longer than
 * the copying.
 */

import { crc32 } from 'node:zlib';
import type { ByteSink } from './byte-sink.ts';
import { type ByteSource, readRange } from './byte-source.ts';
import type { Content, EntryEdits } from './contract.ts';
import { readEndRecord } from './zip-directory.ts';
import { CENTRAL, END, LOCAL, MAX_U32, STORED } from './zip-format.ts';

interface Replacement {
  /** Where the entry's record starts in the directory. */
  readonly record: number;
  readonly offset: number;
  readonly content: Content;
}

/** From this offset on, entries lie `shift` bytes later. */
interface Move {
  readonly from: number;
  readonly shift: number;
}

/**
 * Finds the edited entries, and notes where each record starts. Returns undefined if an entry has a zip64 offset, or if
 * an edited one has a comment, which may depend on its content.
 */
function findEdited(directory: Buffer, edits: EntryEdits, records: number[]): Replacement[] | undefined {
  const view = new DataView(directory.buffer, directory.byteOffset, directory.length);
  const nameLengths = new Set(Array.from(edits.keys(), (name) => Buffer.byteLength(name)));
  const found: Replacement[] = [];
  for (let record = 0, end = view.byteLength; record < end; ) {
    const nameLength = view.getUint16(record + CENTRAL.nameLength, true);
    const rest =
      view.getUint16(record + CENTRAL.extraLength, true) + view.getUint16(record + CENTRAL.commentLength, true);
    const offset = view.getUint32(record + CENTRAL.offset, true);
    if (offset === MAX_U32) return undefined;
    const name = record + CENTRAL.length;
    if (view.getUint16(record + CENTRAL.method, true) === STORED && nameLengths.has(nameLength)) {
      const content = edits.get(directory.toString('utf8', name, name + nameLength));
      if (content && rest > 0) return undefined;
      if (content) found.push({ record, offset, content });
    }
    records.push(record);
    record = name + nameLength + rest;
  }
  return found.length === edits.size ? found.sort((a, b) => a.offset - b.offset) : undefined;
}

/** Writes the CRC, the compressed size and the size, which are adjacent in both the local and the central header. */
function describe(header: Buffer, at: number, crc: number, size: number): void {
  header.writeUInt32LE(size, header.writeUInt32LE(size, header.writeUInt32LE(crc, at)));
}

/**
 * Shifts the offset in each directory record. `moves` must be sorted, and start at offset 0. Records are usually sorted
 * too, so the last move is tried first.
 */
function moveOffsets(directory: Buffer, records: readonly number[], moves: readonly Move[]): void {
  const view = new DataView(directory.buffer, directory.byteOffset, directory.length);
  let [from, to, shift] = [0, 0, 0];
  for (let entry = 0; entry < records.length; entry++) {
    const field = (records[entry] as number) + CENTRAL.offset;
    const offset = view.getUint32(field, true);
    if (offset < from || offset >= to) {
      const position = moves.findLastIndex((move) => move.from <= offset);
      ({ from, shift } = moves[position] as Move);
      to = moves[position + 1]?.from ?? MAX_U32;
    }
    view.setUint32(field, offset + shift, true);
  }
}

/** Returns a function that writes the patched jar, or undefined if only `rewriteZip` can edit this jar. */
export function patchOf(jar: ByteSource, edits: EntryEdits): ((sink: ByteSink) => void) | undefined {
  const { base, directoryStart, directorySize } = readEndRecord(jar);
  const tail = readRange(jar, directoryStart, jar.size - directoryStart);
  const [directory, end] = [tail.subarray(0, directorySize), tail.subarray(directorySize)];
  const records: number[] = [];
  const replacements = end.readUInt32LE(0) === END.magic ? findEdited(directory, edits, records) : undefined;
  if (!replacements) return undefined;
  return (sink) => {
    const moves: Move[] = [{ from: 0, shift: 0 }];
    let copiedTo = 0;
    for (const { record, offset, content } of replacements) {
      const data = base + offset + LOCAL.length + directory.readUInt16LE(record + CENTRAL.nameLength);
      const header = readRange(jar, base + offset, data - base - offset);
      sink.copy(jar, copiedTo, base + offset);
      copiedTo = data + directory.readUInt32LE(record + CENTRAL.storedSize);
      const bytes = content();
      const crc = crc32(bytes);
      describe(header, LOCAL.crc, crc, bytes.length);
      describe(directory, record + CENTRAL.crc, crc, bytes.length);
      sink.write(header);
      sink.write(bytes);
      moves.push({ from: copiedTo - base, shift: sink.position - copiedTo });
    }
    sink.copy(jar, copiedTo, directoryStart);
    moveOffsets(directory, records, moves);
    end.writeUInt32LE(sink.position - base, END.directoryOffset);
    sink.write(tail);
  };
}
