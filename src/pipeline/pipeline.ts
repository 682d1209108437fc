/** The six stages of a build. Each returns its results, and skips what the last build's graph already answers. */

import type { Attempt } from './attempt.ts';
import { commit, commitUnchanged, type PipelineResult } from './stages/commit.ts';
import { indexShards } from './stages/index-shards.ts';
import { plan, requestRemotePlans } from './stages/plan.ts';
import { scan } from './stages/scan.ts';
import { weave } from './stages/weave.ts';
import { write } from './stages/write.ts';

export async function runPipeline(attempt: Attempt): Promise<PipelineResult> {
  const { build, outputs, chain, upToDate } = await scan(attempt);
  if (upToDate) return commitUnchanged(attempt, build, upToDate, chain?.idleReport());

  const remotePlans = await requestRemotePlans(build);
  const indexing = await indexShards(build, remotePlans);
  const beforeWeaving = await chain?.beforeWeaving(build, indexing);
  const planning = await plan(build, beforeWeaving?.indexing ?? indexing, remotePlans);
  const weaving = await weave(build, planning);
  const plugins = await beforeWeaving?.afterWeaving(planning, weaving);
  const writing = await write(build, outputs, planning, weaving, plugins);

  await attempt.dismissWorkers();
  return commit(attempt, build, { planning, weaving, plugins, writing });
}
