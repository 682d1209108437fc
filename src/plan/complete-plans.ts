/** The last part of planning, for the few facts that summaries do not hold. It reads them from class files. */
import { at, getOrAdd } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { ClassFormatError } from '../classfile/bytes.ts';
import { type ClassFile, readClassFile } from '../classfile/class-file.ts';
import type { InternalName } from '../classfile/names.ts';
import type { HookSet } from '../hooks/hook.ts';
import { checkModules } from './modules.ts';
import type { Plans } from './plans.ts';
import { unreadableClass } from './problems.ts';
import type { ReadClass, World, WorldClass } from './world.ts';

export interface Completion {
  readonly diagnostics: readonly Diagnostic[];
  /** The names of the classes that were read. An edit to any of them may change plans. */
  readonly consulted: readonly InternalName[];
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
  const attempt = async (work: () => Promise<void>): Promise<void> => {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof ClassFormatError)) throw error;
      const damage = unreadableClass(at([...files.keys()], files.size - 1), error.message);
      if (!diagnostics.some(({ message }) => message === damage.message)) diagnostics.push(damage);
    }
  };
  await plans.complete({ read, diagnostics, attempt });
  await attempt(async () => {
    diagnostics.push(...(await checkModules(world, set, plans, read)));
  });
  return { diagnostics, consulted: [...new Set([...files.keys()].map(({ name }) => name))].sort() };
}
