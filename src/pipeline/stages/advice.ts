/**
 * Finds the hooks with no site, and builds their messages. Only weaving shows whether a hook that is in a plan has a
 * site.
 */

import { hierarchyOf } from '../../archive/jdk-types.ts';
import { at, sameItems } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { Totals, VariantState } from '../../cache/graph/records.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { World } from '../../plan/world.ts';
import { type Build, makeWorld } from '../context.ts';
import type { Planning } from '../planning.ts';
import { isOfDependency } from '../sources.ts';
import { requireSummaries } from './index-shards.ts';

export const NO_IDLE_HOOKS: VariantState['idle'] = { hooks: [], diagnostics: [] };

export class Advisor {
  /** By the hook's index. */
  private readonly warnings = new Map<number, Diagnostic>();
  private readonly consulted = new Set<InternalName>();

  constructor(
    private readonly build: Build,
    private readonly planning: Planning,
  ) {}

  private hooksOtherThan(busy: Iterable<number>): number[] {
    const leftOut = new Set(busy);
    return [...this.planning.hooks.hooks.keys()].filter((hook) => !leftOut.has(hook));
  }

  /**
   * A hook that is in no plan is certain to be idle, so the main thread can look for its nearest miss while the workers
   * weave.
   */
  async adviseMeanwhile(): Promise<void> {
    const { world, indexing, records } = this.planning;
    if (!world) return;
    const planned = records.in(indexing.inputShards).flatMap(({ hits }) => hits.map(({ hook }) => hook));
    const unplanned = this.hooksOtherThan(planned);
    if (unplanned.length === 0) return;
    // By the next turn of the event loop, the weaving tasks are queued.
    await new Promise(setImmediate);
    this.build.pool.handOver();
    await this.advise(world, unplanned);
  }

  async findIdleHooks(totals: readonly Totals[]): Promise<VariantState['idle']> {
    const { planning, warnings } = this;
    const idle = this.hooksOtherThan(
      totals.flatMap(({ sites }) => sites.flatMap(([hook, count]) => (count > 0 ? hook : []))),
    );
    if (planning.idle && sameItems(idle, planning.idle.hooks)) return planning.idle;
    const unexplained = idle.filter((hook) => !warnings.has(hook));
    if (unexplained.length > 0) await this.advise(planning.world ?? (await this.loadWorld()), unexplained);
    const diagnostics = idle.map((hook) => warnings.get(hook) as Diagnostic);
    return { hooks: idle, diagnostics, consulted: [...this.consulted].sort() };
  }

  /** A build that kept its plans has no world, and needs one only to explain why a hook has lost its last site. */
  private async loadWorld(): Promise<World> {
    const { indexing, hooks } = this.planning;
    await requireSummaries(this.build, indexing, indexing.shards);
    return makeWorld(indexing.shards, hierarchyOf(indexing.shards, hooks.moves), hooks.exempt, this.build.options);
  }

  private async advise(world: World, idle: readonly number[]): Promise<void> {
    const { describeIdleHooks } = await import('../../plan/misses/idle-warning.ts');
    this.build.reporter.phase('advice');
    const { read, consulted } = (await import('../class-reader.ts')).classReader();
    const hooks = idle.map((hook) => at(this.planning.hooks.hooks, hook));
    const warnings = await describeIdleHooks(world, hooks, read, isOfDependency);
    for (const name of consulted()) this.consulted.add(name);
    for (const [position, hook] of idle.entries()) this.warnings.set(hook, at(warnings, position));
    this.build.reporter.phase('weave');
  }
}
