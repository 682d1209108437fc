/**
 * What a hook asks for and cannot get. As with candidates, the clues are gathered shard by shard without the
 * hierarchy, and an edit that changes them plans everything again.
 */

import { at, getOrAdd, groupBy } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import {
  isMethodDescriptor,
  isReference,
  type MethodType,
  parseMethodType,
  typeOfClass,
} from '../../classfile/descriptors.ts';
import { isAnonymous } from '../../classfile/names.ts';
import type { Hook, InsertHook, ProxyHook, TargetMethod } from '../../hooks/hook.ts';
import { limitOn } from '../../hooks/limits.ts';
import type { Diagnostic } from '../../public/diagnostic.ts';
import type { MemberTable, Method } from '../../summary/member-table.ts';
import { type Candidate, matches } from '../candidates.ts';
import type { Plans } from '../planner.ts';
import { hookName, listNames } from '../problems.ts';
import { Scopes } from '../scope.ts';
import { isWeavable, type World, type WorldClass, type WorldShard } from '../world.ts';
import { describeForeignHooks, foreignAnnotations } from './foreign-hooks.ts';
import { Declarations } from './lookalikes.ts';

/** `index` is the class's position in the shard, and `hook` an index into the list of hooks. */
export type ShortfallClue = { readonly index: number } & (
  | { readonly kind: 'annotated-constructor'; readonly hook: number }
  // The hook's target is a bridge, and the class declares these methods that it may lead to.
  | { readonly kind: 'bridge'; readonly hook: number; readonly descriptors: readonly string[] }
  | { readonly kind: 'foreign-annotation'; readonly type: string }
);

export function choosesSubclasses(hook: Hook): hook is ProxyHook {
  return hook.kind === 'proxy' && hook.target.name === '<init>' && hook.selectors.some(({ scope }) => scope !== 'SELF');
}

/** A bridge has as many parameters as its override, and where the types differ, the bridge's is a class. */
function mayBridgeTo(target: TargetMethod, { name, descriptor, access }: Method): boolean {
  if (name !== target.name || access & (Access.SYNTHETIC | Access.STATIC | Access.PRIVATE)) return false;
  // The weaver reports a damaged descriptor.
  if (!isMethodDescriptor(descriptor)) return false;
  const typesOf = ({ parameters, returns }: MethodType): string[] => [...parameters, returns];
  const [wide, narrow] = [typesOf(parseMethodType(target.descriptor)), typesOf(parseMethodType(descriptor))];
  return (
    wide.length === narrow.length && wide.every((type, position) => type === narrow[position] || isReference(type))
  );
}

export class ClueFinder {
  private readonly hooks: readonly Hook[];
  /** The positions of `@Around` hooks, by the descriptor of the annotation that they look for. */
  private readonly byMarker = new Map<string, number[]>();

  constructor(hooks: readonly Hook[]) {
    this.hooks = hooks;
    for (const [position, hook] of hooks.entries()) {
      if (hook.kind === 'around' && hook.annotatedWith && matches(hook.methods, '<init>'))
        getOrAdd(this.byMarker, typeOfClass(hook.annotatedWith), (): number[] => []).push(position);
    }
  }

  find(members: MemberTable, candidates: readonly Candidate[]): ShortfallClue[] {
    return [
      ...foreignAnnotations(members).map((use) => ({ ...use, kind: 'foreign-annotation' }) as const),
      ...this.annotatedConstructors(members),
      ...candidates.filter(({ kind }) => kind === 'insert').flatMap((candidate) => this.bridge(members, candidate)),
    ];
  }

  private annotatedConstructors(members: MemberTable): ShortfallClue[] {
    if (!members.annotationTypes().some((type) => this.byMarker.has(type))) return [];
    const clues: ShortfallClue[] = [];
    for (let index = 0; index < members.classCount; index++) {
      const annotated = members.annotations(index).filter(([, type]) => this.byMarker.has(type));
      const methods = annotated.length > 0 ? members.methods(index) : [];
      for (const [method, type] of annotated) {
        for (const hook of methods[method]?.name === '<init>' ? (this.byMarker.get(type) ?? []) : [])
          clues.push({ index, kind: 'annotated-constructor', hook });
      }
    }
    return clues;
  }

