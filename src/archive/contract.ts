import type { Diagnostic } from '../base/diagnostic.ts';
import type { Sha256 } from '../base/sha256.ts';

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

export interface WriteResult {
  readonly diagnostics: readonly Diagnostic[];
}
