/** Returns an element that must exist, and throws if it does not. */
export function at<Item>(items: ArrayLike<Item>, index: number): Item {
  const item = items[index];
  if (item === undefined) throw new RangeError(`no element ${index} among ${items.length}`);
  return item;
}

export function getOrAdd<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) getOrAdd(groups, keyOf(item), (): Item[] => []).push(item);
  return groups;
}

export function sum<Item>(items: Iterable<Item>, amount: (item: Item) => number): number {
  let total = 0;
  for (const item of items) total += amount(item);
  return total;
}

export function sameItems<Item>(a: readonly Item[], b: readonly Item[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}

/** Orders by UTF-16 code unit. A locale's order would make the output depend on the machine. */
export function byCodeUnit(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Memoizes a pure function across builds. A value that one whole build has not asked for is forgotten. */
export class Recent<Key, Value> {
  private older = new Map<Key, Value>();
  private newer = new Map<Key, Value>();

  get(key: Key, make: () => Value): Value {
    return getOrAdd(this.newer, key, () => this.older.get(key) ?? make());
  }

  startBuild(): void {
    [this.older, this.newer] = [this.newer, new Map()];
  }
}
