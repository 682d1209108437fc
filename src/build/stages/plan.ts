/** The third stage: gives a plan to each class that a hook hits. */

import type { Diagnostic } from '../../base/diagnostic.ts';
import type { HookRecord } from '../../cache/graph/records.ts';
import type { World } from '../../plan/world.ts';
import type { Build } from '../context.ts';
import { keepPlans } from './keep-plans.ts';

export interface Planning {
  readonly hooks: HookRecord;
  readonly diagnostics: readonly Diagnostic[];
  /** Absent if the stored plans were kept. */
  readonly world?: World;
}

/** Most edits let the stored plans stand, and the code that plans everything is then not even loaded. */
export async function plan(build: Build): Promise<Planning> {
  build.phase('plan');
  const { reusable, errors } = build;
  const kept = reusable && errors.length === 0 ? await keepPlans(build, reusable) : undefined;
  return kept ?? (await import('./plan-everything.ts')).planEverything(build);
}
