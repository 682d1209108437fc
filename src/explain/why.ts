/** Explains one class from the stored graph. Inheritance paths and near misses come from the planner's functions. */

import { hierarchyOf, JdkTypes } from '../archive/jdk-types.ts';
import { at } from '../base/collections.ts';
import type { ClassRecord } from '../cache/graph/records.ts';
import type { StoredShard } from '../cache/graph/stored-world.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';
import type { Hook } from '../hooks/hook.ts';
import { makeWorld } from '../pipeline/context.ts';
import { changeOf } from '../pipeline/report.ts';
import { planKind, showTarget } from '../plan/kinds/table.ts';
import { targetHolders } from '../plan/misses/judge.ts';
import { MissFinder } from '../plan/misses/misses.ts';
import { describeMiss } from '../plan/misses/problems.ts';
import { hookName, showPath } from '../plan/problems.ts';
import { Scopes } from '../plan/scope.ts';
import { nodesOf, type World, type WorldClass } from '../plan/world.ts';
import type { Choice, ClassCopy, HookHit, WhyReport } from '../public/why.ts';
import type { KnownClasses } from './find-class.ts';
import { kindOf, sitesOf } from './hook-list.ts';
import { type LastBuild, loadMembers } from './last-build.ts';
import { emptyListsIn, listsWith } from './lists.ts';
import { PluginCalls } from './plugin-calls.ts';
import { Subjects } from './subject.ts';

export async function explainClass(build: LastBuild, asked: string): Promise<WhyReport> {
  const nodes = nodesOf(build.shards);
  const hierarchy = hierarchyOf(build.shards, build.hooks.moves);
  const calls = new PluginCalls(build);
  const isInBuild = (each: InternalName): boolean => !(hierarchy.get(each)?.shard instanceof JdkTypes);
  const known: KnownClasses = {
    names: () => [...[...hierarchy.names()].filter(isInBuild), ...calls.generated.keys()],
    get: (each) =>
      calls.generated.has(each) ? { shard: { isInput: true } } : isInBuild(each) ? hierarchy.get(each) : undefined,
  };
  const { name, subject } = await new Subjects(build, hierarchy, known).resolve(asked);
  const { remote, diagnostics } = build.state;
  const hasHooks = build.hooks.hooks.length + build.hooks.disabled.length > 0;
  const notes = [
    ...(hasHooks ? [] : ['the last build had no hooks']),
    ...diagnostics.filter(({ code }) => code === 'hooks-on-classpath').map(({ message }) => message),
  ];
  const ofBuild = { subject, notes: notes.length > 0 ? notes : undefined, remote };
  const generated = calls.explainGenerated(name);
  if (generated)
    return { class: toBinaryName(name), ...generated, otherCopies: [], missesAreComplete: true, ...ofBuild };
  const first = hierarchy.get(name) as WorldClass;
  const others = nodes.filter((node) => node.name === name && node.isClass && node !== first);
  const involved = [first, ...others].flatMap((node) => [
    node,
    ...hierarchy.ancestorsOf(node).flatMap((above) => hierarchy.get(above) ?? []),
  ]);
  const hasMembers = await loadMembers(
    build,
    [
      ...involved,
      ...[...build.hooks.hooks, ...build.hooks.dormant].flatMap((hook) => targetHolders(hook, hierarchy)),
    ].map(({ shard }) => shard),
  );
  const world = makeWorld(build.shards, hierarchy, build.hooks.exempt, build.state);
  const explain = (node: WorldClass): ClassCopy => ({
    ...explainCopy(build, world, node, hasMembers),
    plugins: calls.givenClass(node),
  });
  return {
    class: toBinaryName(name),
    ...explain(first),
    otherCopies: others.map(explain),
    missesAreComplete: hasMembers,
    ...ofBuild,
  };
}

function explainCopy(
  build: LastBuild,
  world: World,
  node: WorldClass,
  hasMembers: boolean,
): Omit<ClassCopy, 'plugins'> {
  const { state } = build;
  const { hooks, dormant } = build.hooks;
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
  const disabled = (hasMembers ? dormant : []).filter((hook) => finder.wouldHit(hook, node));
  return {
    input: node.shard.path,
    entry: node.entry,
    role: node.shard.isInput ? (world.exemption(node.name) ?? 'input') : 'classpath',
    hits: hits.map(({ hit }) => hit),
    listedBy: listsWith(build, node),
    misses: [
      ...emptyListsIn(build, record),
      ...misses,
      ...disabled.map((hook) => ({
        hook: hookName(hook),
        kind: 'disabled',
        message: 'it is disabled, and would otherwise hit this class',
      })),
    ],
    lastBuild: record?.last.build === state.build ? record.last.action : 'left-alone',
    lastChange: record && { action: record.last.action, causes: changeOf(record).causes },
  };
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
    const rules = planKind(by.kind);
    const chosenBy = (rules.subjectsOf?.(hit) ?? [node]).flatMap((subject) =>
      by.selectors.map((selector): Choice => {
        const name = typeof subject === 'string' ? subject : subject.name;
        const scope = rules.scopeInEffect?.(by, selector.scope) ?? selector.scope;
        const verdict = scopes.judge({ ...selector, scope }, subject);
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
    const created = 'create' in hit && hit.create !== undefined;
    return [
      { by, hit: { hook: hookName(by), kind: kindOf(by, hit), target: showTarget(by), created, chosenBy, sites } },
    ];
  });
}
