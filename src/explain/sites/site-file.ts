/** The list of sites as text, which a team keeps in version control, and the comparison of a build with that file. */

import { byCodeUnit, getOrAdd } from '../../base/collections.ts';
import { UserError } from '../../base/diagnostic.ts';
import { printable } from '../../base/printable.ts';
import { readTextFile } from '../../config/text-file.ts';
import { isChosen, type SiteList } from './site-list.ts';

export const SITES_HEADING = '# The sites of hooks, listed by lancet-inc.';
const ONLY = 'only ';
/** Each site names its library, since a diff shows few lines around it. */
const SITE = /^\[.*\] \S/;
const COUNT = / \((\d+) sites\)$/;
const MOST_CHANGES = 20;

export interface SiteFile {
  /** The hooks and hook classes that the file is limited to. Empty if it lists all. */
  readonly only: readonly string[];
  /** By hook, the text of each site and how often it occurs. */
  readonly hooks: ReadonlyMap<string, ReadonlyMap<string, number>>;
}

export function siteFileOf(list: SiteList, only: readonly string[]): SiteFile {
  const hooks = list.map(({ hook, sites }) => {
    const counts = new Map<string, number>();
    for (const { library, class: name, method, member, count } of sites) {
      const text = printable(`[${library}] ${name}: ${method}${member ? ` -> ${member}` : ''}`);
      counts.set(text, (counts.get(text) ?? 0) + count);
    }
    return [printable(hook), counts] as const;
  });
  return { only: [...new Set(only)].sort(byCodeUnit), hooks: new Map(hooks) };
}

const counted = (site: string, count: number): string => (count > 1 ? `${site} (${count} sites)` : site);

export function showSiteFile({ only, hooks }: SiteFile): string[] {
  return [
    SITES_HEADING,
    ...only.map((name) => ONLY + name),
    ...[...hooks].flatMap(([hook, sites]) => ['', hook, ...[...sites].map((site) => `  ${counted(...site)}`)]),
  ];
}

/** The names in the `only` lines. The other lines may be anything, such as what a failed merge has left. */
export function onlyIn(text: string): string[] {
  return text
    .split('\n')
    .flatMap((line) => (line.trim().startsWith(ONLY) ? line.trim().slice(ONLY.length).trim() : []));
}

/** Indentation, empty lines, comments and the order of lines do not count, so an editor or a merge may change them. */
export function readSiteFile(file: string): SiteFile['hooks'] {
  const lines = readTextFile('list of sites', file).split('\n');
  const hooks = new Map<string, Map<string, number>>();
  let sites: Map<string, number> | undefined;
  for (const [index, line] of lines.map((each) => each.trim()).entries()) {
    if (line === '' || line.startsWith('#') || line.startsWith(ONLY)) continue;
    if (sites && SITE.test(line)) {
      const site = line.replace(COUNT, '');
      sites.set(site, (sites.get(site) ?? 0) + Number(COUNT.exec(line)?.[1] ?? 1));
    } else if (/^[^[<>|=]/.test(line)) sites = getOrAdd(hooks, line, () => new Map());
    else
      throw new UserError('bad-sites-file', `${file}:${index + 1}: this is neither a hook nor a site of one: ${line}`);
  }
  return hooks;
}

const union = (...maps: (ReadonlyMap<string, unknown> | undefined)[]): string[] =>
  [...new Set(maps.flatMap((map) => [...(map?.keys() ?? [])]))].sort(byCodeUnit);

/** The lines of a diff from the reviewed file to the build, with a count of the changes that it has no room for. */
export function siteChanges(reviewed: SiteFile['hooks'], built: SiteFile): string[] {
  const lines: string[] = [];
  const unshown = new Map<string, number>();
  for (const hook of union(reviewed, built.hooks).filter((each) => isChosen(each, built.only))) {
    const [before, now] = [reviewed.get(hook), built.hooks.get(hook)];
    const changes = union(before, now).flatMap((site) => {
      const [was, is] = [before?.get(site) ?? 0, now?.get(site) ?? 0];
      if (was === is) return [];
      return `${is > was ? '+' : '-'} ${was > 0 && is > 0 ? `${site} (${was} before, ${is} now)` : counted(site, was + is)}`;
    });
    if (before && now && changes.length === 0) continue;
    const room = Math.max(0, MOST_CHANGES - lines.length - 1);
    if (room > 0) lines.push(hook + (before ? (now ? '' : ' is gone or disabled') : ' is new'));
    lines.push(...changes.slice(0, room).map((change) => `  ${change}`));
    const rest = changes.slice(room).map((change) => change.slice('+ ['.length, change.indexOf('] ')));
    for (const place of room === 0 && rest.length === 0 ? ['the hooks'] : rest)
      unshown.set(place, (unshown.get(place) ?? 0) + 1);
  }
  const more = [...unshown].map(([place, count]) => `${count} more in ${place}`);
  return more.length > 0 ? [...lines, `and ${more.join(', ')}`] : lines;
}
