/** The tabs of the report, and their columns. */

import { at, groupBy } from '../../../base/collections.ts';
import type { ReportData, ReportMessage, ReportMiss, ReportSite } from '../data.ts';
import { addressOf, type Choices, keyOf, NO_FILTERS } from './address.ts';
import { breakable, type Content, detail, element, showNumber, total } from './elements.ts';
import type { HookRow, LibraryRow, Selection } from './selection.ts';
import { type Column, Table } from './table.ts';

export interface View {
  readonly title: string;
  readonly note: string;
  readonly table: Pick<Table<unknown>, 'root' | 'csv'>;
  count(selection: Selection): number;
  draw(selection: Selection): void;
}

/** What the views need of the page. */
export interface Navigation {
  choices(): Choices;
  choose(changes: Partial<Choices>): void;
}

const MOST_LINKS = 3;

export function makeViews(data: ReportData, { choices, choose }: Navigation): View[] {
  const hookName = (hook: number): string => at(data.hooks, hook).name;
  const className = (id: number): string => at(data.classes, id)[0];
  const libraryName = (library: number): string => at(data.libraries, library).name;
  const libraryOf = (id: number): string => libraryName(at(data.classes, id)[1]);
  const strong = (text: string): HTMLElement => element('strong', {}, ...breakable(text));

  function view<Row>(
    title: string,
    note: string,
    rowsOf: (selection: Selection) => readonly Row[],
    columns: readonly Column<Row>[],
  ): View {
    const table = new Table(columns, (sort) => choose({ sort }));
    return {
      title,
      note,
      table,
      count: (selection) => rowsOf(selection).length,
      draw: (selection) => table.show(rowsOf(selection), choices().sort),
    };
  }

  /** A link to another tab. It keeps the search and the filters, except for those in `changes`. */
  function link(text: string, tab: string, changes: Partial<Choices>): HTMLElement {
    const href = addressOf({ ...choices(), tab: keyOf(tab), sort: '', ...changes });
    return element('a', { href }, ...breakable(text));
  }

  const countLink = (count: number, tab: string, changes: Partial<Choices>): Content =>
    count > 0 ? link(showNumber(count), tab, changes) : '0';

  /** The count of a hook's or a library's sites, and their counts by the other of the two. */
  function siteColumns<Row extends HookRow | LibraryRow>(
    own: 'hook' | 'library',
    other: 'hook' | 'library',
    nameOf: (site: ReportSite) => string,
  ): [Column<Row>, Column<Row>] {
    const ranked = ({ sites }: Row) => [...groupBy(sites, nameOf)].sort(([, a], [, b]) => b.length - a.length);
    return [
      {
        title: 'Sites',
        className: 'number',
        value: ({ sites }) => sites.length,
        cell: ({ name, sites, allSites }) => [
          countLink(sites.length, 'Sites', { [own]: name }),
          sites.length < allSites ? element('span', { className: 'faint' }, ` of ${showNumber(allSites)}`) : '',
        ],
      },
      {
        title: `Sites by ${other}`,
        className: 'links',
        value: (row) => ranked(row).length,
        csv: (row) =>
          ranked(row)
            .map(([name, { length }]) => `${name}: ${length}`)
            .join('; '),
        cell: (row) => {
          const links = ranked(row).map(([name, { length }]): HTMLElement => {
            const count = element('span', { className: 'faint' }, `\u00a0${showNumber(length)}`);
            return element('div', {}, link(name, 'Sites', { [own]: row.name, [other]: name }), count);
          });
          const rest = links.splice(MOST_LINKS);
          if (rest.length > 0)
            links.push(element('details', {}, element('summary', {}, `${rest.length} more`), ...rest));
          return links;
        },
      },
    ];
  }

  const stateOf = ({ isDisabled, allSites }: HookRow): string =>
    isDisabled ? 'disabled' : allSites === 0 ? 'matches nothing' : '';
  const aimOf = ({ aim, modifiers }: HookRow): string => [aim, modifiers].filter(Boolean).join(', ');
  const homeOf = ({ library }: HookRow): string => (library === undefined ? '' : libraryName(library));

  /** A hook that matches nothing shows the reasons from its message, and links to the whole message. */
  function hookCell(hook: HookRow): Content[] {
    const [state, idle] = [stateOf(hook), data.messages[hook.idleMessage ?? -1]];
    const tag = idle ? link(state, 'Messages', { ...NO_FILTERS, hook: hook.name }) : element('span', {}, state);
    tag.className = `tag ${idle?.severity ?? ''}`;
    const reasons = idle?.message.split('\n').slice(1) ?? [];
    return [
      strong(hook.name),
      ' ',
      state && tag,
      detail(aimOf(hook) + (homeOf(hook) && `; declared in ${homeOf(hook)}`)),
      ...reasons.map((reason) => element('div', { className: 'reason' }, ...breakable(reason))),
    ];
  }

  const [hookSites, byLibrary] = siteColumns<HookRow>('hook', 'library', ([, id]) => libraryOf(id));
  const hooks = view<HookRow>('Hooks', 'In the order in which they wrap, innermost first.', (all) => all.hooks, [
    { title: 'Hook', className: 'lead', value: ({ name }) => name, cell: hookCell },
    { title: 'Target', isOnlyInCsv: true, value: aimOf },
    { title: 'Declared in', isOnlyInCsv: true, value: homeOf },
    { title: 'State', isOnlyInCsv: true, value: stateOf },
    { title: 'Classes', className: 'number', value: ({ sites }) => new Set(sites.map(([, id]) => id)).size },
    hookSites,
    {
      title: 'Near misses',
      className: 'number',
      value: ({ misses }) => (data.hasMisses ? misses : null),
      cell: ({ name, misses }) => (data.hasMisses ? countLink(misses, 'Near misses', { hook: name }) : 'unknown'),
    },
    byLibrary,
  ]);

  const libraryNote =
    'The most woven first. Added methods and bytes are what all hooks added to the woven classes, before compression.';
  const libraries = view<LibraryRow>('Libraries', libraryNote, (all) => all.libraries, [
    {
      title: 'Library',
      className: 'lead',
      value: ({ name }) => name,
      cell: ({ name, path }) => [
        strong(name),
        path === name ? '' : element('div', { className: 'faint path', title: path }, path),
      ],
    },
    { title: 'Path', isOnlyInCsv: true, value: ({ path }) => path },
    { title: 'Classes', className: 'number', value: ({ classes }) => classes },
    { title: 'Woven', className: 'number', value: ({ woven }) => woven.length },
    { title: 'Methods added', className: 'number', value: ({ woven }) => total(woven.map(([, methods]) => methods)) },
    { title: 'Bytes added', className: 'number', value: ({ woven }) => total(woven.map(([, , bytes]) => bytes)) },
    ...siteColumns<LibraryRow>('library', 'hook', ([hook]) => hookName(hook)),
  ]);

  const placeColumns: Column<ReportSite | ReportMiss>[] = [
    { title: 'Hook', className: 'name', value: ([hook]) => hookName(hook) },
    { title: 'Library', className: 'name', value: ([, id]) => libraryOf(id) },
    { title: 'Class', value: ([, id]) => className(id) },
  ];
  const memberOf = (site: ReportSite): string => at(data.members, site[4]);
  const sites = view<ReportSite>(
    'Sites',
    'Each method, call, handler or lambda that a hook wraps.',
    (all) => all.sites,
    [
      ...placeColumns,
      {
        title: 'Method',
        value: (site) => site[2],
        cell: (site) => [...breakable(site[2]), detail(memberOf(site) && `uses ${memberOf(site)}`)],
      },
      { title: 'Line', className: 'number', value: (site) => site[3] || null, cell: (site) => String(site[3] || '') },
      { title: 'Uses', isOnlyInCsv: true, value: memberOf },
    ],
  );

  const missNote = data.hasMisses
    ? 'Classes that a hook almost hits, the nearest first.'
    : 'Near misses are unknown, since an input has changed since the build. Weave again to see them.';
  const misses = view<ReportMiss>('Near misses', missNote, (all) => all.misses, [
    ...placeColumns,
    { title: 'Why it is not hit', value: (miss) => miss[2] },
  ]);

  const changeNote = data.isUpToDate
    ? 'The last build had nothing to do. This is what the one before it did.'
    : 'The classes that the last build wove, took from a cache or put back.';
  const changes = view('Last build', changeNote, (all) => all.changes, [
    { title: 'Library', className: 'name', value: ([id]) => libraryOf(id) },
    { title: 'Class', value: ([id]) => className(id) },
    { title: 'Action', value: ([, action]) => action },
    { title: 'Because', value: ([, , causes]) => causes },
  ]);

  const locationOf = ({ file, line }: ReportMessage): string => [file, line].filter(Boolean).join(':');
  const messages = view('Messages', 'The warnings and notices of the last build.', (all) => all.messages, [
    {
      title: 'Severity',
      value: ({ severity }) => severity,
      cell: ({ severity }) => element('span', { className: `tag ${severity}` }, severity),
    },
    { title: 'Code', className: 'whole', value: ({ code }) => code },
    {
      title: 'Message',
      className: 'lines',
      value: ({ message }) => message,
      cell: (each) => [detail(locationOf(each)), ...breakable(each.message)],
    },
    { title: 'Location', isOnlyInCsv: true, value: locationOf },
  ]);
  return [hooks, libraries, sites, misses, changes, messages];
}
