/** A Spring Boot jar or a WAR loads only the classes that it holds, so it must take in those that its hooks need. */
import { readClassFile } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { classPathNames } from './archive-kind.ts';
import type { MergeSource } from './contract.ts';
import { isClassEntry } from './entry-names.ts';
import { forEachPart } from './merge-parts.ts';

function entriesOf({ path, files }: MergeSource): readonly string[] {
  return files ?? classPathNames(path);
}

/** The entry names of the classes that an input's classes name. */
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
 * The other inputs that hold a hook class which the archive lacks, and those whose classes these use in turn. They are
 * in the order of `others`.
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
