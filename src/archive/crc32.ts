import zlib from 'node:zlib';

const GZIP_TRAILER_BYTES = 8;

/** A gzip stream ends with its content's CRC-32 and size, and level 0 spends no time on compressing. */
export function crc32ThroughGzip(bytes: Uint8Array): number {
  const gzip = zlib.gzipSync(bytes, { level: 0 });
  return gzip.readUInt32LE(gzip.length - GZIP_TRAILER_BYTES);
}

/** Node has `zlib.crc32` from 20.15 on. */
export function crc32(bytes: Uint8Array): number {
  return (zlib.crc32 ?? crc32ThroughGzip)(bytes);
}
