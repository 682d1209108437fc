import type { Diagnostic } from '../base/diagnostic.ts';
import type { Sha256 } from '../base/hashes.ts';

/**
 * Says where a shard's classes lie. Plain data that is cheap to post to a worker. Shards end where the hash of an
 * entry's name says so, so a class that is added or removed leaves the other shards as they were.
 */
export type ShardRef = ZipShardRef | FileShardRef | ImageShardRef;

interface ShardExtent {
  /** The number of classes. */
  readonly count: number;
  /** Roughly the bytes that reading all classes gives, for scheduling. */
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
  /** Where whatever follows the entry starts. */
  readonly ends: Float64Array;
}

export interface ZipShardRef extends ShardExtent {
  readonly kind: 'zip';
  /** The path to read. If `bytes` is there, only a name for messages. */
  readonly file: string;
  /** Stands in for the file, for a jar inside an AAR. */
  readonly bytes: Uint8Array | undefined;
  readonly entries: EntryColumns;
  /** Each name loses this many leading bytes (a jmod's `classes/`), then gains `namePrefix` (`classes.jar!/`). */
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
  /** Entry names, with slashes. Unique within the input. Inside an AAR: `classes.jar!/a/B.class`. */
  readonly names: readonly string[];
  /** Covers the names and contents, and no path, stat or machine. Equal digests mean equal classes. Inflates nothing. */
  digest(): Sha256;
  /** The contents of the given entries, or of all, checked against their CRCs. */
  read(indices?: readonly number[]): Buffer[];
}

/** An entry's new content, loaded only when it is written, so that memory stays bounded. */
export type Content = () => Buffer;

/** By entry name. A name that the input holds is replaced in place; the others follow the last entry, sorted. */
export type EntryEdits = ReadonlyMap<string, Content>;

/** An input of a merged jar. */
export interface MergeSource {
  readonly path: string;
  /** For a directory: the sorted, slashed, relative names of all its files. */
  readonly files?: readonly string[] | undefined;
  readonly edits: EntryEdits;
}

export interface WriteResult {
  readonly diagnostics: readonly Diagnostic[];
}
