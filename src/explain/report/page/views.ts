/** The tabs of the report: what each tab lists, and how the search and the filters apply. */

import type { ReportData } from '../data.ts';
import { type Column, type Content, element, showNumber, Table } from './table.ts';

export interface Filter {
  /** The search words, in lower case. A row must contain all of them. */
  readonly words: readonly string[];
  readonly hook: number | undefined;
  readonly library: number | undefined;
}

export interface View {
  readonly title: string;
  readonly note: string;
  readonly root: HTMLElement;
  /** Applies the filter, and returns how many rows pass. `draw` then shows them. */
  select(filter: Filter): number;
  draw(): void;
}

/** Shows another tab, with only this hook or library. */
export type Go = (title: string, to: Partial<Pick<Filter, 'hook' | 'library'>>) => void;

interface Listing<Row> {
  readonly rows: readonly Row[];
  readonly columns: readonly Column<Row>[];
  /** What the search looks through. */
  text(row: Row): string;
  passes(row: Row, filter: Filter): boolean;
}

function view<Row>(title: string, note: string, { rows, columns, text, passes }: Listing<Row>): View {
  const table = new Table(columns);
  const texts: string[] = [];
  let selected = rows;
  const holdsWords = (row: Row, index: number, words: readonly string[]): boolean => {
    texts[index] ??= text(row).toLowerCase();
    return words.every((word) => texts[index]?.includes(word));
  };
  return {
    title,
    note,
    root: table.root,
    select(filter) {
      selected = rows.filter(
        (row, index) => passes(row, filter) && (filter.words.length === 0 || holdsWords(row, index, filter.words)),
      );
      return selected.length;
    },
    draw: () => table.show(selected),
  };
}

function fits(wanted: number | undefined, actual: number): boolean {
  return wanted === undefined || wanted === actual;
}

const MOST_LINKS = 3;

export function fileName(path: string): string {
  return /\.(jar|aar|war|zip)$/i.test(path) ? path.replace(/^.*[/\\]/, '') : path;
}

/** Lets a long name break after its dots. */
function breakable(name: string): Content[] {
  return name.split(/(?<=\.)/).flatMap((part) => [part, element('wbr')]);
}

function link(text: string, onclick: () => void): HTMLElement {
  return element('button', { className: 'link', onclick }, text);
}

/** Links with a count each, the largest first. Those beyond the first few are folded away. */
function countedLinks(
  counts: readonly number[],
  nameOf: (index: number) => string,
  open: (index: number) => void,
): Content[] {
  const ranked = [...counts.entries()].filter(([, count]) => count > 0).sort(([, a], [, b]) => b - a);
  const links = ranked.map(([index, count]) =>
    element(
      'div',
      {},
      link(nameOf(index), () => open(index)),
      element('span', { className: 'faint' }, ` ${showNumber(count)}`),
    ),
  );
  const rest = links.splice(MOST_LINKS);
  return rest.length === 0
    ? links
    : [...links, element('details', {}, element('summary', {}, `${rest.length} more`), ...rest)];
}

