/** Plans `@Proxy("<init>")`. */

import { at, getOrAdd } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import { type InternalName, isAnonymous, toBinaryName } from '../../classfile/names.ts';
import type { CreationHook } from '../../hooks/hook.ts';
import type { Call } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import type { Candidate, KindMatcher, Numbered } from '../candidates.ts';
import { omitsArguments } from '../kotlin-targets.ts';
import type { PlanBuilder } from '../plans.ts';
import { showMember } from '../problems.ts';
import { addReferences, ON_REFERENCES, ownersOf, referencesByHook } from '../references.ts';
import { mayChoose, onlyClassOf } from '../scope.ts';
import type { WorldClass } from '../world.ts';
import type { KindPlanner, PlanKind } from './kind.ts';

type CreationCandidate = Candidate &
  // The constructor calls that reach the target directly, through an accessor, or with arguments omitted.
  (
    | { readonly calls: readonly Call[] }
    // The class declares the target as private, and this is the descriptor of its accessor.
    | { readonly accessor: string }
  );

/**
 * Before Java 11, other classes reach a private constructor through an accessor: a synthetic constructor with one more
 * parameter. That parameter's type is an anonymous class (javac), the class itself (Eclipse) or a marker (Kotlin).
 */
function fitsAccessor({ target }: CreationHook, owner: InternalName, descriptor: string): boolean {
  if (!descriptor.endsWith(';)V')) return false;
  const shared = target.descriptor.slice(0, -')V'.length);
  const tag = descriptor.startsWith(shared) ? /^L([^;]*);\)V$/.exec(descriptor.slice(shared.length))?.[1] : undefined;
  return tag !== undefined && (tag === owner || isAnonymous(tag) || tag === DEFAULT_MARKER);
}

const DEFAULT_MARKER = 'kotlin/jvm/internal/DefaultConstructorMarker';

function matcher(hooks: readonly Numbered<CreationHook>[]): KindMatcher<CreationCandidate> {
  const byName = new Map([['<init>', hooks]]);
  const named = hooks.map(({ hook }) => onlyClassOf(hook.selectors));
  // Where each hook names one class, only the constructors of those classes matter.
  const created = named.every((name) => name !== undefined) ? new TextSet(named) : undefined;
  return {
    byMember({ members }) {
      const anyConstructor = members.filterFor(['<init>'], 'either');
      const called = created ? members.filterFor([], 'both', created) : anyConstructor;
      return (name, index, found) => {
        const declared = members.methods(index, anyConstructor);
        for (const { descriptor } of declared.filter(({ access }) => access & Access.SYNTHETIC)) {
          for (const { hook, position } of hooks) {
            const target = declared.find((each) => each.descriptor === hook.target.descriptor);
            if (
              (target?.access ?? 0) & Access.PRIVATE &&
              mayChoose(hook.selectors, name) &&
              fitsAccessor(hook, name, descriptor)
            )
              found.push({ index, hook: position, accessor: descriptor });
          }
        }
        const fits = (hook: CreationHook, call: Call): boolean =>
          mayChoose(hook.selectors, call.owner) &&
          (call.descriptor === hook.target.descriptor ||
            fitsAccessor(hook, call.owner, call.descriptor) ||
            (members.isKotlin(index) && omitsArguments(hook, call)));
        for (const [hook, calls] of referencesByHook(byName, name, members.calls(index, called), fits))
          found.push({ index, hook, calls });
      };
    },
  };
}

function planner(_: unknown, plans: PlanBuilder): KindPlanner<CreationHook, CreationCandidate> {
  /** By hook and then by class, the descriptor of the accessor. */
  const accessors = new Map<number, Map<WorldClass | undefined, string>>();
  return {
    note(candidate, node) {
      if ('accessor' in candidate) getOrAdd(accessors, candidate.hook, () => new Map()).set(node, candidate.accessor);
    },
    place(own, candidate, node) {
      if (!('calls' in candidate)) return;
      const { hook, position } = own;
      const { calls } = candidate;
      const accessorOf = (owner: InternalName) => accessors.get(position)?.get(plans.world.hierarchy.get(owner));
      const direct = calls.filter(({ descriptor }) => descriptor === hook.target.descriptor);
      const indirect = calls.filter(({ owner, descriptor }) => descriptor === accessorOf(owner));
      const owners = ownersOf([...direct, ...indirect])
        .filter((name) => plans.chooses(hook, name))
        .map((name) => ({ name, accessor: indirect.find(({ owner }) => owner === name)?.descriptor }));
      const omissions = calls.filter(
        (call) => omitsArguments(hook, call) && !plans.scopes.refusal(hook.selectors, call.owner),
      );
      addReferences(plans, own, node, owners, omissions);
    },
  };
}

export const creation: PlanKind<CreationHook, CreationCandidate> = {
  ...ON_REFERENCES,
  matcher,
  planner,
  showTarget: (hook) =>
    showMember(hook).replace('void <init>', () => `new ${toBinaryName(at(hook.selectors, 0).name)}`),
  subjectPrefix: 'calls to ',
};