  private bridge(members: MemberTable, candidate: Candidate): ShortfallClue[] {
    if (candidate.kind !== 'insert' || !(candidate.access & Access.BRIDGE)) return [];
    const { index, hook } = candidate;
    const { target, throughBridges } = at(this.hooks, hook) as InsertHook;
    const overrides = throughBridges ? [] : members.methods(index).filter((method) => mayBridgeTo(target, method));
    const descriptors = overrides.map(({ descriptor }) => descriptor);
    return descriptors.length > 0 ? [{ index, kind: 'bridge', hook, descriptors }] : [];
  }
}

const SHORTFALLS = {
  'constructor-not-wrapped': (names: string) =>
    `skips the annotated constructors of ${names}, since @Around wraps only methods; wrap the creation with @Proxy("<init>")`,
  'subclass-not-wrapped': (names: string) =>
    `misses the creation of ${names}: their constructors take other parameters, and super(...) is never wrapped; add a hook for each of those constructors`,
  'bridge-only': (names: string) =>
    `wraps only the compiler's bridge in ${names}, so a direct call of the override goes past it; add @ThroughBridges to wrap the override itself`,
};

function shortfall(hook: Hook, code: keyof typeof SHORTFALLS, nodes: readonly WorldClass[]): Diagnostic[] {
  const message = `hook ${hookName(hook)} ${SHORTFALLS[code](listNames(nodes.map(({ name }) => name)))}`;
  return nodes.length > 0 ? [{ severity: 'notice', code, message }] : [];
}

/** `clues` are those of the inputs' shards. */
export function describeShortfalls(
  world: World,
  hooks: readonly Hook[],
  { hits }: Plans,
  clues: ReadonlyMap<WorldShard, readonly ShortfallClue[]>,
): Diagnostic[] {
  const found = [...clues].flatMap(([shard, list]) =>
    list.map((clue) => ({ ...clue, node: at(shard.nodes, clue.index) })),
  );
  const byHook = groupBy(found, (clue) => ('hook' in clue ? clue.hook : undefined));
  const scopes = new Scopes(world.hierarchy);
  const declarations = new Declarations();

  const ofHooks = hooks.flatMap((hook, position): Diagnostic[] => {
    const isChosen = (node: WorldClass): boolean => isWeavable(world, node) && !scopes.refusal(hook.selectors, node);
    if (choosesSubclasses(hook)) {
      const below = [...world.hierarchy.descendantsOf(at(hook.selectors, 0).name)];
      const isMissed = (node: WorldClass): boolean =>
        !(node.access & (Access.ABSTRACT | Access.INTERFACE)) && isChosen(node) && !declarations.has(node, hook.target);
      return shortfall(hook, 'subclass-not-wrapped', below.filter(isMissed));
    }
    const nodes = (byHook.get(position) ?? []).flatMap(({ node, ...clue }) => {
      if (clue.kind !== 'bridge') return isChosen(node) && !limitOn(hook, node.name) ? node : [];
      // No other class can name an anonymous one, so calls reach it through its bridges.
      if (isAnonymous(node.name)) return [];
      const wrapping = (hits.get(node) ?? []).map((hit) => at(hooks, hit.hook));
      // A second hook on the override is how this is done with Lancet.
      const isOnOverride = (other: Hook): boolean =>
        other.kind === 'insert' &&
        other.target.name === (hook as InsertHook).target.name &&
        clue.descriptors.includes(other.target.descriptor);
      return wrapping.includes(hook) && !wrapping.some(isOnOverride) ? node : [];
    });
    return shortfall(hook, hook.kind === 'insert' ? 'bridge-only' : 'constructor-not-wrapped', nodes);
  });
  return [...describeForeignHooks(found.filter((clue) => clue.kind === 'foreign-annotation')), ...ofHooks];
}
