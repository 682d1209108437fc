import { type ByteSource, readRange } from './byte-source.ts';
import { notAnArchive } from './problems.ts';
import { CENTRAL, END, END64, LOCAL, LOCATOR64, MAX_U16, readU64 } from './zip-format.ts';

/** What the end of a zip says. Positions count from the start of the file. */
export interface EndRecord {
  readonly directoryStart: number;
  readonly directorySize: number;
  /** Many tools let the count wrap at 65,536, so it is only a lower bound. */
  readonly statedCount: number;
  /** The position that the zip's offsets count from: not 0 if a script was put before it without adjusting them. */
  readonly base: number;
  readonly comment: Buffer;
}

const SNIFFED_BYTES = 1024;
const END_SIGNATURE = Buffer.from('PK\x05\x06', 'latin1');

export function readEndRecord(source: ByteSource): EndRecord {
  const tailStart = Math.max(0, source.size - END.length - MAX_U16);
  const tail = readRange(source, tailStart, source.size - tailStart);
  for (let at = tail.length - END.length; at >= 0; at--) {
    at = tail.lastIndexOf(END_SIGNATURE, at);
    if (at < 0) break;
    const record = parse(source, tail.subarray(at), tailStart + at);
    const endsFile = at + END.length + tail.readUInt16LE(at + END.commentLength) === tail.length;
    if (isGenuine(source, record, endsFile)) return record;
  }
  throw notAnArchive(source.file, readRange(source, 0, Math.min(source.size, SNIFFED_BYTES)));
}

/** The signature also occurs in comments, and in a jar that is stored inside a jar which was then cut off. */
function isGenuine(source: ByteSource, record: EndRecord, endsFile: boolean): boolean {
  if (record.base < 0) return false;
  if (record.base > 0 && (!endsFile || hasSignature(source, 0, LOCAL.signature))) return false;
  if (record.directorySize === 0) return record.statedCount === 0 && !hasSignature(source, 0, LOCAL.signature);
  return hasSignature(source, record.directoryStart, CENTRAL.signature);
}

function parse(source: ByteSource, end: Buffer, position: number): EndRecord {
  const end64Start = findEnd64(source, position);
  const end64 = end64Start === undefined ? undefined : readRange(source, end64Start, END64.length);
  const directorySize = end64 ? readU64(end64, END64.directorySize) : end.readUInt32LE(END.directorySize);
  const directoryOffset = end64 ? readU64(end64, END64.directoryOffset) : end.readUInt32LE(END.directoryOffset);
  const directoryStart = (end64Start ?? position) - directorySize;
  return {
    directoryStart,
    directorySize,
    statedCount: end64 ? readU64(end64, END64.count) : end.readUInt16LE(END.count) % MAX_U16,
    base: directoryStart - directoryOffset,
    comment: end.subarray(END.length, END.length + end.readUInt16LE(END.commentLength)),
  };
}

function findEnd64(source: ByteSource, endStart: number): number | undefined {
  const locatorStart = endStart - LOCATOR64.length;
  if (!hasSignature(source, locatorStart, LOCATOR64.signature)) return undefined;
  const stated = readU64(readRange(source, locatorStart, LOCATOR64.length), LOCATOR64.endOffset);
  // A script before the zip makes the stated offset wrong, but the record nearly always adjoins its locator.
  const adjoining = locatorStart - END64.length;
  return [adjoining, stated].find((start) => start <= adjoining && hasSignature(source, start, END64.signature));
}

function hasSignature(source: ByteSource, position: number, signature: number): boolean {
  return position >= 0 && readRange(source, position, 4).readUInt32LE(0) === signature;
}
