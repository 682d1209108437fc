/** Why a hook does not hit a class that it nearly hits. Serves both the warning for an idle hook and `why`. */
import { at } from '../base/collections.ts';
import { nearest } from '../base/nearest.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook, InsertHook, ProxyHook, Selector } from '../hooks/hook.ts';
import { aroundMethods, BODILESS, matches } from './candidates.ts';
import { findInherited } from './inheritance.ts';
import type { Call, MemberTable } from './member-table.ts';
import { mayChoose, type Refusal, Scopes } from './scope.ts';
import type { World, WorldClass } from './world.ts';

/** `subject` is the class that the selectors were put to: for a `@Proxy`, the owner of the call. */
export type Miss = { readonly subject: InternalName } & (
  | { readonly kind: 'platform' | 'hook-class' | 'excluded' | 'abstract' | 'native' | 'no-site' }
  | { readonly kind: 'regex'; readonly caller: InternalName; readonly regex: string }
  | { readonly kind: 'descriptor' | 'name'; readonly name: string; readonly descriptor: string }
  | { readonly kind: 'inherited' | 'final'; readonly from: InternalName }
  | { readonly kind: 'undeclared' }
  | { readonly kind: 'scope'; readonly selector: Selector; readonly refusal: Refusal }
);

/** A declaration or a call that a hook matches, or would match but for one thing. */
export type Lookalike = Call & { readonly access?: number };

const MAX_TYPO = 3;

/** Needs no hierarchy. It is all that misses take from a class's members, which `outlineOf` relies on. */
export function lookalikeFinder(hook: Hook, members: MemberTable): (index: number, name: InternalName) => Lookalike[] {
  if (hook.kind === 'handler' || hook.kind === 'around') {
    const holds = (index: number): boolean =>
      hook.kind === 'handler' ? members.hasHandlers(index) : aroundMethods(hook, members, index).length > 0;
    return (index, owner) => (holds(index) ? [{ owner, name: hook.methodName, descriptor: hook.descriptor }] : []);
  }
  const { target, selectors } = hook;
  const marks = members.mark([target.name, target.descriptor]);
  const isAlike = ({ owner, name, descriptor }: Call): boolean => {
    if (name === target.name && descriptor === target.descriptor) return true;
    return Math.abs(name.length - target.name.length) <= MAX_TYPO && mayChoose(selectors, owner);
  };
  return hook.kind === 'proxy'
    ? (index) => members.calls(index, marks).filter(isAlike)
    : (index, owner) =>
        members
          .methods(index, marks)
          .map((method) => ({ ...method, owner }))
          .filter(isAlike);
}

/** Nearest first. */
const NEARNESS: readonly string[] = [
  ...['platform', 'hook-class', 'excluded', 'regex', 'abstract', 'native', 'final', 'no-site', 'descriptor', 'name'],
  ...['not-a-leaf', 'too-far', 'is-named-class', 'is-interface', 'inherited', 'unknown-supertype', 'undeclared'],
  'unrelated',
];

function distance(miss: Miss): number {
  return NEARNESS.indexOf(miss.kind === 'scope' ? miss.refusal.kind : miss.kind);
}

function nearer(a: Miss | undefined, b: Miss | undefined): Miss | undefined {
  return a && (!b || distance(a) <= distance(b)) ? a : b;
}

export class MissFinder {
  private readonly world: World;
  private readonly scopes: Scopes;

  constructor(world: World) {
    this.world = world;
    this.scopes = new Scopes(world.hierarchy);
  }

  /** For hooks that hit nothing. Shard by shard, so that each member table is read once and let go. */
  nearestAnywhere(hooks: readonly Hook[]): (Miss | undefined)[] {
    const best = hooks.map((): Miss | undefined => undefined);
    for (const shard of hooks.length > 0 ? this.world.shards : []) {
      let members: MemberTable | undefined;
      hooks.forEach((hook, position) => {
        if (!shard.isInput && hook.kind !== 'insert') return;
        members ??= shard.members();
        const find = lookalikeFinder(hook, members);
        for (const node of shard.nodes) {
          if (node.isClass)
            best[position] = nearer(best[position], this.judge(hook, node, find(node.index, node.name)));
        }
      });
    }
    return best;
  }

  /** For a hook that does not hit this class. */
  inClass(hook: Hook, node: WorldClass): Miss | undefined {
    return this.judge(hook, node, lookalikeFinder(hook, node.shard.members())(node.index, node.name));
  }

  private judge(hook: Hook, node: WorldClass, lookalikes: readonly Lookalike[]): Miss | undefined {
    let best: Miss | undefined;
    for (const lookalike of lookalikes) best = nearer(best, this.judgeOne(hook, node, lookalike));
    if (hook.kind !== 'insert' || !mayChoose(hook.selectors, node.name)) return best;
    if (lookalikes.some((item) => isTarget(hook, item))) return best;
    const refused = this.scopes.refusal(hook.selectors, node);
    if (!refused) return nearer(best, this.undeclared(hook, node));
    const isNear = hook.mayCreateSuper && refused.refusal.kind !== 'unrelated';
    return isNear ? nearer(best, { kind: 'scope', subject: node.name, ...refused }) : best;
  }

  private judgeOne(hook: Hook, node: WorldClass, lookalike: Lookalike): Miss | undefined {
    const { owner: subject, name, descriptor, access = 0 } = lookalike;
    const refused = this.scopes.refusal(hook.selectors, hook.kind === 'proxy' ? subject : node);
    if ((hook.kind === 'insert' || hook.kind === 'proxy') && !isTarget(hook, lookalike)) {
      if (refused) return undefined;
      if (name === hook.target.name) return { kind: 'descriptor', subject, name, descriptor };
      return nearest(hook.target.name, [name]).length > 0 ? { kind: 'name', subject, name, descriptor } : undefined;
    }
    if (refused) return node.shard.isInput ? { kind: 'scope', subject, ...refused } : undefined;
    if (access & BODILESS) return { kind: access & Access.ABSTRACT ? 'abstract' : 'native', subject };
    const barred = this.barred(node);
    if (barred) return barred;
    const regex = hook.kind === 'proxy' || hook.kind === 'handler' ? hook.nameRegex : undefined;
    if (regex && !matches(regex, node.name)) return { kind: 'regex', subject, caller: node.name, regex: regex.java };
    return { kind: 'no-site', subject: node.name };
  }

  private barred(node: WorldClass): Miss | undefined {
    const kind = node.shard.isInput ? this.world.exemption(node.name) : 'platform';
    return kind && { kind, subject: node.name };
  }

  private undeclared(hook: InsertHook, node: WorldClass): Miss | undefined {
    const subject = node.name;
    if (!node.shard.isInput && at(hook.selectors, 0).name !== subject) return undefined;
    const inherited = findInherited(this.world.hierarchy, node, hook.target, (owner) => {
      return owner.shard
        .members()
        .methods(owner.index)
        .find((method) => isTarget(hook, method))?.access;
    });
    if (inherited.kind !== 'method') return { kind: 'undeclared', subject };
    const isFinal = (inherited.access & Access.FINAL) !== 0;
    return this.barred(node) ?? { kind: isFinal ? 'final' : 'inherited', subject, from: inherited.from };
  }
}

function isTarget({ target }: InsertHook | ProxyHook, member: { name: string; descriptor: string }): boolean {
  return member.name === target.name && member.descriptor === target.descriptor;
}
