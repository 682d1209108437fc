/** The third stage: gives a plan to each class that a hook hits. */

import type { Diagnostic } from '../../base/diagnostic.ts';
import type { HookRecord, VariantState } from '../../cache/graph/records.ts';
import type { World } from '../../plan/world.ts';
import type { Build } from '../context.ts';
import { keepPlans } from './keep-plans.ts';

export interface Planning {
  readonly hooks: HookRecord;
  readonly diagnostics: readonly Diagnostic[];
  /** Absent if an earlier build's plans were kept. */
  readonly world?: World;
  /** That build's idle hooks. Their warnings hold for as long as the same hooks are idle. */
  readonly idle?: VariantState['idle'];
}

/** Most edits let the stored plans stand, and the code that plans everything is then not even loaded. */
export async function plan(build: Build): Promise<Planning> {
  build.phase('plan');
  const { stateWithSameOptions, remotePlans, errors } = build;
  const kept =
    errors.length > 0
      ? undefined
      : await (stateWithSameOptions ? keepPlans(build, stateWithSameOptions) : remotePlans?.take());
  return kept ?? (await import('./plan-everything.ts')).planEverything(build);
}
