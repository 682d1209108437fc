/** Hands the classes that plug-ins changed to planning and weaving, as shards with those classes laid over them. */
import { groupBy } from '../../base/collections.ts';
import { sha256 } from '../../base/sha256.ts';
import type { WorldClass } from '../../graph/world.ts';
import type { Result } from '../../plugins/results.ts';
import { allEnded, type Build, Shard } from '../build.ts';
import { requireSummaries } from '../indexing.ts';
import { overlaidDigest } from '../tasks/shard-tasks.ts';
import { shardOf } from './class-graph.ts';

export async function layOver(build: Build, changed: ReadonlyMap<WorldClass, Result>): Promise<void> {
  await allEnded(
    [...groupBy(changed, ([node]) => shardOf(node))].map(async ([shard, unordered]) => {
      const { source, position } = shard;
      const classes = unordered.sort(([a], [b]) => a.index - b.index);
      const overlay = {
        digest: sha256(JSON.stringify(classes.map(([{ index }, { hash }]) => [index, hash]))),
        products: new Map(classes.map(([{ index }, { key }]) => [index, build.store.require(key)])),
      };
      const digest = overlaidDigest(shard.state.digest, overlay);
      const { records: _, ...compiled } = shard.state;
      let state = source.previous?.shards.find((before) => before.digest === digest);
      if (!state) {
        const unindexed = new Shard(build, source, position, { ...compiled, digest }, overlay);
        await requireSummaries(build, [unindexed]);
        state = { ...compiled, digest, classes: build.graph.stage(Buffer.from(unindexed.summary().classes)), compiled };
      }
      source.shards[position] = new Shard(build, source, position, state, overlay);
    }),
  );
}
