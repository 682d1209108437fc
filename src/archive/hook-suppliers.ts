/**
 * A Spring Boot jar or a WAR loads only the classes inside it, so the classes that its hooks need must be copied into
 * it.
 */
import { readClassFile } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { classPathNames } from './archive-kind.ts';
import type { MergeSource } from './contract.ts';
import { isClassEntry } from './entry-names.ts';
import { forEachPart } from './merge-parts.ts';

function entriesOf({ path, files }: MergeSource): readonly string[] {
  return files ?? classPathNames(path);
}

/** Returns the entry name of each class that the constant pools of an input's classes refer to. */
function classesNamedBy(source: MergeSource): string[] {
  const named = new Set<string>();
  forEachPart(source, [], (part) => {
    for (const entry of part.entries()) {
      if (!isClassEntry(entry.header.name.toString())) continue;
      const { pool } = readClassFile(entry.content());
      for (let index = 1; index < pool.count; index++)
        if (pool.tag(index) === Tag.CLASS) named.add(`${pool.className(index).replace(/^\[+L(.*);$/s, '$1')}.class`);
    }
  });
  return [...named];
}

/**
 * Returns the inputs that hold a hook class which the archive lacks, and transitively the inputs whose classes those
 * refer to. They are in the order of `others`.
 */
export function hookSuppliers(
  archive: MergeSource,
  others: readonly MergeSource[],
  hookClasses: readonly string[],
): MergeSource[] {
  const holders = new Map<string, MergeSource>();
  for (const source of [archive, ...others])
    for (const name of entriesOf(source)) if (!holders.has(name)) holders.set(name, source);
  const suppliers = new Set<MergeSource>();
  const supply = (names: readonly string[]): void => {
    for (const name of names) suppliers.add(holders.get(name) ?? archive);
    suppliers.delete(archive);
  };
  supply(hookClasses.map((name) => `${name}.class`));
  // A set's iterator also visits what is added meanwhile.
  for (const supplier of suppliers) supply(classesNamedBy(supplier));
  return others.filter((source) => suppliers.has(source));
}
