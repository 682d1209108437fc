import { at } from '../../../base/collections.ts';
import { Access } from '../../../classfile/access-flags.ts';
import { isMethodDescriptor, isReference, type MethodType, parseMethodType } from '../../../classfile/descriptors.ts';
import { type InternalName, isAnonymous } from '../../../classfile/names.ts';
import type { Hook, InsertHook, TargetMember } from '../../../hooks/hook.ts';
import type { Method } from '../../../summary/member-table.ts';
import { BODILESS } from '../../candidates.ts';
import { isInterface, supertypesOf } from '../../hierarchy.ts';
import { findInherited } from '../../inheritance.ts';
import type { InsertCandidate } from '../../kinds/insert.ts';
import { findKotlinTarget } from '../../kotlin-targets.ts';
import { lambdaClass, onlyClassOf } from '../../scope.ts';
import { nodesOf, type World, type WorldClass } from '../../world.ts';
import type { Judge, Miss } from '../judge.ts';
import { asLookalike, isTarget, type Lookalike, type Lookalikes } from '../lookalikes.ts';
import { fieldHolders, judgeProperty, propertyLookalikes } from '../properties.ts';
import { familyOf, type MissKind, shortfall, withCompanions } from './kind.ts';

function mayWantLambdas({ lambdas, target, selectors }: InsertHook): boolean {
  return !lambdas && !target.isStatic && selectors.every(({ kind }) => kind === 'interface');
}

function declarationIn(lookalikes: readonly Lookalike[] | undefined, hook: InsertHook): number | undefined {
  return lookalikes?.find((each) => !each.isLambda && isTarget(hook, each))?.access;
}

function judgeLookalike(judge: Judge, hook: InsertHook, node: WorldClass, lookalike: Lookalike): Miss | undefined {
  const { owner: subject, access = 0 } = lookalike;
  if (lookalike.property) return judgeProperty(judge, hook, lookalike);
  if (lookalike.isLambda) {
    const isChosen = !judge.barred(hook, node) && !judge.scopes.refusal(hook.selectors, lambdaClass(subject));
    return isChosen ? { kind: 'lambda', subject: node.name, interface: subject } : undefined;
  }
  const refused = judge.outOfScope(hook, node);
  if (!isTarget(hook, lookalike)) return judge.misnamed(hook, lookalike, refused !== undefined);
  // A wider scope would not help with a method that has no body, or with one on the class path.
  if (refused)
    return judge.inCompanion(hook, subject) ?? (node.shard.isInput && !(access & BODILESS) ? refused : undefined);
  if (access & BODILESS) return { kind: access & Access.ABSTRACT ? 'abstract' : 'native', subject };
  const members = judge.membersOf(node);
  return judge.noSite(hook, node, members.isKotlin ? findKotlinTarget(hook, members)?.forwardsTo : undefined);
}

/** Why the hook misses a class that does not declare its target. */
function judgeHeir(judge: Judge, hook: InsertHook, node: WorldClass, lookalikes: Lookalikes): Miss | undefined {
  if (declarationIn(lookalikes.get(node), hook) !== undefined) return undefined;
  const refused = judge.outOfScope(hook, node);
  if (refused)
    return hook.mayCreateSuper && node.shard.isInput && refused.refusal.kind !== 'unrelated' ? refused : undefined;
  const { hierarchy } = judge.world;
  const subject = node.name;
  if (!node.shard.isInput && at(hook.selectors, 0).name !== subject) return undefined;
  const inherited = findInherited(hierarchy, node, hook, (owner) => declarationIn(lookalikes.get(owner), hook));
  const isFinal = inherited.kind === 'method' && (inherited.access & Access.FINAL) !== 0;
  const barred = inherited.kind === 'method' || hook.mayCreateSuper ? judge.barred(hook, node) : undefined;
  if (barred) return barred;
  if (isFinal) return { kind: 'final', subject, from: inherited.from };
  if (hook.mayCreateSuper) return { kind: 'no-override', subject };
  if (inherited.kind === 'method') return { kind: 'inherited', subject, from: inherited.from };
  const overload = hierarchy
    .ancestorsOf(node)
    .flatMap((name) => lookalikes.get(hierarchy.get(name) as WorldClass) ?? [])
    .find((each) => each.name === hook.target.name && !isTarget(hook, each));
  if (overload)
    return { kind: 'descriptor', subject: overload.owner, name: overload.name, descriptor: overload.descriptor };
  return { kind: 'undeclared', subject, mayInherit: inherited.kind === 'unknown' };
}

/** By world, the input classes that have an unknown direct supertype. */
const orphans = new WeakMap<World, WorldClass[]>();

