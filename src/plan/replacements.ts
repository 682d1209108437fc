/** Decides which classes `@ReplaceSuperclass` moves. It runs first, so that all of planning sees the new hierarchy. */

import type { Diagnostic } from '../base/diagnostic.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook, SuperclassHook } from '../hooks/hook.ts';
import { limitOn } from '../hooks/limits.ts';
import { type Numbered, numbered } from './candidates.ts';
import { isInterface, type Move } from './hierarchy.ts';
import type { Reach } from './plans.ts';
import { directScopeLost } from './problems.ts';
import { isWeavable, nodesOf, type World, type WorldClass } from './world.ts';

export type Replacement = Numbered<SuperclassHook>;

/** The replacements that take a class's place in turn, each extending the one before. */
interface Chain {
  readonly links: readonly Replacement[];
  /** Set if the chain ends because several replacements claim the next place. */
  readonly rivals?: readonly Replacement[];
}

/** The replacements that the code of `node` gets in place of the class `start`. */
export function chainFrom(
  start: InternalName | undefined,
  node: WorldClass,
  replacements: readonly Replacement[],
  { world, reaches }: { readonly world: World; readonly reaches: Reach },
): Chain {
  const links: Replacement[] = [];
  for (let name = start; ; name = links.at(-1)?.hook.className) {
    const [next, ...others] = replacements.filter(
      ({ hook, position }) =>
        hook.replaced === name && isWeavable(world, node) && !limitOn(hook, node.name) && reaches(position, node),
    );
    // Classes that extend each other are reported later, as a cycle.
    if (!next || links.includes(next)) return { links };
    if (others.length > 0) return { links, rivals: [next, ...others] };
    links.push(next);
  }
}

/** The hooks that choose the direct subclasses of a replaced class, and have no twin for those of its replacement. */
function describeLostScopes(hooks: readonly Hook[], moves: readonly Move[]): Diagnostic[] {
  const isDirect = (hook: Hook, named: InternalName): boolean =>
    hook.selectors.some(({ kind, name, scope }) => kind === 'class' && name === named && scope.startsWith('DIRECT'));
  return hooks.flatMap((hook) => {
    const twins = hooks.filter(({ kind, target }) => kind === hook.kind && target?.name === hook.target?.name);
    const lost = moves.filter(
      ([name, from, to]) => isDirect(hook, from) && !limitOn(hook, name) && !twins.some((twin) => isDirect(twin, to)),
    );
    return lost.length > 0 ? directScopeLost(hook, lost) : [];
  });
}

/** `world` has the hierarchy as compiled. */
export function planMoves(
  world: World,
  hooks: readonly Hook[],
  reaches: Reach = () => true,
): { moves: Move[]; diagnostics: Diagnostic[] } {
  const replacements = numbered(hooks).filter((each): each is Replacement => 'replaced' in each.hook);
  const replaced = new Set<string | undefined>(replacements.map(({ hook }) => hook.replaced));
  const moves = (replaced.size > 0 ? nodesOf(world.shards) : [])
    .filter((node) => replaced.has(node.superName) && !isInterface(node))
    .flatMap((node): Move[] => {
      const last = chainFrom(node.superName, node, replacements, { world, reaches }).links.at(-1);
      return last ? [[node.name, node.superName as InternalName, last.hook.className]] : [];
    });
  return { moves, diagnostics: moves.length > 0 ? describeLostScopes(hooks, moves) : [] };
}
