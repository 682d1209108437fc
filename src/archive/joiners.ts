/**
 * Each function joins several copies of a resource into one file that has the same effect as all copies on a class
 * path.
 */
import { getOrAdd } from '../base/collections.ts';

/** Takes two or more differing copies, in class path order. Returns undefined if one is not in the format. */
export type Joiner = (copies: readonly Buffer[]) => Buffer | undefined;

const NEWLINE = Buffer.from('\n');

export function joinLines(copies: readonly Buffer[]): Buffer {
  return Buffer.concat(
    copies.flatMap((copy) => (copy.length === 0 || copy.at(-1) === NEWLINE[0] ? [copy] : [copy, NEWLINE])),
  );
}

/**
 * For properties files that are all loaded into one `Properties`, so that the last value of a key wins. A blank line
 * follows a copy that ends in a backslash, which would otherwise continue into the next.
 */
export function joinProperties(copies: readonly Buffer[]): Buffer {
  const isContinued = (copy: Buffer): boolean => /\\\r?\n?$/.test(copy.toString('latin1'));
  return joinLines(copies.flatMap((copy) => (isContinued(copy) ? [copy, NEWLINE] : [copy])));
}

const PROPERTY = /^((?:\\.|[^\\=: \t\f])*)[ \t\f]*[=:]?[ \t\f]*(.*)$/s;

/** Parses as `java.util.Properties.load` does, but leaves escapes as they are written. */
function readProperties(file: Buffer): Map<string, string> {
  const properties = new Map<string, string>();
  let pending = '';
  for (const natural of [...file.toString('latin1').split(/\r\n|\r|\n/), '']) {
    const line = natural.replace(/^[ \t\f]+/, '');
    if (pending === '' && /^([#!]|$)/.test(line)) continue;
    if (/(^|[^\\])(\\\\)*\\$/.test(line)) {
      pending += line.slice(0, -1);
      continue;
    }
    const [, key = '', value = ''] = PROPERTY.exec(pending + line) ?? [];
    properties.set(key, value);
    pending = '';
  }
  return properties;
}

/** For properties files whose values are comma-separated lists that add up, such as spring.factories. */
export function joinLists(copies: readonly Buffer[]): Buffer {
  const lists = new Map<string, Set<string>>();
  for (const [key, value] of copies.flatMap((copy) => [...readProperties(copy)])) {
    const list = getOrAdd(lists, key, () => new Set<string>());
    for (const item of value.split(',')) list.add(item.replace(/^[ \t\f]+|(?<!\\)[ \t\f]+$/g, ''));
    list.delete('');
  }
  return Buffer.from(Array.from(lists, ([key, list]) => `${key}=${[...list].join(',')}\n`).join(''), 'latin1');
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function joinJson(earlier: unknown, later: unknown): unknown {
  if (Array.isArray(earlier) && Array.isArray(later)) return [...earlier, ...later];
  if (!isObject(earlier) || !isObject(later)) return earlier ?? later;
  const joined = new Map(Object.entries(earlier));
  for (const [key, value] of Object.entries(later)) joined.set(key, joinJson(joined.get(key), value));
  return Object.fromEntries(joined);
}

/** Merges JSON objects and concatenates their arrays. For any other conflict the earlier value wins. */
export function joinArrays(copies: readonly Buffer[]): Buffer | undefined {
  try {
    const joined = copies.map((copy): unknown => JSON.parse(copy.toString())).reduce(joinJson);
    return Buffer.from(`${JSON.stringify(joined, undefined, 2)}\n`);
  } catch {
    return undefined;
  }
}

/**
 * Log4j's plug-in cache, as `DataOutputStream` writes it: a count of categories, and for each its name and a count of
 * plug-ins. A plug-in is three strings and two booleans. Log4j's reader adds up categories of the same name and keeps
 * the first plug-in of each key, so the categories of all copies can simply follow one count.
 */
export function joinLog4jPlugins(copies: readonly Buffer[]): Buffer | undefined {
  if (!copies.every(isPluginCache)) return undefined;
  const count = Buffer.alloc(4);
  count.writeUInt32BE(copies.reduce((total, copy) => total + copy.readUInt32BE(0), 0));
  return Buffer.concat([count, ...copies.map((copy) => copy.subarray(4))]);
}

function isPluginCache(bytes: Buffer): boolean {
  const afterString = (at: number): number => at + 2 + bytes.readUInt16BE(at);
  try {
    let at = 4;
    for (let categories = bytes.readUInt32BE(0); categories > 0; categories--) {
      at = afterString(at) + 4;
      for (let plugins = bytes.readUInt32BE(at - 4); plugins > 0; plugins--) {
        at = afterString(afterString(afterString(at))) + 2;
      }
    }
    return at === bytes.length;
  } catch {
    return false;
  }
}
