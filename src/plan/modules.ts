/**
 * On the module path, a hook's code runs with the rights of the module that it was copied into. This finds the classes
 * that the code uses and that this module cannot access (JVMS 5.4.4).
 */

import { at, getOrAdd, groupBy } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access } from '../classfile/access-flags.ts';
import { findAttribute } from '../classfile/attributes.ts';
import { ByteReader, ClassFormatError } from '../classfile/bytes.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { type InternalName, packageOf, toBinaryName } from '../classfile/names.ts';
import type { Hook, HookSet } from '../hooks/hook.ts';
import { isForAndroid, isPlatform } from './hierarchy.ts';
import { planKind } from './kinds/table.ts';
import type { Plans } from './plans.ts';
import { missingModuleAccess } from './problems.ts';
import { nodesOf, type ReadClass, type World, type WorldClass } from './world.ts';

interface Module {
  readonly name: string;
  /** By required module, whether it is `requires transitive`. */
  readonly requires: ReadonlyMap<string, boolean>;
  /** By package, the modules that it is exported to. An empty list stands for all. */
  readonly exports: ReadonlyMap<string, readonly string[]>;
}

const TRANSITIVE = 0x20;
const UNNAMED = 'ALL-UNNAMED';

/** The JDK's exported packages outside `java.base`, by their beginnings. The first match counts. */
const JDK_MODULES = Object.entries({
  'java.logging': /^java\/util\/logging/,
  'java.prefs': /^java\/util\/prefs/,
  'java.management': /^(java\/lang|javax)\/management/,
  'java.instrument': /^java\/lang\/instrument/,
  'java.net.http': /^java\/net\/http/,
  'java.sql': /^javax?\/sql/,
  'java.rmi': /^javax?\/rmi/,
  'java.naming': /^javax\/naming/,
  'java.scripting': /^javax\/script/,
  'java.compiler': /^javax\/(tools|lang\/model|annotation\/processing)/,
  'java.desktop': /^(java\/(awt|beans|applet)|javax\/(swing|imageio|sound|print|accessibility))/,
  'java.xml':
    /^(javax\/xml\/(catalog|datatype|namespace|parsers|stream|transform|validation|xpath)|org\/(w3c\/dom|xml\/sax))/,
  'jdk.jfr': /^jdk\/jfr/,
  'jdk.httpserver': /^com\/sun\/net\/httpserver/,
  'jdk.management': /^com\/sun\/management/,
  'jdk.unsupported': /^sun\/(misc|reflect)$/,
});
const JDK_PASSES_ON: ReadonlyMap<string, readonly string[]> = new Map([
  ['java.se', JDK_MODULES.map(([name]) => name).filter((name) => name.startsWith('java.'))],
  ['java.sql', ['java.logging', 'java.xml']],
  ['java.desktop', ['java.xml']],
  ['jdk.management', ['java.management']],
]);

/** JVMS 4.7.25. */
function readModule({ pool, attributes }: ClassFile): Module {
  const found = findAttribute(pool, attributes, 'Module');
  if (!found) throw new ClassFormatError('it describes no module');
  const reader = new ByteReader(found);
  const moduleName = (): string => pool.nameAt(reader.u2(), Tag.MODULE);
  const name = moduleName();
  reader.skip(4);
  const requires = reader.table(() => [moduleName(), ((reader.u4() >>> 16) & TRANSITIVE) !== 0] as const);
  const exports = reader.table(() => {
    const exported = pool.nameAt(reader.u2(), Tag.PACKAGE);
    reader.skip(2);
    return [exported, reader.table(moduleName)] as const;
  });
  return { name, requires: new Map(requires), exports: new Map(exports) };
}

function readBy(module: Module, all: readonly Module[]): Set<string> {
  const read = new Set([module.name, ...module.requires.keys()]);
  for (const name of read) {
    const requires = [...(all.find((each) => each.name === name)?.requires ?? [])];
    for (const [other, isTransitive] of requires) if (isTransitive) read.add(other);
    for (const other of JDK_PASSES_ON.get(name) ?? []) read.add(other);
  }
  return read;
}

/**
 * Guesses whether the program runs on the module path. Many libraries have a `module-info` and still run from the class
 * path, as on Android. So it must be in what looks like the application: the first input, a folder, or an input with
 * hooks. If every input without hooks is a module, it is enough that the others hold only hooks, or that a module
 * exports nothing.
 */
