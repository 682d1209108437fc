/** This thread's way into and out of the store. */
import { type ObjectKey, PackReader } from '../cache/pack-file.ts';
import type { Build } from './build.ts';

export function keep({ pool, store, target }: Build, objects: readonly (readonly [ObjectKey, Uint8Array])[]): void {
  for (const location of pool.writer.append(target, objects)) store.add(location);
}

/** Each key must have been looked up, and found. */
export function readEach<Item extends { readonly key: ObjectKey }, Value>(
  { store }: Build,
  items: readonly Item[],
  use: (item: Item, value: Buffer) => Value,
): Value[] {
  const reader = new PackReader();
  try {
    return items.map((item) => use(item, reader.read(store.require(item.key))));
  } finally {
    reader.close();
  }
}
