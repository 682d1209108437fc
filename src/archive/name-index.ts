import { hashName } from './entry-names.ts';
import type { EntryTable } from './entry-table.ts';

/** Finds entries by name, as `java.util.zip.ZipFile` does: of entries with one name, the last in the directory wins. */
export class NameIndex {
  readonly #table: EntryTable;
  readonly #hashes: Int32Array;
  /** Open addressing. A slot holds an entry's index plus one, or zero. */
  readonly #slots: Uint32Array;
  /** Entries that a later one of the same name hides. */
  readonly shadowed = new Set<number>();

  constructor(table: EntryTable, hashes: Int32Array) {
    this.#table = table;
    this.#hashes = hashes;
    this.#slots = new Uint32Array(2 ** (33 - Math.clz32(table.count)));
    for (const entry of placeUnlessHashRepeats(hashes, this.#slots)) {
      const slot = this.#slotFor(hashes[entry] as number, table.nameBytes(entry));
      const held = this.#slots[slot] as number;
      if (held !== 0) this.shadowed.add(held - 1);
      this.#slots[slot] = entry + 1;
    }
  }

  find(name: string): number | undefined {
    const held = this.#slots[this.#slotFor(hashName(name), Buffer.from(name))] as number;
    return held === 0 ? undefined : held - 1;
  }

  #slotFor(hash: number, name: Buffer): number {
    const mask = this.#slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const held = (this.#slots[slot] as number) - 1;
      if (held < 0 || (this.#hashes[held] === hash && this.#table.nameBytes(held).equals(name))) return slot;
    }
  }
}

/** Gives the few entries that are left, whose names must be compared. */
function placeUnlessHashRepeats(hashes: Int32Array, slots: Uint32Array): number[] {
  const left: number[] = [];
  const mask = slots.length - 1;
  for (let entry = 0; entry < hashes.length; entry++) {
    const hash = hashes[entry] as number;
    let slot = hash & mask;
    while (slots[slot] !== 0 && hashes[(slots[slot] as number) - 1] !== hash) slot = (slot + 1) & mask;
    if (slots[slot] === 0) slots[slot] = entry + 1;
    else left.push(entry);
  }
  return left;
}
