/** One try at one read or write, watched for stalls. */
export interface Transfer {
  readonly signal: AbortSignal;
  moved(bytes: number): void;
}

/** Named bytes on a server or in a folder. Names are made of hex digits, `ac/` and `cas/`, never of stored data. */
export interface Store {
  /** Undefined if there is no such name. Never holds more than `limit` bytes: a longer body is `oversized`. */
  read(name: string, limit: number, transfer: Transfer): Promise<Buffer | undefined>;
  write(name: string, body: Buffer, transfer: Transfer): Promise<void>;
  close(): void;
}

export type FaultKind =
  /** Worth another try. */
  | 'transient'
  /** The connection was dropped: transient too, but also how some servers refuse a large upload. */
  | 'reset'
  /** Would happen again, for every entry. */
  | 'refused'
  /** The store will not take this one entry. */
  | 'too-large'
  /** What is stored under this name is longer than any entry, or is no file. */
  | 'oversized'
  /** S3's answer both to a reader without the right to read, and to a miss without the right to list. */
  | 'denied-or-missing';

/** Its message comes from `problems.ts` and quotes nothing that could hold a secret. */
export class RemoteFault extends Error {
  readonly kind: FaultKind;

  constructor(kind: FaultKind, message: string) {
    super(message);
    this.kind = kind;
  }
}

const PIECE_BYTES = 64 * 1024;

/** Yields `body` as fast as the receiver takes it, which is the only sign that an upload is moving. */
export function* inPieces(body: Buffer, transfer: Transfer): Generator<Buffer> {
  for (let start = 0; start < body.length; start += PIECE_BYTES) {
    const piece = body.subarray(start, start + PIECE_BYTES);
    yield piece;
    transfer.moved(piece.length);
  }
}

/** Undefined as soon as there are more than `limit` bytes. Leaving the loop early destroys the stream. */
export async function readAtMost(
  stream: AsyncIterable<Buffer>,
  limit: number,
  transfer: Transfer,
): Promise<Buffer | undefined> {
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of stream) {
    length += piece.length;
    if (length > limit) return undefined;
    pieces.push(piece);
    transfer.moved(piece.length);
  }
  return Buffer.concat(pieces, length);
}

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
