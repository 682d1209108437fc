/** Finds the class that `why` explains, given a class, a method, a hook, an added name or a stack frame. */

import { at } from '../base/collections.ts';
import { UserError } from '../base/diagnostic.ts';
import { nearest } from '../base/nearest.ts';
import { asLines } from '../base/printable.ts';
import type { StoredShard } from '../cache/graph/stored-world.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';
import type { Hook, HookLineTable } from '../hooks/hook.ts';
import type { Hierarchy } from '../plan/hierarchy.ts';
import { hookName } from '../plan/problems.ts';
import type { WorldShard } from '../plan/world.ts';
import type { Subject } from '../public/why.ts';
import type { WovenSite } from '../weave/class-plan.ts';
import { LOWEST_HOOK_LINE } from '../weave/hook-lines.ts';
import { findClass, type KnownClasses } from './find-class.ts';
import { listHooks, showSite } from './hook-list.ts';
import { type LastBuild, loadMembers } from './last-build.ts';
import { ADDED_METHOD, DERIVED_CLASS, mentionIn, methodBehind } from './mentions.ts';

const MOST_SITES = 10;

export interface Resolved {
  readonly name: InternalName;
  readonly subject?: Subject;
}

type HookSite = WovenSite & { readonly hook: string; readonly lineTable?: HookLineTable };

/** Whether the hook's code may lie in a method of this name: the site's own, a copy of the hook, or a lambda's. */
function mayHold(method: string, site: HookSite): boolean {
  if (method.includes('lambda')) return true;
  if (ADDED_METHOD.test(method)) return method.includes(`$${site.hook.slice(site.hook.lastIndexOf('.') + 1)}$`);
  // D8 puts a prefix, such as `$default$`, before the name of a method that it moves out of an interface.
  return site.owner === undefined && site.method.startsWith(`${method.replace(/^\$\w+\$/, '')}(`);
}

/** Explains a frame whose line is high enough to be a hook's. */
function hookFrame(sites: readonly HookSite[], method: string, line: number): [hooks: string[], message: string] {
  for (const site of sites) {
    const { hook, hookLines: [first, last] = [0, 0], lineTable } = site;
    if (line < first || line > last || !mayHold(method, site)) continue;
    const own = lineTable?.lines[line - first];
    return [[hook], `This frame is in the code of hook ${hook}${own ? `, at ${lineTable.file}:${own}` : ''}.`];
  }
  const unless = sites.some((site) => site.method === '') ? 'an earlier build wove it' : 'the source file is that long';
  const advice = 'For a frame of another build, give its file of hook lines to `lancet-inc retrace`.';
  return [
    [],
    `This frame cannot be from the last build, unless ${unless}: no hook has the line ${line} in ${method}. ${advice}`,
  ];
}

export class Subjects {
  private readonly build: LastBuild;
  private readonly hierarchy: Hierarchy<WorldShard>;
  private readonly known: KnownClasses;

  constructor(build: LastBuild, hierarchy: Hierarchy<WorldShard>, known: KnownClasses) {
    this.build = build;
    this.hierarchy = hierarchy;
    this.known = known;
  }

  /** Tries the name as a class first. If nothing else fits either, the error for an unknown class is reported. */
  async resolve(given: string): Promise<Resolved> {
    const asked = given.trim();
    try {
      const name = findClass(this.known, asked);
      const replacement = this.allHooks.find((hook) => hookName(hook) === toBinaryName(name));
      return replacement ? this.asHook(replacement) : { name };
    } catch (error) {
      const isUnknown = error instanceof UserError && error.code === 'unknown-class';
      const resolved =
        isUnknown && (this.asAddedClass(asked) ?? (await this.asMember(asked)) ?? this.asHookName(asked));
      if (resolved) return resolved;
      throw error;
    }
  }

  private classNamed(name: string): InternalName | undefined {
    try {
      return findClass(this.known, name.replace(DERIVED_CLASS, ''));
    } catch (error) {
      if (error instanceof UserError && error.code === 'unknown-class') return undefined;
      throw error;
    }
  }

  private asAddedClass(asked: string): Resolved | undefined {
    const bare = asked.replace(/\.class$/, '');
    const name = /\$lancet\$(\w+\$)?[0-9a-f]{8}$/.test(bare) ? this.classNamed(bare) : undefined;
    if (!name) return undefined;
    const hooks = [...new Set(this.sitesIn(name).map(({ hook }) => hook))];
    const message = `${asked} is a class that the weaver added. It holds hook code for ${toBinaryName(name)}.`;
    return { name, subject: { kind: 'added-class', hooks, message } };
  }

  private get allHooks(): readonly Hook[] {
    return [...this.build.hooks.hooks, ...this.build.hooks.dormant];
  }