export function makeViews(data: ReportData, go: Go): View[] {
  const hookName = (hook: number): string => data.hooks[hook]?.name ?? '';
  const libraryPath = (library: number): string => data.libraries[library]?.path ?? '';
  const libraryName = (library: number): string => fileName(libraryPath(library));
  const className = (id: number): string => data.classes[id]?.[0] ?? '';
  const libraryOf = (id: number): number => data.classes[id]?.[1] ?? 0;

  /** By hook, then by library. */
  const siteCounts = data.hooks.map(() => data.libraries.map(() => 0));
  const hitClasses = data.hooks.map(() => new Set<number>());
  const missCounts = data.hooks.map(() => 0);
  for (const [hook, id] of data.sites) {
    const counts = siteCounts[hook] ?? [];
    counts[libraryOf(id)] = (counts[libraryOf(id)] ?? 0) + 1;
    hitClasses[hook]?.add(id);
  }
  for (const [hook] of data.misses) missCounts[hook] = (missCounts[hook] ?? 0) + 1;
  const touches = (hook: number, library: number): boolean => (siteCounts[hook]?.[library] ?? 0) > 0;
  const sitesByHook = (library: number): number[] => siteCounts.map((counts) => counts[library] ?? 0);
  const total = (counts: readonly number[] = []): number => counts.reduce((sum, count) => sum + count, 0);
  const countLink = (count: number, open: () => void): Content => (count > 0 ? link(showNumber(count), open) : '0');

  const hooks = view('Hooks', 'In the order in which they wrap, innermost first.', {
    rows: [...data.hooks.entries()],
    text: ([, { name, aim }]) => `${name} ${aim}`,
    passes: ([index], { hook, library }) => fits(hook, index) && (library === undefined || touches(index, library)),
    columns: [
      {
        title: 'Hook',
        value: ([, { name }]) => name,
        cell: ([index, { name, aim, isDisabled }]) => [
          element('strong', {}, name),
          total(siteCounts[index]) > 0
            ? ''
            : element(
                'span',
                { className: isDisabled ? 'tag' : 'tag warning' },
                isDisabled ? 'disabled' : 'matches nothing',
              ),
          element('div', { className: 'faint' }, aim),
        ],
      },
      { title: 'Classes', className: 'number', value: ([hook]) => hitClasses[hook]?.size ?? 0 },
      {
        title: 'Sites',
        className: 'number',
        value: ([hook]) => total(siteCounts[hook]),
        cell: ([hook]) => countLink(total(siteCounts[hook]), () => go('Sites', { hook })),
      },
      {
        title: 'Near misses',
        className: 'number',
        value: ([hook]) => missCounts[hook] ?? 0,
        cell: ([hook]) =>
          data.hasMisses ? countLink(missCounts[hook] ?? 0, () => go('Near misses', { hook })) : 'unknown',
      },
      {
        title: 'Sites by library',
        value: ([hook]) => siteCounts[hook]?.filter(Boolean).length ?? 0,
        cell: ([hook]) =>
          countedLinks(siteCounts[hook] ?? [], libraryName, (library) => go('Sites', { hook, library })),
      },
    ],
  });

  const libraries = view(
    'Libraries',
    'Every input, the most woven first. Added methods and bytes are those of the weaver, before compression.',
    {
      rows: [...data.libraries.entries()].sort(([, a], [, b]) => b.woven - a.woven),
      text: ([, { path }]) => path,
      passes: ([index], { hook, library }) => fits(library, index) && (hook === undefined || touches(hook, index)),
      columns: [
        {
          title: 'Library',
          value: ([library]) => libraryName(library),
          cell: ([library, { path }]) => [
            element('strong', {}, libraryName(library)),
            element('div', { className: 'faint' }, path === libraryName(library) ? '' : path),
          ],
        },
        { title: 'Classes', className: 'number', value: ([, { classes }]) => classes },
        { title: 'Woven', className: 'number', value: ([, { woven }]) => woven },
        { title: 'Methods added', className: 'number', value: ([, { methodsAdded }]) => methodsAdded },
        { title: 'Bytes added', className: 'number', value: ([, { bytesAdded }]) => bytesAdded },
        {
          title: 'Sites by hook',
          value: ([library]) => total(sitesByHook(library)),
          className: 'links',
          cell: ([library]) => countedLinks(sitesByHook(library), hookName, (hook) => go('Sites', { hook, library })),
        },
      ],
    },
  );

  type OfHook = readonly [hook: number, inClass: number, ...rest: unknown[]];
  const placeColumns: Column<OfHook>[] = [
    { title: 'Hook', className: 'short', value: ([hook]) => hookName(hook) },
    { title: 'Library', className: 'short', value: ([, id]) => libraryName(libraryOf(id)) },
    { title: 'Class', value: ([, id]) => className(id), cell: ([, id]) => breakable(className(id)) },
  ];
  const placeText = ([hook, id]: OfHook): string => `${hookName(hook)} ${libraryPath(libraryOf(id))} ${className(id)}`;
  const isAtPlace = ([hook, id]: OfHook, filter: Filter): boolean =>
    fits(filter.hook, hook) && fits(filter.library, libraryOf(id));

  const sites = view<ReportData['sites'][number]>('Sites', 'Each method, call, handler or lambda that a hook wraps.', {
    rows: data.sites.toSorted((a, b) => a[0] - b[0] || a[1] - b[1] || a[3] - b[3]),
    text: (site) => `${placeText(site)} ${site[2]} ${site[4]}`,
    passes: isAtPlace,
    columns: [
      ...placeColumns,
      {
        title: 'Method',
        value: (site) => site[2],
        cell: ([, , method, , owner]) => [method, element('div', { className: 'faint' }, owner && `on ${owner}`)],
      },
      {
        title: 'Line',
        className: 'number',
        value: (site) => site[3],
        cell: (site) => (site[3] ? String(site[3]) : ''),
      },
    ],
  });

  const missNote = data.hasMisses
    ? 'Classes that a hook almost hits, the nearest first.'
    : 'Near misses are unknown, since an input has changed since the build. Weave again to see them.';
  const misses = view<ReportData['misses'][number]>('Near misses', missNote, {
    rows: data.misses,
    text: (miss) => `${placeText(miss)} ${miss[2]}`,
    passes: isAtPlace,
    columns: [...placeColumns, { title: 'Why it is not hit', value: (miss) => miss[2] }],
  });

  const changeNote = data.isUpToDate
    ? 'The last build had nothing to do. This is what the one before it did.'
    : 'The classes that the last build wove, took from a cache or put back.';
  const changes = view('Last build', changeNote, {
    rows: data.changes,
    text: ([id, action, causes]) => `${libraryPath(libraryOf(id))} ${className(id)} ${action} ${causes}`,
    passes: ([id], { hook, library }) =>
      fits(library, libraryOf(id)) && (hook === undefined || hitClasses[hook]?.has(id) === true),
    columns: [
      { title: 'Library', className: 'short', value: ([id]) => libraryName(libraryOf(id)) },
      { title: 'Class', value: ([id]) => className(id), cell: ([id]) => breakable(className(id)) },
      { title: 'Action', className: 'short', value: ([, action]) => action },
      { title: 'Because', value: ([, , causes]) => causes },
    ],
  });

  const messages = view('Messages', 'The warnings and notices of the last build.', {
    rows: data.messages.toSorted((a, b) => b.severity.localeCompare(a.severity)),
    text: ({ severity, code, message }) => `${severity} ${code} ${message}`,
    passes: ({ message }, { hook, library }) =>
      (hook === undefined || message.includes(hookName(hook))) &&
      (library === undefined || message.includes(libraryPath(library))),
    columns: [
      {
        title: 'Severity',
        className: 'short',
        value: ({ severity }) => severity,
        cell: ({ severity }) => element('span', { className: `tag ${severity}` }, severity),
      },
      { title: 'Code', className: 'short', value: ({ code }) => code },
      { title: 'Message', className: 'lines', value: ({ message }) => message },
    ],
  });
  return [hooks, libraries, sites, misses, changes, messages];
}
