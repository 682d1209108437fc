/** The CRC-32 of zip and gzip (RFC 1952, 8), sixteen bytes at a time. */

const POLYNOMIAL: u32 = 0xedb88320;
const STRIDE: u32 = 16;
const ROW_SIZE: u32 = 4 * 256;
/** Row `n` has, for each byte, what it adds to the CRC when `n` more bytes follow it. */
const ROWS: u32 = u32(memory.data(STRIDE * ROW_SIZE, 16));

function fillRows(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
    store<u32>(ROWS + 4 * byte, crc);
  }
  for (let at = ROWS + ROW_SIZE; at < ROWS + STRIDE * ROW_SIZE; at += 4) {
    const above = load<u32>(at - ROW_SIZE);
    store<u32>(at, (above >> 8) ^ share(above, 0));
  }
}

function share(byte: u32, following: u32): u32 {
  return load<u32>(following * ROW_SIZE + 4 * (byte & 0xff), ROWS);
}

function shareOfWord(word: u32, following: u32): u32 {
  const first = share(word, following + 3) ^ share(word >> 8, following + 2);
  return first ^ (share(word >> 16, following + 1) ^ share(word >> 24, following));
}

export function crc32(start: u32, end: u32): u32 {
  let crc: u32 = ~0;
  let at = start;
  for (; at + STRIDE <= end; at += STRIDE) {
    const rest = shareOfWord(load<u32>(at, 4), 8) ^ shareOfWord(load<u32>(at, 8), 4) ^ shareOfWord(load<u32>(at, 12), 0);
    crc = rest ^ shareOfWord(load<u32>(at) ^ crc, 12);
  }
  for (; at < end; at++) crc = (crc >> 8) ^ share(crc ^ load<u8>(at), 0);
  return ~crc;
}

fillRows();
