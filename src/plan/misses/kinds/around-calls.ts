import type { AroundCallsHook } from '../../../hooks/hook.ts';
import type { Call } from '../../../summary/member-table.ts';
import { matches } from '../../candidates.ts';
import { asWritten, hasChosenName, subjectOf } from '../../kinds/around-calls.ts';
import type { ClassMembers, Lookalike } from '../lookalikes.ts';
import { relatedOwner } from '../references.ts';
import { anyCallsThroughSubtypes } from '../subtype-calls.ts';
import { familyOf, type MissKind, withCompanions } from './kind.ts';

/** A call under another name is a near miss only if its owner is the very class that the hook names. */
const namesOwner = ({ selectors }: AroundCallsHook, { owner }: Call): boolean =>
  selectors.some(({ name }) => name === owner);

function isChosenMethod(hook: AroundCallsHook, method: Call, subject: ClassMembers): boolean {
  const written = asWritten(method, subject);
  return written !== undefined && hasChosenName(hook, written);
}

/** The methods that the hook is for, in a class that it names. They show that an idle hook is merely unused. */
function declaredIn(hook: AroundCallsHook, subject: ClassMembers): Lookalike[] {
  const isNamed = hook.selectors.some(({ name }) => name === subject.name);
  return isNamed ? subject.methods().filter((method) => isChosenMethod(hook, method, subject)) : [];
}

export const aroundCalls: MissKind<AroundCallsHook> = {
  lookalikes: (hook, subject) => [
    ...subject.calls().filter((call) => namesOwner(hook, call) || isChosenMethod(hook, call, subject)),
    ...declaredIn(hook, subject),
  ],
  wanted(hook, hierarchy) {
    const above = hierarchy
      .known(hook.selectors.map(({ name }) => name))
      .flatMap((node) => hierarchy.ancestorsOf(node));
    // Without a name to go by, every call of a supertype's methods would count.
    return { list: 'calls', owners: [...withCompanions(familyOf(hook, hierarchy)), ...(hook.methods ? above : [])] };
  },
  judge(judge, hook, node, lookalike) {
    const call = asWritten(lookalike, judge.membersOf(node));
    if (!call || lookalike.access !== undefined) return undefined;
    const { owner, calledName: name, descriptor } = call;
    const subject = subjectOf(owner);
    const refused = judge.outOfScope(hook, typeof subject === 'string' ? subject : owner);
    if (!hasChosenName(hook, call)) {
      const isClue = !refused && namesOwner(hook, call) && !judge.realTargets.get(hook);
      return isClue ? { kind: 'name', subject: owner, name, descriptor } : undefined;
    }
    if (!refused) return judge.outsideRegex(hook, node.name, owner) ?? judge.noSite(hook, node);
    const miss = judge.inCompanion(hook, owner) ?? relatedOwner(judge, refused);
    const isFar =
      miss.kind === 'scope'
        ? miss.refusal.kind === 'unrelated'
        : miss.kind === 'owner' && miss.is === 'supertype' && !hook.methods;
    return isFar ? undefined : miss;
  },
  describe({ methods }, miss, name) {
    if (miss.kind === 'companion')
      return `the function is in the companion ${name}; name that class in @TargetClass, or mark the function @JvmStatic`;
    if (miss.kind !== 'name') return undefined;
    return matches(methods, miss.name)
      ? `${name}.${miss.name} is called, but is no suspend function; remove suspend from the hook`
      : `${name}.${miss.name} is called, but methods = ${JSON.stringify(methods?.java)} does not match the whole of that name`;
  },
  ...anyCallsThroughSubtypes,
  lookedFor: 'calls to ',
  absence: 'no class among the inputs makes such a call',
  async targetExists(hook, judge) {
    const named = judge.world.hierarchy.known(hook.selectors.map(({ name }) => name));
    // The method may also be inherited, or belong to a subclass.
    return named.some((node) => declaredIn(hook, judge.membersOf(node)).length > 0) || undefined;
  },
};
