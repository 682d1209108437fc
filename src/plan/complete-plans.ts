/** The last part of planning, for the few facts that summaries do not hold. It reads them from class files. */
import { at, getOrAdd } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access } from '../classfile/access-flags.ts';
import { superCallIn } from '../classfile/bridges.ts';
import { ClassFormatError } from '../classfile/bytes.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { findMember, readClassFile } from '../classfile/class-file.ts';
import type { InternalName } from '../classfile/names.ts';
import { reflectedAttributes } from '../classfile/portable-attributes.ts';
import { asMemberOf, freeVariables, inheritSignature, signatureOf } from '../classfile/signatures.ts';
import type { HookSet } from '../hooks/hook.ts';
import type { Bridge, InheritedDeclaration } from '../weave/class-plan.ts';
import { followBridges } from './bridge-plans.ts';
import { supertypesOf } from './hierarchy.ts';
import { addHookDetails } from './hook-details.ts';
import { checkModules } from './modules.ts';
import type { Overridden, Plans } from './planner.ts';
import { unreadableClass } from './problems.ts';
import type { World, WorldClass } from './world.ts';

export interface Completion {
  readonly diagnostics: readonly Diagnostic[];
  /** The names of the classes that were read. An edit to any of them may change plans. */
  readonly consulted: readonly InternalName[];
}

export type ReadClass = (node: WorldClass) => Promise<ClassFile>;

/** The types between a class and its ancestor, the ancestor's direct subtype first. */
function wayDown({ hierarchy }: World, ancestor: InternalName, node: WorldClass): WorldClass[] {
  const way: WorldClass[] = [];
  for (let below: WorldClass | undefined = node; below && !supertypesOf(below).includes(ancestor); ) {
    const parents: WorldClass[] = supertypesOf(below).flatMap((name) => hierarchy.get(name) ?? []);
    below = parents.find((parent) => hierarchy.ancestorsOf(parent).includes(ancestor));
    if (below) way.unshift(below);
  }
  return way;
}

/** What reflection shows of the method that an override in `node` hides. */
async function declarationOf(
  world: World,
  node: WorldClass,
  { from, target }: Overridden,
  read: ReadClass,
): Promise<InheritedDeclaration | undefined> {
  const owner = from && world.hierarchy.get(from);
  if (!owner) return undefined;
  const file = await read(owner);
  const method = findMember(file.pool, file.methods, target.name, target.descriptor);
  if (!method) return undefined;
  const signature = signatureOf(file.pool, method.attributes);
  let generic = signature === undefined ? undefined : asMemberOf(file, signature);
  // The weaver takes the last step, so that an edit to the woven class itself changes no plan.
  for (const between of wayDown(world, owner.name, node)) {
    if (!generic || freeVariables(generic.signature).length === 0) break;
    const heir = await read(between);
    const inherited = inheritSignature(generic, heir);
    generic = inherited === undefined ? undefined : asMemberOf(heir, inherited);
  }
  const attributes = reflectedAttributes(file.pool, method);
  const flags = method.access & Access.VARARGS;
  return flags || generic || attributes.length > 0 ? { flags, attributes, generic } : undefined;
}

/** The bridges of superclasses that call the inherited method directly, and so would pass by an override. */
async function bypassesOf({ target, bridging }: Overridden, read: ReadClass): Promise<Bridge[] | undefined> {
  const nearest = new Map<string, Bridge | undefined>();
  for (const superclass of bridging) {
    const { pool, methods } = await read(superclass);
    for (const method of methods.filter(({ nameIndex }) => pool.utf8Is(nameIndex, target.name))) {
      const descriptor = pool.utf8(method.descriptorIndex);
      const bypasses =
        superCallIn(pool, method, target.name, target.descriptor) !== undefined && !(method.access & Access.FINAL);
      if (!nearest.has(descriptor))
        nearest.set(descriptor, bypasses ? { access: method.access, descriptor } : undefined);
    }
  }
  const bridges = [...nearest.values()].filter((bridge) => bridge !== undefined);
  return bridges.length > 0 ? bridges : undefined;
}

/** Adds to `plans.hits` in place. */
export async function completePlans(
  world: World,
  set: Pick<HookSet, 'hooks' | 'packages'>,
  plans: Plans,
  readBytes: (node: WorldClass) => Promise<Buffer>,
): Promise<Completion> {
  const files = new Map<WorldClass, Promise<ClassFile>>();
  const read: ReadClass = (node) => getOrAdd(files, node, async () => readClassFile(await readBytes(node)));
  const diagnostics: Diagnostic[] = [];
  const reportingDamage = async (work: () => Promise<void>): Promise<void> => {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof ClassFormatError)) throw error;
      const damage = unreadableClass(at([...files.keys()], files.size - 1), error.message);
      if (!diagnostics.some(({ message }) => message === damage.message)) diagnostics.push(damage);
    }
  };
  const overrides = [...plans.overrides];
  await reportingDamage(async () => {
    const followed = await followBridges(world, set.hooks, plans, read);
    overrides.push(...followed.overrides);
    diagnostics.push(...followed.diagnostics);
  });
  for (const { node, create, overridden } of overrides) {
    await reportingDamage(async () => {
      const declaration = await declarationOf(world, node, overridden, read);
      const completed = { ...create, declaration, bridges: await bypassesOf(overridden, read) };
      const hits = (plans.hits.get(node) ?? []).map((each) =>
        each.hit.kind === 'insert' && each.hit.create === create
          ? { ...each, hit: { ...each.hit, create: completed } }
          : each,
      );
      plans.hits.set(node, hits);
    });
  }
  await reportingDamage(async () => {
    diagnostics.push(...(await addHookDetails(world, set.hooks, plans, read)));
    diagnostics.push(...(await checkModules(world, set, plans, read)));
  });
  return { diagnostics, consulted: [...new Set([...files.keys()].map(({ name }) => name))].sort() };
}
