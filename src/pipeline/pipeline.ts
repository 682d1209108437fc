/** The six stages of a build. Each does only what the last build's graph leaves open. */

import type { Attempt } from './context.ts';
import { commit, commitUnchanged, type PipelineResult } from './stages/commit.ts';
import { indexShards } from './stages/index-shards.ts';
import { plan } from './stages/plan.ts';
import { scan } from './stages/scan.ts';
import { weave } from './stages/weave.ts';
import { Writer } from './stages/write.ts';

export async function runPipeline(attempt: Attempt): Promise<PipelineResult> {
  const { build, outputs, upToDate } = await scan(attempt);
  if (upToDate) return commitUnchanged(attempt, build, upToDate);
  await indexShards(build);
  const planning = await plan(build);
  const writer = new Writer(build, outputs, planning);
  const weaving = await weave(build, planning, (source) => writer.begin(source));
  const writing = await writer.write(weaving);
  await attempt.dismissWorkers();
  return commit(attempt, build, planning, weaving, writing);
}