/** A class that might get the hook's override if its supertypes were known. */
function belowUnknownType(judge: Judge, hook: InsertHook): Miss | undefined {
  if (!hook.mayCreateSuper || onlyClassOf(hook.selectors)) return undefined;
  const { world } = judge;
  const isOrphan = (node: WorldClass): boolean =>
    node.isClass && !isInterface(node) && supertypesOf(node).some((name) => world.hierarchy.isUnknown(name));
  const nodes = orphans.get(world) ?? nodesOf(world.shards.filter(({ isInput }) => isInput)).filter(isOrphan);
  orphans.set(world, nodes);
  const below = nodes.find((node) => judge.outOfScope(hook, node)?.refusal.kind === 'unknown-supertype');
  return below && judge.outOfScope(hook, below);
}

/** A bridge has as many parameters as its override, and where the types differ, the bridge's is a class. */
function mayBridgeTo(target: TargetMember, { name, descriptor, access }: Method): boolean {
  if (name !== target.name || access & (Access.SYNTHETIC | Access.STATIC | Access.PRIVATE)) return false;
  // The weaver reports a damaged descriptor.
  if (!isMethodDescriptor(descriptor)) return false;
  const typesOf = ({ parameters, returns }: MethodType): string[] => [...parameters, returns];
  const [wide, narrow] = [typesOf(parseMethodType(target.descriptor)), typesOf(parseMethodType(descriptor))];
  return (
    wide.length === narrow.length && wide.every((type, position) => type === narrow[position] || isReference(type))
  );
}

export const insert: MissKind<InsertHook> = {
  lookalikes(hook, subject) {
    const interfaces = mayWantLambdas(hook) ? subject.members.lambdaInterfaces(subject.index) : [];
    return [
      ...subject.methods().flatMap((method) => asLookalike(hook, method, subject.isKotlin) ?? []),
      ...interfaces.map((owner) => ({ ...hook.target, owner, isLambda: true })),
      ...propertyLookalikes(hook, subject),
    ];
  },
  wanted(hook, hierarchy) {
    const family = familyOf(hook, hierarchy);
    // The loop also visits the names that it adds, and so reaches every ancestor.
    const classes = withCompanions(family);
    for (const name of classes)
      for (const node of hierarchy.copiesOf(name as InternalName))
        for (const above of hierarchy.supertypesOf(node)) classes.add(above);
    for (const name of fieldHolders(hook)) classes.add(name);
    return { list: 'methods', classes, interfaces: mayWantLambdas(hook) ? family : [] };
  },
  judge: judgeLookalike,
  inheritance: {
    heirs({ world: { hierarchy } }, hook) {
      const { name } = at(hook.selectors, 0);
      return [...hierarchy.copiesOf(name), ...hierarchy.descendantsOf(name)];
    },
    judge: judgeHeir,
    lastResort: belowUnknownType,
  },
  wouldHit(hook, node, missOf) {
    const kind = missOf(hook.lambdas ? { ...hook, lambdas: false } : hook)?.kind;
    return kind === 'no-site' || (kind === 'no-override' && !isInterface(node)) || (kind === 'lambda' && hook.lambdas);
  },
  absence: 'no class among the inputs is chosen',

  /** A clue is a class in which the target is a bridge, with the overrides that the bridge may call. */
  clueFinder(hooks) {
    const targets = new Map(
      hooks.map(({ hook, position }) => [position, hook.throughBridges ? undefined : hook.target]),
    );
    return (members, candidates) =>
      (candidates as readonly InsertCandidate[]).flatMap((candidate) => {
        const { index, hook } = candidate;
        const target = targets.get(hook);
        if (!target || candidate.has !== 'target' || !(candidate.access & Access.BRIDGE)) return [];
        const overrides = members.methods(index).filter((method) => mayBridgeTo(target, method));
        return overrides.length > 0 ? { index, hook, descriptors: overrides.map(({ descriptor }) => descriptor) } : [];
      });
  },
  shortfalls(hook, { clues, hooksIn }) {
    const bypassed = clues.flatMap(({ node, descriptors }) => {
      // No other class can name an anonymous one, so every call reaches it through its bridges.
      if (isAnonymous(node.name)) return [];
      // With Lancet, users cover the override with a second hook.
      const isOnOverride = (other: Hook): boolean =>
        other.kind === 'insert' &&
        other.target.name === hook.target.name &&
        !!descriptors?.includes(other.target.descriptor);
      return hooksIn(node).includes(hook) && !hooksIn(node).some(isOnOverride) ? node : [];
    });
    const text = (names: string): string =>
      `wraps only the compiler's bridge in ${names}, so a direct call of the override goes past it; add @ThroughBridges to wrap the override itself`;
    return shortfall(hook, 'bridge-only', bypassed, text);
  },
};
