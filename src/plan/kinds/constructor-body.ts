/** Plans `@Insert("<init>")`. */

import { groupBy } from '../../base/collections.ts';
import type { ConstructorHook } from '../../hooks/hook.ts';
import type { Summarized } from '../kotlin-targets.ts';
import { showMember } from '../problems.ts';
import { mayChoose, selectorsOfOnlyClass } from '../scope.ts';
import type { PlanKind } from './kind.ts';

/** The constructor of a Kotlin value class only boxes a value. What the source declares is in `constructor-impl`. */
export function isValueClass({ members, index }: Omit<Summarized, 'name'>): boolean {
  return members.isKotlin(index) && members.methods(index).some(({ name }) => name === 'constructor-impl');
}

export const constructorBody: PlanKind<ConstructorHook> = {
  matcher(hooks) {
    const byDescriptor = groupBy(hooks, ({ hook }) => hook.target.descriptor);
    return {
      byMember:
        ({ members, exact }) =>
        (name, index, found) => {
          for (const method of members.methods(index, exact)) {
            for (const { hook, position } of (method.name === '<init>' && byDescriptor.get(method.descriptor)) || [])
              if (mayChoose(hook.selectors, name) && !isValueClass({ members, index }))
                found.push({ index, hook: position });
          }
        },
    };
  },
  planner: (_, plans) => ({
    place(own, _candidate, node) {
      if (plans.chooses(own.hook, node)) plans.add(node, own, { kind: 'constructor-body', hook: own.hook.digest });
    },
  }),
  confiningSelectors: selectorsOfOnlyClass,
  showTarget: (hook) => showMember(hook).replace('void <init>', 'the constructor '),
};
