/**
 * Applies the search and the filters. They choose sites first, and the rows of hooks and libraries then count only
 * those sites. So a count is always the length of the list that it links to.
 */

import { at, groupBy } from '../../../base/collections.ts';
import type {
  ReportChange,
  ReportData,
  ReportHook,
  ReportLibrary,
  ReportMessage,
  ReportMiss,
  ReportSite,
  ReportWoven,
} from '../data.ts';
import type { Choices } from './address.ts';
import { fold, searchWords } from './search.ts';

export interface HookRow extends ReportHook {
  readonly sites: readonly ReportSite[];
  readonly misses: number;
  /** The count of sites with no filter. */
  readonly allSites: number;
}

export interface LibraryRow extends ReportLibrary {
  readonly sites: readonly ReportSite[];
  readonly woven: readonly ReportWoven[];
  readonly allSites: number;
}

export interface Selection {
  readonly hooks: readonly HookRow[];
  readonly libraries: readonly LibraryRow[];
  readonly sites: readonly ReportSite[];
  readonly misses: readonly ReportMiss[];
  readonly changes: readonly ReportChange[];
  readonly messages: readonly ReportMessage[];
}

/** Returns a test for whether a row holds all words. Each row's text is made at the first search. */
function searchIn<Row>(textOf: (row: Row) => string): (row: Row, words: readonly string[]) => boolean {
  const texts = new Map<Row, string>();
  return (row, words) => {
    if (words.length === 0) return true;
    if (!texts.has(row)) texts.set(row, fold(textOf(row)));
    const text = texts.get(row) as string;
    return words.every((word) => text.includes(word));
  };
}

/** What the search looks through in each kind of row. Members follow their class's name, as users write them. */
function searchesOf({ hooks, libraries, classes, members }: ReportData) {
  const ofHooks = hooks.map(({ name, aim, owners, target = '' }) =>
    [name, aim, ...owners.map((owner) => `${owner}.${target}`)].join(' '),
  );
  // The folders of a path are left out: in a build tool's cache, they would match all sorts of words.
  const ofLibraries = libraries.map(({ name, path }) => `${name} ${path.replace(/^.*[/\\]/, '')}`);
  const ofClass = (id: number): string => `${at(ofLibraries, at(classes, id)[1])} ${at(classes, id)[0]}`;
  return {
    hook: searchIn((hook: number) => `${ofHooks[hook]} ${ofLibraries[at(hooks, hook).library ?? -1] ?? ''}`),
    library: searchIn((library: number) => at(ofLibraries, library)),
    class: searchIn(ofClass),
    site: searchIn(([hook, id, method, , member]: ReportSite) => {
      const [, result, rest] = /^(\S*) ?(.*)$/s.exec(method) ?? [];
      return `${ofHooks[hook]} ${members[member]} ${result} ${ofClass(id)}.${rest}`;
    }),
    miss: searchIn(
      ([hook, id, reason]: ReportMiss) => `${ofHooks[hook]} ${reason} ${ofClass(id)}.${at(hooks, hook).target ?? ''}`,
    ),
    change: searchIn(([id, action, causes]: ReportChange) => `${action} ${causes} ${ofClass(id)}`),
    message: searchIn(({ severity, code, message, file, hooks, libraries }: ReportMessage) =>
      [
        severity,
        code,
        message,
        file,
        ...hooks.map((each) => ofHooks[each]),
        ...libraries.map((each) => ofLibraries[each]),
      ].join(' '),
    ),
  };
}

export function makeSelector(data: ReportData): (choices: Choices) => Selection {
  const libraryOf = (id: number): number => at(data.classes, id)[1];
  const byHook = <Row extends ReportSite | ReportMiss>(rows: readonly Row[]) => groupBy(rows, ([hook]) => hook);
  const byLibrary = (sites: readonly ReportSite[]) => groupBy(sites, ([, id]) => libraryOf(id));
  const allSites = data.sites.toSorted((a, b) => a[0] - b[0] || a[1] - b[1] || a[3] - b[3]);
  const [allByHook, allByLibrary] = [byHook(allSites), byLibrary(allSites)];
  const foldedClasses = data.classes.map(([name]) => fold(name));
  const holds = searchesOf(data);

  return (choices) => {
    const words = searchWords(choices.search, foldedClasses);
    const isHook = (hook: number): boolean => !choices.hook || data.hooks[hook]?.name === choices.hook;
    const isLibrary = (library = -1): boolean => !choices.library || data.libraries[library]?.name === choices.library;
    const isAtPlace = ([hook, id]: ReportSite | ReportMiss): boolean => isHook(hook) && isLibrary(libraryOf(id));

    const sites = allSites.filter((site) => isAtPlace(site) && holds.site(site, words));
    const misses = data.misses.filter((miss) => isAtPlace(miss) && holds.miss(miss, words));
    const [hookSites, librarySites, hookMisses] = [byHook(sites), byLibrary(sites), byHook(misses)];
    const withSites = new Set(sites.map(([, id]) => id));
    // A class may be woven or put back with no site, such as a hook class whose helpers are made accessible.
    const isClass = (id: number, holdsWords: boolean): boolean =>
      withSites.has(id) || (!choices.hook && isLibrary(libraryOf(id)) && holdsWords);
    const woven = groupBy(
      data.woven.filter(([id]) => isClass(id, holds.class(id, words))),
      ([id]) => libraryOf(id),
    );
    const hitsLibrary = (hook: number): boolean =>
      allByHook.get(hook)?.some(([, id]) => isLibrary(libraryOf(id))) === true;

    return {
      sites,
      misses,
      hooks: data.hooks.flatMap((hook, index) => {
        if (!hookSites.has(index) && !(isHook(index) && isLibrary(hook.library) && holds.hook(index, words))) return [];
        const counts = { misses: hookMisses.get(index)?.length ?? 0, allSites: allByHook.get(index)?.length ?? 0 };
        return { ...hook, ...counts, sites: hookSites.get(index) ?? [] };
      }),
      libraries: data.libraries
        .flatMap((library, index) => {
          const isNamed = !choices.hook && isLibrary(index) && holds.library(index, words);
          if (!isNamed && !librarySites.has(index) && !woven.has(index)) return [];
          const rows = { sites: librarySites.get(index) ?? [], woven: woven.get(index) ?? [] };
          return { ...library, ...rows, allSites: allByLibrary.get(index)?.length ?? 0 };
        })
        .sort((a, b) => b.woven.length - a.woven.length),
      changes: data.changes.filter((change) => isClass(change[0], holds.change(change, words))),
      messages: data.messages
        .filter(
          (message) =>
            (!choices.hook || message.hooks.some(isHook)) &&
            (!choices.library ||
              message.libraries.some((each) => isLibrary(each)) ||
              message.hooks.some(hitsLibrary)) &&
            (holds.message(message, words) || message.hooks.some((hook) => hookSites.has(hook))),
        )
        .sort((a, b) => b.severity.localeCompare(a.severity)),
    };
  };
}
