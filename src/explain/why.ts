/** Explains one class from the stored graph. Paths and misses come from the very functions that planned the build. */

import { at } from '../base/collections.ts';
import { UserError } from '../base/diagnostic.ts';
import { nearest } from '../base/nearest.ts';
import { makeWorld } from '../build/context.ts';
import { changeOf } from '../build/report.ts';
import type { ClassRecord, PluginCallRecord } from '../cache/graph/records.ts';
import type { StoredShard } from '../cache/graph/stored-world.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';
import type { Hook } from '../hooks/hook.ts';
import { type Edges, Hierarchy } from '../plan/hierarchy.ts';
import { MissFinder } from '../plan/misses/misses.ts';
import { describeMiss, hookName, showPath, showTarget } from '../plan/problems.ts';
import { lambdaClass, Scopes } from '../plan/scope.ts';
import { nodesOf, type World, type WorldClass } from '../plan/world.ts';
import type { Choice, ClassCopy, HookHit, PluginCall, WhyReport } from '../public/why.ts';
import type { Hit } from '../weave/class-plan.ts';
import { sitesOf } from './hook-list.ts';
import type { LastBuild } from './last-build.ts';
import { loadMembers } from './last-build.ts';

const MAX_LISTED = 8;
const FILE_EXTENSION = /\.(?:class|java|kt)$/;

interface KnownClasses {
  names(): Iterable<InternalName>;
  get(name: InternalName): { readonly shard: { readonly isInput: boolean } } | undefined;
}

function list(names: readonly InternalName[]): string {
  const more = names.length > MAX_LISTED ? [`and ${names.length - MAX_LISTED} more`] : [];
  return [...names.slice(0, MAX_LISTED).map(toBinaryName), ...more].join('\n');
}

/**
 * Takes a dotted or slashed name, any ending of one that starts at a dot or a `$`, or the path of a class or source
 * file. Inputs win over the class path.
 */
export function findClass(hierarchy: KnownClasses, asked: string): InternalName {
  const slashed = asked.trim().replace(FILE_EXTENSION, '').replaceAll(/[.\\]/g, '/');
  const parts = slashed.split('/');
  const readings = FILE_EXTENSION.test(asked) ? parts.map((_, from) => parts.slice(from).join('/')) : [slashed];
  const exact = (readings as InternalName[]).find((name) => hierarchy.get(name));
  if (exact) return exact;
  const flatten = (name: string): string => `/${name.replaceAll('$', '/')}`;
  const [names, wanted] = [[...hierarchy.names()].sort(), flatten(slashed)];
  const endings = names.filter((name) => flatten(name).endsWith(wanted));
  const preferences = [
    (name: InternalName): boolean => flatten(name) === wanted,
    (name: InternalName): boolean => hierarchy.get(name)?.shard.isInput === true,
  ];
  const found = preferences.map((prefer) => endings.filter(prefer)).find((some) => some.length > 0) ?? endings;
  if (found.length === 1) return found[0] as InternalName;
  if (found.length > 1) throw new UserError('ambiguous-class', `${asked} is ambiguous; it could be:\n${list(found)}`);

  const simple = (name: string): string => name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('$')) + 1);
  const byFullName = slashed.includes('/')
    ? nearest(
        slashed,
        names.filter((name) => Math.abs(name.length - slashed.length) < 4),
      )
    : [];
  const simpleNames = nearest(simple(slashed), names.map(simple));
  const bySimpleName = simpleNames
    .slice(0, MAX_LISTED)
    .flatMap((each) => names.filter((name) => simple(name) === each));
  const meant = [...new Set([...(byFullName as InternalName[]), ...bySimpleName])].slice(0, MAX_LISTED);
  const hint = meant.length > 0 ? `; did you mean:\n${list(meant)}` : '';
  throw new UserError('unknown-class', `the last build saw no class ${asked}${hint}`);
}

// What plug-ins did with a class, from the calls that the last build recorded.

const CLASS_SUFFIX = '.class';

export class PluginCalls {
  /** The call that generated each class. */
  readonly generated = new Map<InternalName, PluginCallRecord>();
  private readonly state: LastBuild['state'];
  private readonly calls: readonly PluginCallRecord[];

  constructor({ state, graph }: LastBuild) {
    this.state = state;
    this.calls = state.plugins ? graph.readJson(state.plugins.calls) : [];
    for (const call of this.calls) {
      for (const file of call.files.filter((name) => name.endsWith(CLASS_SUFFIX)))
        this.generated.set(file.slice(0, -CLASS_SUFFIX.length) as InternalName, call);
    }
  }

  private describe({ plugin, kind, action, changed, files }: PluginCallRecord): PluginCall {
    const { plugins, hadNothingToDo } = this.state;
    return {
      plugin: plugins?.names[plugin] ?? '',
      call: kind,
      stage: plugin < (plugins?.weaverPosition ?? 0) ? 'before-weaving' : 'after-weaving',
      changed,
      generated: files,
      lastBuild: hadNothingToDo ? 'restored' : action,
    };
  }

  givenClass({ entry, shard }: WorldClass): PluginCall[] {
    return this.calls
      .filter(({ classes }) => classes.some(([, input, file]) => input === shard.path && file === entry))
      .map((call) => this.describe(call));
  }

  /** Undefined unless a plug-in generated the class. */
  explainGenerated(name: InternalName): ClassCopy | undefined {
    const call = this.generated.get(name);
    if (!call) return undefined;
    return {
      input: call.input,
      entry: name + CLASS_SUFFIX,
      role: 'generated',
      hits: [],
      misses: [],
      lastBuild: 'left-alone',
      plugins: [],
      generatedBy: { ...this.describe(call), from: call.classes.map(([from]) => toBinaryName(from)) },
    };
  }
}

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
  const hasMembers = await loadMembers(
    build,
    involved.map(({ shard }) => shard as StoredShard),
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
