import { hashName } from './entry-names.ts';
import type { EntryTable } from './entry-table.ts';

/** Finds entries by name, as `java.util.zip.ZipFile` does: of entries with one name, the last in the directory wins. */
export class NameIndex {
  readonly hashes: Int32Array;
  readonly #table: EntryTable;
  /** Open addressing. A slot holds an entry's index plus one, or zero. */
  readonly #slots: Uint32Array;
  readonly #shadowed = new Set<number>();

  constructor(table: EntryTable) {
    this.#table = table;
    this.hashes = new Int32Array(table.count);
    this.#slots = new Uint32Array(2 ** (33 - Math.clz32(table.count)));
    for (let entry = 0; entry < table.count; entry++) this.#add(entry);
  }

  /** Entries that a later one of the same name hides. */
  get shadowed(): ReadonlySet<number> {
    return this.#shadowed;
  }

  find(name: string): number | undefined {
    const held = this.#slots[this.#slotFor(hashName(name), Buffer.from(name))] as number;
    return held === 0 ? undefined : held - 1;
  }

  #add(entry: number): void {
    const hash = this.#table.nameHash(entry);
    this.hashes[entry] = hash;
    const slot = this.#slotFor(hash, entry);
    const held = this.#slots[slot] as number;
    if (held !== 0) this.#shadowed.add(held - 1);
    this.#slots[slot] = entry + 1;
  }

  /** The name is given as bytes, or as an entry that has it. */
  #slotFor(hash: number, name: Buffer | number): number {
    const mask = this.#slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const held = (this.#slots[slot] as number) - 1;
      if (held < 0) return slot;
      if (this.hashes[held] !== hash) continue;
      if (this.#table.nameBytes(held).equals(typeof name === 'number' ? this.#table.nameBytes(name) : name))
        return slot;
    }
  }
}
