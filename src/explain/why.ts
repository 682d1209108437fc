/** Explains one class from the stored graph. Paths and misses come from the very functions that planned the build. */
import { at } from '../base/collections.ts';
import { changeOf } from '../build/report.ts';
import { summaryKey } from '../cache/objects.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';
import { type Edges, Hierarchy } from '../graph/hierarchy.ts';
import { MissFinder } from '../graph/misses.ts';
import { describeMiss, hookName, showPath, showTarget } from '../graph/problems.ts';
import type { ClassRecord, RemoteTotals } from '../graph/records.ts';
import { lambdaClass, Scopes } from '../graph/scope.ts';
import { makeWorld, type StoredShard } from '../graph/stored-world.ts';
import type { World, WorldClass } from '../graph/world.ts';
import type { Hook } from '../hooks/hook.ts';
import type { Hit } from '../weave/class-plan.ts';
import { findClass } from './find-class.ts';
import type { LastBuild } from './last-build.ts';
import { type Site, sitesOf } from './sites.ts';

/** How one selector came to choose a class. */
export interface Choice {
  /** The class itself; for a `@Proxy`, the owner of the call. */
  readonly subject: string;
  readonly scope: string;
  readonly path: readonly { readonly relation: 'extends' | 'implements'; readonly class: string }[];
  /** Such as `a.B extends java.io.InputStream, LEAF`. */
  readonly message: string;
}

export interface HookHit {
  readonly hook: string;
  readonly kind: string;
  readonly target: string;
  /** The method is an override that `mayCreateSuper` added. */
  readonly created: boolean;
  readonly chosenBy: readonly Choice[];
  readonly sites: readonly Site[];
}

export interface ClassCopy {
  /** The input or class path element that holds it. */
  readonly input: string;
  readonly entry: string;
  readonly role: 'input' | 'classpath' | 'hook-class' | 'excluded';
  /** Innermost first. */
  readonly hits: readonly HookHit[];
  readonly misses: readonly { readonly hook: string; readonly kind: string; readonly message: string }[];
  /** What the last build did: `rewoven`, `restored`, `downloaded`, `reverted` or `left-alone`. */
  readonly lastBuild: string;
  /** The latest build that did something about the class, which may be an earlier one. */
  readonly lastChange?: {
    readonly action: string;
    readonly causes: readonly { readonly kind: string; readonly message: string }[];
  };
}

/** What `why --json` prints and the library's `why` returns. Fields are only ever added. */
export interface WhyReport extends ClassCopy {
  readonly class: string;
  /** The same name in other inputs, or as versions in a multi-release jar. */
  readonly otherCopies: readonly ClassCopy[];
  /** False if the cache has evicted the summaries that near misses are found in. */
  readonly missesAreComplete: boolean;
  readonly remote?: RemoteTotals;
}

export async function explainClass(build: LastBuild, asked: string): Promise<WhyReport> {
  const nodes = build.shards.flatMap((shard) => shard.nodes);
  const hierarchy = new Hierarchy(nodes);
  const name = findClass(hierarchy, asked);
  const first = hierarchy.get(name) as WorldClass;
  const others = nodes.filter((node) => node.name === name && node.isClass && node !== first);
  const involved = [first, ...others].flatMap((node) => [
    node,
    ...hierarchy.ancestorsOf(node).flatMap((above) => hierarchy.get(above) ?? []),
  ]);
  const evicted = await build.store.look(involved.map(({ shard }) => summaryKey((shard as StoredShard).state.digest)));
  const world = makeWorld(build.shards, hierarchy, build.hooks.exempt, build.state);
  const explain = (node: WorldClass): ClassCopy => explainCopy(build, world, node, evicted.length === 0);
  return {
    class: toBinaryName(name),
    ...explain(first),
    otherCopies: others.map(explain),
    missesAreComplete: evicted.length === 0,
    remote: build.state.remote,
  };
}

function explainCopy(
  { state, hooks: { hooks } }: LastBuild,
  world: World,
  node: WorldClass,
  hasMembers: boolean,
): ClassCopy {
  const record = (node.shard as StoredShard).storedRecords().find(({ index }) => index === node.index);
  const hits = record ? hitsOf(record, hooks, node, new Scopes(world.hierarchy)) : [];
  const finder = new MissFinder(world);
  const misses = (hasMembers ? hooks : []).flatMap((hook) => {
    const miss = hits.some((hit) => hit.by === hook) ? undefined : finder.inClass(hook, node);
    if (!miss) return [];
    return [
      {
        hook: hookName(hook),
        kind: miss.kind === 'scope' ? miss.refusal.kind : miss.kind,
        message: describeMiss(hook, miss),
      },
    ];
  });
  return {
    input: node.shard.path,
    entry: node.entry,
    role: node.shard.isInput ? (world.exemption(node.name) ?? 'input') : 'classpath',
    hits: hits.map(({ hit }) => hit),
    misses,
    lastBuild: record?.last.build === state.build ? record.last.action : 'left-alone',
    lastChange: record && { action: record.last.action, causes: changeOf(record).causes },
  };
}

function subjectsOf(hit: Hit, node: WorldClass): readonly (Edges | InternalName)[] {
  if (hit.kind === 'proxy') return hit.owners.map(({ name }) => name);
  return hit.kind === 'lambdas' ? hit.interfaces.map(lambdaClass) : [node];
}

function hitsOf(
  record: ClassRecord,
  hooks: readonly Hook[],
  node: WorldClass,
  scopes: Scopes,
): { by: Hook; hit: HookHit }[] {
  return sitesOf(record).flatMap((sites, position) => {
    if (sites.length === 0) return [];
    const { hook, hit } = at(record.hits, position);
    const by = at(hooks, hook);
    const chosenBy = subjectsOf(hit, node).flatMap((subject) =>
      by.selectors.map((selector): Choice => {
        const name = typeof subject === 'string' ? subject : subject.name;
        const verdict = scopes.judge(selector, subject);
        const steps = verdict.kind === 'chosen' ? verdict.path : [];
        const path = steps.map((step) => ({ relation: step.relation, class: toBinaryName(step.name) }));
        return {
          subject: toBinaryName(name),
          scope: selector.scope,
          path,
          message: `${showPath(name, steps)}, ${selector.scope}`,
        };
      }),
    );
    const created = hit.kind === 'insert' && hit.create !== undefined;
    return [{ by, hit: { hook: hookName(by), kind: hit.kind, target: showTarget(by), created, chosenBy, sites } }];
  });
}
