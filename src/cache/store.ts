/** The content-addressed store: values in pack files, found through rows of the database. All variants share it. */

import fs from 'node:fs';
import path from 'node:path';
import { CacheDamage, isSystemError } from '../base/errors.ts';
import type { Database, Write } from './database.ts';
import {
  type Location,
  type ObjectKey,
  PACK_NAME,
  PackReader,
  type PackTarget,
  type PackWriter,
  withPackReader,
} from './pack-file.ts';

const PREFIX = 'object/';
/** Up to this many keys are looked up synchronously, which is quicker than waking LevelDB's thread. */
const FEW_KEYS = 32;

export class Store {
  private readonly known = new Map<ObjectKey, Location>();
  private added: Location[] = [];
  private readonly usedPacks = new Set<string>();

  constructor(
    private readonly database: Database,
    private readonly directory: string,
  ) {}

  /** Finds only keys that were given to `look` or `add` before. */
  location(key: ObjectKey): Location | undefined {
    return this.known.get(key);
  }

  require(key: ObjectKey): Location {
    const location = this.known.get(key);
    if (!location) throw new CacheDamage('store', 'an entry is missing');
    return location;
  }

  /** Looks the keys up and returns those that the store lacks. */
  async look(keys: readonly ObjectKey[]): Promise<ObjectKey[]> {
    const unknown = keys.filter((key) => !this.known.has(key));
    if (unknown.length === 0) return [];
    const names = unknown.map((key) => PREFIX + key);
    const rows =
      names.length > FEW_KEYS ? await this.database.getMany(names) : names.map((name) => this.database.get(name));
    return unknown.filter((key, index) => {
      const row = rows[index];
      if (!row) return !this.known.has(key);
      const location = this.parse(key, row);
      this.known.set(key, location);
      this.usedPacks.add(location.file);
      return false;
    });
  }

  add(location: Location): void {
    this.known.set(location.key, location);
    this.added.push(location);
  }

  private parse(key: ObjectKey, row: Buffer): Location {
    const [, pack = '', offset, length] = /^(\S+) (\d{1,15}) (\d{1,10})$/.exec(row.toString('latin1')) ?? [];
    if (!PACK_NAME.test(pack)) throw new CacheDamage('store', 'an index row is unreadable');
    return { key, file: this.directory + path.sep + pack, offset: Number(offset), length: Number(length) };
  }

  /** Returns the index rows for the values that were added since the last call. */
  takeWrites(): Write[] {
    const writes = this.added.map(({ key, file, offset, length }): Write => {
      const pack = file.slice(this.directory.length + 1);
      return { type: 'put', key: PREFIX + key, value: Buffer.from(`${pack} ${offset} ${length}`, 'latin1') };
    });
    this.added = [];
    return writes;
  }

  /** Touches the packs that this build read. Eviction takes a pack's modification time as the time of its last use. */
  noteUse(): void {
    const now = new Date();
    for (const file of this.usedPacks) {
      try {
        fs.utimesSync(file, now, now);
      } catch (error) {
        // The pack is gone, or belongs to another user of a shared folder.
        if (!isSystemError(error)) throw error;
      }
    }
  }

  /** Drops the values that `keep` refuses and those that are unreadable. */
  private async filter(keep: (location: Location) => boolean): Promise<{ kept: number; dropped: number }> {
    const rows = await this.database.rows(PREFIX);
    const dropped = rows.filter(([row, value]) => {
      try {
        return !keep(this.parse(row.slice(PREFIX.length) as ObjectKey, value));
      } catch (error) {
        if (error instanceof CacheDamage) return true;
        throw error;
      }
    });
    await this.database.write(dropped.map(([key]) => ({ type: 'del', key })));
    this.known.clear();
    return { kept: rows.length - dropped.length, dropped: dropped.length };
  }

  async count(): Promise<number> {
    return (await this.database.rows(PREFIX)).length;
  }

  /** Reads every value and drops the damaged ones. */
  async verify(): Promise<{ kept: number; dropped: number }> {
    const reader = new PackReader();
    try {
      return await this.filter((location) => reader.read(location) !== undefined);
    } finally {
      reader.close();
    }
  }

  /** Must be called only when no row refers to a pack. */
  removeEveryPack(): void {
    for (const name of fs.readdirSync(this.directory))
      if (PACK_NAME.test(name)) fs.rmSync(path.join(this.directory, name), { recursive: true, force: true });
  }

  /** Deletes the index rows before the files, so that a crash leaves no row that points to a missing pack. */
  async removePacks(files: ReadonlySet<string>): Promise<void> {
    await this.filter((location) => !files.has(location.file));
    for (const file of files) fs.rmSync(file, { recursive: true, force: true });
  }
}

/** What the main thread needs to add to the store. Workers append to packs of their own, and send back locations. */
interface StoreWriter {
  readonly pool: { readonly mainThreadWriter: PackWriter };
  readonly store: Store;
  readonly target: PackTarget;
}

export function keep(
  { pool, store, target }: StoreWriter,
  objects: readonly (readonly [ObjectKey, Uint8Array])[],
): void {
  for (const location of pool.mainThreadWriter.append(target, objects)) store.add(location);
}

/** Each key must have been looked up, and found. */
export function readEach<Item extends { readonly key: ObjectKey }, Value>(
  { store }: { readonly store: Store },
  items: readonly Item[],
  use: (item: Item, value: Buffer) => Value,
): Value[] {
  return withPackReader((reader) => items.map((item) => use(item, reader.read(store.require(item.key)))));
}
