/** One try at one read or write, watched for stalls. */
export interface Transfer {
  readonly signal: AbortSignal;
  moved(bytes: number): void;
}

/** Files on a server or in a folder. A name consists only of hex digits, `ac/` and `cas/`, so it is safe in a path. */
export interface Backend {
  /** Returns undefined if there is no such name. A body longer than `limit` is an `oversized` fault. */
  read(name: string, limit: number, transfer: Transfer): Promise<Buffer | undefined>;
  write(name: string, body: Buffer, transfer: Transfer): Promise<void>;
  /**
   * Returns text, such as an ETag, that changes when the stored bytes change. Downloads nothing. Returns undefined if
   * the server gives no such text.
   */
  validator(name: string, transfer: Transfer): Promise<string | undefined>;
  close(): void;
}

export type FaultKind =
  /** Worth another try. */
  | 'transient'
  /** The server asks for fewer requests. */
  | 'busy'
  /** The connection was dropped: transient too, but also how some servers refuse a large upload. */
  | 'reset'
  /** Another try would fail too, for this value and for every other. */
  | 'refused'
  /** The server will not take this one value. */
  | 'too-large'
  /** What is stored under this name is longer than any value, or is no file. */
  | 'oversized'
  /** HTTP 403 for a read. S3 and its CDNs also answer a miss with 403 if the reader may not list the bucket. */
  | 'denied-or-missing';

/** The message comes from `problems.ts`, and quotes nothing that could hold a secret. */
export class RemoteFault extends Error {
  readonly kind: FaultKind;
  /** What the server's Retry-After header asked for. */
  retryAfterMs: number | undefined;

  constructor(kind: FaultKind, message: string) {
    super(message);
    this.kind = kind;
  }
}

const PIECE_BYTES = 64 * 1024;

/** Yields `body` in pieces and reports each as progress, which is the only way to see that an upload is moving. */
export function* inPieces(body: Buffer, transfer: Transfer): Generator<Buffer> {
  for (let start = 0; start < body.length; start += PIECE_BYTES) {
    const piece = body.subarray(start, start + PIECE_BYTES);
    yield piece;
    transfer.moved(piece.length);
  }
}

/** Returns undefined as soon as there are more than `limit` bytes. Leaving the loop early destroys the stream. */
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
