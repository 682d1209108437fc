/** The six stages of a build. Each returns its results, and skips what the last build's graph already answers. */

import type { Attempt } from './attempt.ts';
import { commit, commitUnchanged, type PipelineResult } from './stages/commit.ts';
import { indexShards } from './stages/index-shards.ts';
import { plan, requestRemotePlans } from './stages/plan.ts';
import { scan } from './stages/scan.ts';
import { weave } from './stages/weave.ts';
import { Writer } from './stages/write.ts';

export async function runPipeline(attempt: Attempt): Promise<PipelineResult> {
  const { build, outputs, chain, upToDate } = await scan(attempt);
  if (upToDate) return commitUnchanged(attempt, build, upToDate, chain?.idleReport());

  const remotePlans = await requestRemotePlans(build);
  const indexing = await indexShards(build, remotePlans);
  const beforeWeaving = await chain?.beforeWeaving(build, indexing);
  const planning = await plan(build, beforeWeaving?.indexing ?? indexing, remotePlans);

  // The writer starts on each input's output as soon as that input is woven.
  const writer = new Writer(build, outputs, planning);
  const weaving = await weave(build, planning, (source, records) => writer.begin(source, records));
  const plugins = await beforeWeaving?.afterWeaving(planning, weaving);
  const writing = await writer.write(weaving, plugins);

  await attempt.dismissWorkers();
  return commit(attempt, build, { planning, weaving, plugins, writing });
}
