import type { Diagnostic } from '../base/diagnostic.ts';
import type { Sha256 } from '../base/hashes.ts';

/**
 * Says where a shard's classes are. It is plain data that is cheap to post to a worker. Shard boundaries depend on the
 * hashes of the entries' names, so adding or removing a class changes only one shard.
 */
export type ShardRef = ZipShardRef | FileShardRef | ImageShardRef;

interface ShardExtent {
  /** The number of classes. */
  readonly count: number;
  /** The approximate size of all its classes in bytes, for scheduling. */
  readonly size: number;
}

/** Some entries of a zip's central directory. The three arrays of numbers have one element for each entry. */
export interface EntryColumns {
  /** Central directory records, as the zip holds them. */
  readonly records: Uint8Array;
  /** Where the entry's record starts in the whole directory. `records` begins with the first of them. */
  readonly recordAt: Uint32Array;
  /** Where the entry's local header starts. */
  readonly starts: Float64Array;
  /** Where the next entry starts, or the central directory after the last entry. */
  readonly ends: Float64Array;
}

export interface ZipShardRef extends ShardExtent {
  readonly kind: 'zip';
  /** The path to read. For a nested jar, which has `bytes` or `host`, it is only the name that messages use. */
  readonly file: string;
  /** The entries of a nested jar that had to be inflated. */
  readonly bytes: Uint8Array | undefined;
  /** Where a nested jar lies that is stored without compression. */
  readonly host?: { readonly file: string; readonly start: number; readonly size: number };
  readonly entries: EntryColumns;
  /**
   * To get an entry's name, drop this many leading bytes (a jmod's `classes/`), then prepend `namePrefix` (such as
   * `classes.jar!/`).
   */
  readonly nameSkip: number;
  readonly namePrefix: string;
}

export interface FileShardRef extends ShardExtent {
  readonly kind: 'files';
  readonly root: string;
  readonly names: readonly string[];
}

export interface ImageShardRef extends ShardExtent {
  readonly kind: 'image';
  readonly file: string;
  readonly names: readonly string[];
  readonly starts: readonly number[];
  /** Zero for a class that is not compressed. */
  readonly compressedSizes: readonly number[];
  readonly sizes: readonly number[];
}

/** A run of class files that is read, indexed and planned as one. */
export interface OpenShard {
  /**
   * The entries' slashed names, which are unique within the input. In a nested jar they look like
   * `classes.jar!/a/B.class`.
   */
  readonly names: readonly string[];
  /**
   * Hashes the names and the compressed contents. Paths and times are left out, so every machine gets the same digest.
   * After a `read()` of all entries, this is the digest of the bytes that were read, even if the file has changed since.
   */
  digest(): Sha256;
  /** Returns the contents of the given entries, or of all entries, checked against their CRCs. */
  read(indices?: readonly number[]): Buffer[];
}

/** An entry's new content, loaded only when it is written, so that memory stays bounded. */
export type Content = () => Buffer;

/**
 * New contents by entry name. An entry that the input has is replaced in place, and new ones are appended in name
 * order.
 */
export type EntryEdits = ReadonlyMap<string, Content>;

/** An input of a merged jar. */
export interface MergeSource {
  readonly path: string;
  /** For a directory: the sorted, slashed, relative names of all its files. */
  readonly files?: readonly string[] | undefined;
  readonly edits: EntryEdits;
  /** Set if all its classes are hook classes. Such an input does not supply the merged jar's main manifest section. */
  readonly holdsOnlyHooks?: boolean | undefined;
}

export interface WriteResult {
  readonly diagnostics: readonly Diagnostic[];
}

/** Why an unchanged jar loses its signature: it shares the package `folder` with `jar`, which is no longer signed. */
export interface SharedPackage {
  readonly jar: string;
  readonly folder: string;
}
