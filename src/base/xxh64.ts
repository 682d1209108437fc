/**
 * XXH64 with seed 0 in plain JavaScript, for a process in which WebAssembly cannot run (see `files/address-space.ts`).
 * The algorithm is that of doc/xxhash_spec.md in the xxHash sources. The loop over whole stripes works on 32-bit
 * halves, since bigints would take ten times as long.
 */

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE_BYTES = 32;
const LANE_BYTES = 8;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint => wrap(value << bits) | (wrap(value) >> (64n - bits));
const round = (accumulator: bigint, lane: bigint): bigint => wrap(rotate(accumulator + lane * PRIME_2, 31n) * PRIME_1);
const halves = (value: bigint): [number, number] => [
  Number(BigInt.asIntN(32, value >> 32n)),
  Number(BigInt.asIntN(32, value)),
];

const [HIGH_1, LOW_1] = halves(PRIME_1);
const [HIGH_2, LOW_2] = halves(PRIME_2);

/** The upper 32 bits of an unsigned 64-bit product. The double's error is small enough for rounding to remove. */
function highProduct(a: number, b: number): number {
  return Math.round(((a >>> 0) * (b >>> 0) - (Math.imul(a, b) >>> 0)) / 2 ** 32) | 0;
}

/** Applies `round` to one lane of every stripe. */
function accumulate(view: DataView, start: number, end: number, initial: bigint): bigint {
  let [high, low] = halves(initial);
  for (let at = start; at < end; at += STRIPE_BYTES) {
    const laneLow = view.getInt32(at, true);
    const laneHigh = view.getInt32(at + 4, true);
    const sum = (low >>> 0) + (Math.imul(laneLow, LOW_2) >>> 0);
    const carry = sum > 0xffffffff ? 1 : 0;
    high = (high + carry + highProduct(laneLow, LOW_2) + Math.imul(laneLow, HIGH_2) + Math.imul(laneHigh, LOW_2)) | 0;
    const rotatedHigh = (high << 31) | (sum >>> 1);
    const rotatedLow = (sum << 31) | (high >>> 1);
    high = (highProduct(rotatedLow, LOW_1) + Math.imul(rotatedLow, HIGH_1) + Math.imul(rotatedHigh, LOW_1)) | 0;
    low = Math.imul(rotatedLow, LOW_1);
  }
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

function hashStripes(view: DataView, end: number): bigint {
  const starts = [
    [PRIME_1 + PRIME_2, 1n],
    [PRIME_2, 7n],
    [0n, 12n],
    [-PRIME_1, 18n],
  ] as const;
  const lanes = starts.map(
    ([initial, bits], lane) => [accumulate(view, lane * LANE_BYTES, end, initial), bits] as const,
  );
  const joined = lanes.reduce((hash, [lane, bits]) => hash + rotate(lane, bits), 0n);
  return lanes.reduce((hash, [lane]) => wrap((hash ^ round(0n, lane)) * PRIME_1 + PRIME_4), joined);
}

export function plainXxh64(bytes: Uint8Array): bigint {
  const { length } = bytes;
  const view = new DataView(bytes.buffer, bytes.byteOffset, length);
  let at = length - (length % STRIPE_BYTES);
  let hash = wrap((at > 0 ? hashStripes(view, at) : PRIME_5) + BigInt(length));
  for (; at + LANE_BYTES <= length; at += LANE_BYTES)
    hash = rotate(hash ^ round(0n, view.getBigUint64(at, true)), 27n) * PRIME_1 + PRIME_4;
  for (; at + 4 <= length; at += 4)
    hash = rotate(hash ^ (BigInt(view.getUint32(at, true)) * PRIME_1), 23n) * PRIME_2 + PRIME_3;
  for (; at < length; at++) hash = rotate(hash ^ (BigInt(view.getUint8(at)) * PRIME_5), 11n) * PRIME_1;
  hash = wrap(hash);
  hash = wrap((hash ^ (hash >> 33n)) * PRIME_2);
  hash = wrap((hash ^ (hash >> 29n)) * PRIME_3);
  return hash ^ (hash >> 32n);
}
