/** The third stage: gives a plan to each class that a hook hits. */

import type { Build } from '../context.ts';
import type { Planning } from '../planning.ts';
import type { RemotePlans } from '../remote/plans.ts';
import type { Indexing } from '../sources.ts';
import { keepPlans } from './keep-plans.ts';

/**
 * Starts to download the plans of the last pushed build, if this is a first build without plug-ins. A build that pushes
 * always makes its own plans, so that it uploads only its own work.
 */
export async function requestRemotePlans(build: Build): Promise<RemotePlans | undefined> {
  const { remote, trustedState, options } = build;
  if (!remote || remote.isPushing || trustedState || options.plugins) return undefined;
  return new (await import('../remote/plans.ts')).RemotePlans(build, remote);
}

/** After most edits the stored plans still hold, and the code that plans everything is then not even loaded. */
export async function plan(build: Build, indexing: Indexing, remotePlans: RemotePlans | undefined): Promise<Planning> {
  build.reporter.phase('plan');
  const { stateWithSameOptions } = build;
  const kept =
    indexing.errors.length > 0
      ? undefined
      : await (stateWithSameOptions ? keepPlans(build, indexing, stateWithSameOptions) : remotePlans?.take(indexing));
  return kept ?? (await import('./plan-everything.ts')).planEverything(build, indexing);
}
