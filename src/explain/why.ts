/** Explains one class from the stored graph. Paths and misses come from the very functions that planned the build. */

import { at } from '../base/collections.ts';
import { changeOf } from '../build/report.ts';
import { summaryKey } from '../cache/objects.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';
import { type Edges, Hierarchy } from '../graph/hierarchy.ts';
import { MissFinder } from '../graph/misses.ts';
import { describeMiss, hookName, showPath, showTarget } from '../graph/problems.ts';
import type { ClassRecord } from '../graph/records.ts';
import { lambdaClass, Scopes } from '../graph/scope.ts';
import { makeWorld, type StoredShard } from '../graph/stored-world.ts';
import { nodesOf, type World, type WorldClass } from '../graph/world.ts';
import type { Hook } from '../hooks/hook.ts';
import type { Choice, ClassCopy, HookHit, WhyReport } from '../public/why.ts';
import type { Hit } from '../weave/class-plan.ts';
import { findClass } from './find-class.ts';
import type { LastBuild } from './last-build.ts';
import { PluginCalls } from './plugin-calls.ts';
import { sitesOf } from './sites.ts';

export async function explainClass(build: LastBuild, asked: string): Promise<WhyReport> {
  const nodes = nodesOf(build.shards);
  const hierarchy = new Hierarchy(nodes);
  const calls = new PluginCalls(build);
  const name = findClass(
    {
      names: () => [...hierarchy.names(), ...calls.generated.keys()],
      get: (each) => (calls.generated.has(each) ? { shard: { isInput: true } } : hierarchy.get(each)),
    },
    asked,
  );
  const { remote } = build.state;
  const generated = calls.explainGenerated(name);
  if (generated) return { class: toBinaryName(name), ...generated, otherCopies: [], missesAreComplete: true, remote };
  const first = hierarchy.get(name) as WorldClass;
  const others = nodes.filter((node) => node.name === name && node.isClass && node !== first);
  const involved = [first, ...others].flatMap((node) => [
    node,
    ...hierarchy.ancestorsOf(node).flatMap((above) => hierarchy.get(above) ?? []),
  ]);
  const evicted = await build.store.look(involved.map(({ shard }) => summaryKey((shard as StoredShard).state.digest)));
  const world = makeWorld(build.shards, hierarchy, build.hooks.exempt, build.state);
  const explain = (node: WorldClass): ClassCopy => ({
    ...explainCopy(build, world, node, evicted.length === 0),
    plugins: calls.givenClass(node),
  });
  return {
    class: toBinaryName(name),
    ...explain(first),
    otherCopies: others.map(explain),
    missesAreComplete: evicted.length === 0,
    remote,
  };
}

function explainCopy(
  { state, hooks: { hooks } }: LastBuild,
  world: World,
  node: WorldClass,
  hasMembers: boolean,
): Omit<ClassCopy, 'plugins'> {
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
