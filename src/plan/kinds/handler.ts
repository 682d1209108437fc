/** Plans `@TryCatchHandler`, which has no selectors. */

import type { HandlerHook } from '../../hooks/hook.ts';
import { Feature } from '../../summary/member-table.ts';
import { matches } from '../candidates.ts';
import type { PlanKind } from './kind.ts';

export const handler: PlanKind<HandlerHook> = {
  matcher: (hooks) => ({
    byClass: (members) => ({
      features: Feature.HANDLERS,
      match(name, index, found) {
        if (!members.hasHandlers(index)) return;
        for (const { hook, position } of hooks)
          if (matches(hook.nameRegex, name)) found.push({ index, hook: position });
      },
    }),
  }),
  planner: (_, plans) => ({
    place: (own, __, node) => plans.add(node, own, { kind: 'handler', hook: own.hook.digest }),
  }),
  confiningSelectors: () => [],
  showTarget: () => 'exception handlers',
};