  private asHookName(asked: string): Resolved | undefined {
    const named = this.allHooks.filter((hook) => hook.methodName === methodBehind(asked) || hookName(hook) === asked);
    const titles = [...new Set(named.map(hookName))];
    if (titles.length > 1)
      throw new UserError('ambiguous-class', asLines([`${asked} is ambiguous; it could be:`, ...titles]));
    return named[0] && this.asHook(named[0]);
  }

  private asHook(hook: Hook): Resolved {
    const title = hookName(hook);
    const sites = listHooks(this.build, true).hooks.flatMap((use) => (use.hook === title ? (use.sites ?? []) : []));
    const { hooks, diagnostics } = this.build.state.idle;
    const warning = diagnostics[hooks.indexOf(this.build.hooks.hooks.indexOf(hook))]?.message;
    const count = `${sites.length} ${sites.length === 1 ? 'site' : 'sites'}`;
    const lines = this.build.hooks.disabled.includes(title)
      ? [`Hook ${title} was disabled in the last build.`]
      : [
          ...(warning?.split('\n') ?? [`Hook ${title} has ${count}:`]),
          ...sites.slice(0, MOST_SITES).map((site) => `  ${site.class}: ${showSite(site)}`),
          ...(sites.length > MOST_SITES ? ['  and more, which `lancet-inc hooks --sites` lists'] : []),
        ];
    const name = 'callers' in hook ? at(hook.callers, 0) : hook.className;
    return { name, subject: { kind: 'hook', hooks: [title], message: asLines(lines) } };
  }

  private sitesIn(name: InternalName): HookSite[] {
    const node = this.hierarchy.get(name);
    const record = (node?.shard as StoredShard | undefined)?.storedRecords().find(({ index }) => index === node?.index);
    return (JSON.parse(record?.outcome?.sites ?? '[]') as WovenSite[]).map((site) => {
      const hook = at(this.build.hooks.hooks, at(record?.hits ?? [], site.hit).hook);
      return { ...site, hook: hookName(hook), lineTable: hook.lineTable };
    });
  }

  private async asMember(asked: string): Promise<Resolved | undefined> {
    const mention = mentionIn(asked);
    const name = mention && this.classNamed(mention.owner);
    if (!mention || !name) return undefined;
    const { method, isFrame, line } = mention;
    const hook = this.allHooks.find(({ className, methodName }) => className === name && methodName === method);
    if (hook) return this.asHook(hook);

    const sites = this.sitesIn(name);
    const hooksOf = (some: typeof sites): string[] => [...new Set(some.map((site) => site.hook))];
    const resolved = (hooks: string[], message: string): Resolved => ({
      name,
      subject: { kind: isFrame ? 'frame' : 'method', hooks, message },
    });
    if (line !== undefined && line >= LOWEST_HOOK_LINE) return resolved(...hookFrame(sites, method, line));

    const isAdded = ADDED_METHOD.test(method);
    const original = isAdded ? methodBehind(method) : method;
    const copied = hooksOf(
      sites.filter((site) => isAdded && !method.startsWith('lambda$') && site.hook.endsWith(`.${original}`)),
    );
    if (copied.length > 0) return resolved(copied, `${method} is a copy of the code of hook ${copied.join(' or ')}.`);

    const inMethod = sites.filter((site) => site.method.startsWith(`${original}(`));
    const hooks = hooksOf(inMethod);
    const title = `${toBinaryName(name)}.${original}`;
    if (isAdded && hooks.length === 0)
      return resolved(hooksOf(sites), `${method} is a method that the weaver added for the hooks below.`);
    if (hooks.length === 0 && !isFrame) await this.checkDeclared(name, method);
    const own = isAdded
      ? `${method} holds the original code of ${title}. `
      : line
        ? 'This frame is not in hook code. '
        : '';
    return resolved(
      hooks,
      own +
        (hooks.length > 0 ? `Hooks with a site in ${title}: ${hooks.join(', ')}.` : `No hook has a site in ${title}.`),
    );
  }

  /**
   * Throws if the class has no such method. An inherited method counts, since a user may ask why it got no override.
   */
  private async checkDeclared(name: InternalName, method: string): Promise<void> {
    const node = this.hierarchy.get(name);
    const lineage = node
      ? [name, ...this.hierarchy.ancestorsOf(node)].flatMap((each) => this.hierarchy.get(each) ?? [])
      : [];
    if (
      !node ||
      !(await loadMembers(
        this.build,
        lineage.map(({ shard }) => shard),
      ))
    )
      return;
    const names = lineage.flatMap(({ shard, index }) =>
      shard
        .members()
        .methods(index)
        .map((each) => each.name),
    );
    if (names.includes(method)) return;
    const [meant] = nearest(method, names);
    throw new UserError(
      'unknown-method',
      `the last build saw no method or nested class ${method} in ${toBinaryName(name)}${meant ? `; did you mean ${meant}?` : ''}`,
    );
  }
}
