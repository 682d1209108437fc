import { at } from '../base/collections.ts';
import type { ClassRecord } from '../cache/graph/records.ts';
import { showMethod, toBinaryName } from '../classfile/names.ts';
import type { Hook } from '../hooks/hook.ts';
import { HIT_NAMES, showAnnotation } from '../hooks/kinds/names.ts';
import { showTarget } from '../plan/kinds/table.ts';
import { hookName, showLimits, showSelector } from '../plan/problems.ts';
import type { Site } from '../public/why.ts';
import type { Hit, WovenSite } from '../weave/class-plan.ts';
import type { LastBuild } from './last-build.ts';

function showMemberOf(owner: string, name: string, descriptor: string): string {
  if (name === '<init>') return showMethod(owner, descriptor).replace(/^void/, 'new');
  return showMethod(`${owner}.${name}`, descriptor);
}

/** Returns the sites of each hit of the record. */
export function sitesOf(record: ClassRecord): Site[][] {
  const sites = record.hits.map((): Site[] => []);
  for (const { hit, method, line, owner, member } of JSON.parse(record.outcome?.sites ?? '[]') as WovenSite[]) {
    const split = method.indexOf('(');
    sites[hit]?.push({
      method:
        method === '' ? 'where an earlier build wove it' : showMethod(method.slice(0, split), method.slice(split)),
      line,
      owner: owner && toBinaryName(owner),
      member: owner && member && showMemberOf(toBinaryName(owner), ...member),
    });
  }
  return sites;
}

/**
 * What a site calls, creates, reads or writes, or what its lambda implements: `long java.lang.System.nanoTime()`.
 * Undefined for a site that is a method or a handler.
 */
export function memberAt({ target }: Hook, { owner, member }: Site): string | undefined {
  return member ?? (target && owner && showMemberOf(owner, target.name, target.descriptor));
}

export interface HookUse {
  readonly hook: string;
  readonly kind: string;
  readonly target: string;
  readonly selectors: readonly string[];
  /** Absent for a hook with no `@Within` or `@Skip`. */
  readonly limits?: readonly string[];
  /** The number of `@HookOrder`, unless that is 0. */
  readonly order?: number;
  classCount: number;
  siteCount: number;
  /** Absent unless the sites were asked for. */
  readonly sites?: (Site & { readonly class: string })[];
}

export interface HookList {
  /** In the order in which they wrap: the first is innermost. */
  readonly hooks: readonly HookUse[];
  readonly disabled: readonly string[];
}

/** The kind that users see. A hit that release 0.1.0 stored does not tell a field hook from a proxy, but its hook does. */
export function kindOf(hook: Hook, hit?: Hit): string {
  return HIT_NAMES[hit?.kind === 'lambdas' ? hit.kind : hook.kind].reportedAs;
}

/** The names of a kind that `kindOf` gave. */
export function namesOfKind(kind: string) {
  return Object.values(HIT_NAMES).find(({ reportedAs }) => reportedAs === kind);
}

export function listHooks({ hooks: record, shards }: LastBuild, withSites: boolean): HookList {
  const hooks = record.hooks.map((hook): HookUse => {
    const selectors = hook.selectors.map(showSelector);
    return {
      hook: hookName(hook),
      kind: kindOf(hook),
      target: showTarget(hook),
      selectors,
      limits: hook.limits && showLimits(hook),
      order: hook.order,
      classCount: 0,
      siteCount: 0,
      sites: withSites ? [] : undefined,
    };
  });
  for (const each of shards.flatMap((shard) => shard.storedRecords())) {
    const hitBy = new Set<HookUse>();
    sitesOf(each).forEach((sites, position) => {
      const use = at(hooks, at(each.hits, position).hook);
      if (sites.length > 0) hitBy.add(use);
      use.siteCount += sites.length;
      for (const site of sites) use.sites?.push({ class: toBinaryName(each.name), ...site });
    });
    for (const use of hitBy) use.classCount++;
  }
  return { hooks, disabled: record.disabled };
}

export function showSite({ method, line, owner, member = owner }: Site): string {
  return `${method}${line === undefined ? '' : `, line ${line}`}${member === undefined ? '' : `, on ${member}`}`;
}

export function showAim({ kind, target }: { kind: string; target: string }): string {
  const annotation = namesOfKind(kind)?.annotation;
  return annotation ? `${showAnnotation(annotation)} on ${target}` : `lists ${target}`;
}
