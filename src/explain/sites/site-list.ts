/**
 * The sites in a form for review. It leaves out all that changes while the code does the same: line numbers, the
 * versions and paths of libraries, and the numbers that compilers give to lambdas and anonymous classes.
 */

import { at, byCodeUnit, getOrAdd } from '../../base/collections.ts';
import { UsageError } from '../../base/diagnostic.ts';
import { nearest } from '../../base/nearest.ts';
import type { SourceState } from '../../cache/graph/records.ts';
import { isAnonymous, toBinaryName } from '../../classfile/names.ts';
import { hookName } from '../../plan/problems.ts';
import { kindOf, memberAt, sitesOf } from '../hook-list.ts';
import type { LastBuild } from '../last-build.ts';
import { stableLibraryNames } from '../libraries.ts';

export interface ListedSite {
  readonly kind: string;
  readonly library: string;
  readonly class: string;
  readonly method: string;
  /** What the site calls, creates, reads or writes, or what its lambda implements. */
  readonly member?: string;
  /** How many sites look the same. */
  count: number;
}

/** Sorted. Overloads of a hook count as one hook. */
export type SiteList = readonly { readonly hook: string; readonly sites: readonly ListedSite[] }[];

const NUMBERED_CLASS = /\$(?:\$?ExternalSyntheticLambda|lambda[$-]-?)?\d+/g;
/** The name of the method that holds a lambda: javac's form, Compose's for a lambda without captures, and kotlinc's. */
const LAMBDA = /^lambda\$(.+?)\$[0-9a-f]+(?:\$|$)|^(lambda)[-_]+\d|^(.+?)\$lambda[$-]\d/;

const withoutNumbers = (text: string): string => text.replace(NUMBERED_CLASS, '$*');

/** `shown` is a declaration such as `void pay(long)`. The parameters that hold captured values are left out. */
export function stableMethod(className: string, shown: string): string {
  const [, name, parameters] = /^\S+ (.+)(\([^(]*\))$/.exec(shown) ?? [];
  if (name === undefined) return shown;
  const [, ...holders] = LAMBDA.exec(name) ?? [];
  if (holders.length > 0) return `lambda in ${holders.join('')}`;
  return withoutNumbers(name + (name === '<init>' && isAnonymous(className) ? '(...)' : parameters));
}

/** Whether `names`, each a hook or a hook class, choose this hook. An empty list chooses all. */
export function isChosen(hook: string, names: readonly string[]): boolean {
  return names.length === 0 || names.some((name) => name === hook || name === hook.slice(0, hook.lastIndexOf('.')));
}

/** A misspelt name would give a list that no site can ever change. `origin` says where the names come from. */
export function refuseUnknownHooks({ hooks }: LastBuild, names: readonly string[], origin: string): void {
  const known = [...hooks.hooks.map(hookName), ...hooks.disabled];
  const unknown = names.find((name) => !known.some((hook) => isChosen(hook, [name])));
  if (unknown === undefined) return;
  const [meant] = nearest(unknown, [...known, ...known.map((hook) => hook.slice(0, hook.lastIndexOf('.')))]);
  throw new UsageError(
    'unknown-hook',
    `${origin} names ${unknown}, which is no hook or hook class of the last build${meant ? `; did you mean ${meant}?` : ''}`,
  );
}

export function listSites(build: LastBuild, names: readonly string[]): SiteList {
  const { hooks } = build.hooks;
  const chosen = [...new Set(hooks.map(hookName))].filter((hook) => isChosen(hook, names)).sort(byCodeUnit);
  const byHook = new Map(chosen.map((hook) => [hook, new Map<string, ListedSite>()]));
  const libraries = stableLibraryNames(build);
  const sources = new Map(build.state.sources.flatMap((source) => source.shards.map((shard) => [shard, source])));
  for (const shard of build.shards) {
    const library = libraries.get(sources.get(shard.state) as SourceState) ?? '';
    for (const record of shard.storedRecords()) {
      sitesOf(record).forEach((sites, position) => {
        const { hook: index, hit } = at(record.hits, position);
        const hook = at(hooks, index);
        const listed = byHook.get(hookName(hook));
        if (!listed) return;
        for (const site of sites) {
          const member = memberAt(hook, site);
          const row = {
            library,
            class: withoutNumbers(toBinaryName(record.name)),
            method: stableMethod(record.name, site.method),
            member: member && withoutNumbers(member),
            kind: kindOf(hook, hit),
          };
          getOrAdd(listed, Object.values(row).join('\0'), () => ({ ...row, count: 0 })).count++;
        }
      });
    }
  }
  return [...byHook].map(([hook, sites]) => ({
    hook,
    sites: [...sites].sort(([a], [b]) => byCodeUnit(a, b)).map(([, site]) => site),
  }));
}