async function looksModular(
  world: World,
  hooks: readonly Hook[],
  descriptors: readonly WorldClass[],
  read: ReadClass,
): Promise<boolean> {
  const described = new Set(descriptors.map(({ shard }) => shard.path));
  const inputs = [...new Set(world.shards.filter(({ isInput }) => isInput).map(({ path }) => path))];
  const withHooks = hooks.map(({ className }) => world.hierarchy.get(className)?.shard.path);
  const isOwn = (path: string): boolean =>
    path === inputs[0] || withHooks.includes(path) || !/\.(jar|aar|zip)$/i.test(path);
  const others = inputs.filter((path) => !withHooks.includes(path));
  if (isForAndroid(world.hierarchy)) return false;
  if (inputs.some((path) => described.has(path) && isOwn(path))) return true;
  if (!others.every((path) => described.has(path))) return false;
  const besideHooks = nodesOf(world.shards.filter(({ path }) => withHooks.includes(path)));
  if (besideHooks.every(({ name }) => world.exemption(name) === 'hook-class')) return true;
  for (const descriptor of descriptors) if (readModule(await read(descriptor)).exports.size === 0) return true;
  return false;
}

/** One error, with the options of `java` that grant all that is missing. */
export async function checkModules(
  world: World,
  { hooks, packages }: Pick<HookSet, 'hooks' | 'packages'>,
  plans: Pick<Plans, 'hits'>,
  read: ReadClass,
): Promise<Diagnostic[]> {
  const descriptors = world.shards.flatMap(({ nodes }) => nodes.filter(({ access }) => access & Access.MODULE));
  const ofInputs = descriptors.filter(({ shard }) => shard.isInput);
  if (world.ignoresModules || ofInputs.length === 0 || plans.hits.size === 0) return [];
  if (!(await looksModular(world, hooks, ofInputs, read))) return [];
  const modules = new Map<string, Module>();
  // A JDK is one element of the class path with many descriptors, and its modules are known by their packages.
  for (const [path, nodes] of groupBy(descriptors, ({ shard }) => shard.path)) {
    const module = readModule(await read(at(nodes, 0)));
    if (!/^(java|jdk)\./.test(module.name)) modules.set(path, module);
  }
  const holders = new Map<string, string>();
  for (const { nodes, path } of world.shards.toReversed())
    for (const { name } of nodes) holders.set(packageOf(name), path);
  /** By input and then by hook, the packages that the woven code uses. */
  const usedByInput = new Map<string, Map<number, Set<string>>>();
  for (const [{ shard }, hits] of plans.hits) {
    const byHook = getOrAdd(usedByInput, shard.path, () => new Map<number, Set<string>>());
    for (const { hook, hit } of hits) {
      const used = getOrAdd(byHook, hook, () => new Set(at(packages, hook)));
      for (const name of planKind(at(hooks, hook).kind).listOf?.(hit) ?? []) used.add(packageOf(name));
    }
  }

  const options = new Set<string>();
  const lackingAccess = new Set<Hook>();
  for (const [path, byHook] of usedByInput) {
    const user = modules.get(path);
    const readable = user && readBy(user, [...modules.values()]);
    for (const [position, usedPackages] of byHook) {
      for (const used of usedPackages) {
        const ofJdk = JDK_MODULES.find(([, pattern]) => pattern.test(used))?.[0];
        const holder = ofJdk || isPlatform(`${used}/` as InternalName) ? undefined : holders.get(used);
        if (holder === path || !(ofJdk || holder)) continue;
        const owner = modules.get(holder ?? '');
        const ownerName = ofJdk ?? owner?.name ?? UNNAMED;
        const targets = owner?.exports.get(used);
        const isExported = !owner || (targets && (targets.length === 0 || targets.includes(user?.name ?? '')));
        const missing = [
          ...(user && !readable?.has(ownerName) ? [`--add-reads ${user.name}=${ownerName}`] : []),
          ...(isExported
            ? []
            : [`--add-exports ${ownerName}/${toBinaryName(used as InternalName)}=${user?.name ?? UNNAMED}`]),
        ];
        for (const option of missing) options.add(option);
        if (missing.length > 0) lackingAccess.add(at(hooks, position));
      }
    }
  }
  return options.size > 0 ? [missingModuleAccess([...lackingAccess], [...options].sort())] : [];
}
