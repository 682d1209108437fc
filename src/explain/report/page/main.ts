/** The script of the report's page: its summary, its search and filters, and its tabs. */

import { at } from '../../../base/collections.ts';
import type { ReportData } from '../data.ts';
import { addressOf, type Choices, choicesIn, keyOf, NO_FILTERS } from './address.ts';
import { element, showNumber, total } from './elements.ts';
import { makeSelector } from './selection.ts';
import { makeViews, type View } from './views.ts';

const data: ReportData = JSON.parse(document.getElementById('data')?.textContent ?? '');
/** The controls and the table are always drawn from this, and so cannot disagree. */
let choices = choicesIn(location.hash);
/** Whether the last change was typed into the search. A run of such changes is one step for Back. */
let isTyping = false;

function summary(): HTMLElement {
  const counted = (count: number | null, one: string, many = `${one}s`) => [count, count === 1 ? one : many] as const;
  const figures = [
    counted(data.hooks.filter(({ isDisabled }) => !isDisabled).length, 'hook'),
    [data.woven.length, `of ${showNumber(total(data.libraries.map(({ classes }) => classes)))} classes woven`],
    counted(data.sites.length, 'site'),
    counted(total(data.woven.map(([, methods]) => methods)), 'method added', 'methods added'),
    [total(data.woven.map(([, , bytes]) => bytes)), 'bytes added'],
    counted(data.messages.filter(({ severity }) => severity === 'warning').length, 'warning'),
  ] as const;
  return element(
    'header',
    {},
    element('h1', {}, 'What lancet-inc wove'),
    element('p', { className: 'faint' }, `Output ${data.output}, built ${new Date(data.time).toLocaleString()}`),
    element(
      'ul',
      { className: 'figures' },
      ...figures.map(([count, label]) => element('li', {}, element('strong', {}, showNumber(count)), ` ${label}`)),
    ),
  );
}

/** A filter's menu. An address from another build's report may name what this build lacks, and the menu then says so. */
function chooser(field: 'hook' | 'library', all: string, items: readonly { name: string }[]) {
  const names = [...new Set(items.map(({ name }) => name))].sort((a, b) => a.localeCompare(b));
  const options = [new Option(all, ''), ...names.map((name) => new Option(name, name))];
  const menu = element('select', { autocomplete: 'off', onchange: () => choose({ [field]: menu.value }) }, ...options);
  const absent = new Option();
  const draw = (): void => {
    const value = choices[field];
    if (value === '' || names.includes(value)) absent.remove();
    else menu.append(Object.assign(absent, { value, text: `${value} (not in this build)` }));
    menu.value = value;
  };
  return { menu, draw };
}

const search = element('input', {
  type: 'search',
  autocomplete: 'off',
  spellcheck: false,
  placeholder: 'Class, method, frame, hook or library',
  oninput: () => choose({ search: search.value }, true),
});
const hookChooser = chooser('hook', 'All hooks', data.hooks);
const libraryChooser = chooser('library', 'All libraries', data.libraries);
const note = element('p', { className: 'faint' });
const download = element('button', { className: 'download', onclick: downloadCsv }, 'Download CSV');
const holder = element('div', { className: 'table', onclick: onLinkClick });
const panel = element('section', { role: 'tabpanel' }, element('div', { className: 'bar' }, note, download), holder);
const status = element('p', { role: 'status', className: 'unseen' });
const select = makeSelector(data);
const views = makeViews(data, { choices: () => choices, choose });
const tabs = views.map((_, position) => element('button', { role: 'tab', onclick: () => open(position) }));

function currentTab(): number {
  return Math.max(
    0,
    views.findIndex(({ title }) => keyOf(title) === choices.tab),
  );
}

function draw(): void {
  // Assigning the same text would move the caret.
  if (search.value !== choices.search) search.value = choices.search;
  hookChooser.draw();
  libraryChooser.draw();
  const selection = select(choices);
  for (const [position, view] of views.entries()) {
    const count = view.count(selection);
    const [tab, isCurrent] = [at(tabs, position), position === currentTab()];
    tab.replaceChildren(`${view.title} `, element('span', { className: 'faint' }, showNumber(count)));
    [tab.ariaSelected, tab.tabIndex] = [String(isCurrent), isCurrent ? 0 : -1];
    if (!isCurrent) continue;
    view.draw(selection);
    [note.textContent, panel.ariaLabel, download.disabled] = [view.note, view.title, count === 0];
    status.textContent = `${view.title}: ${showNumber(count)}`;
    // Putting the same table in again would take the focus from its heading.
    if (view.table.root.parentNode !== holder) holder.replaceChildren(view.table.root);
  }
}

function choose(changes: Partial<Choices>, isTyped = false): void {
  const address = addressOf({ ...choices, ...changes });
  if (address === addressOf(choices)) return;
  const method = isTyped && isTyping ? 'replaceState' : 'pushState';
  [choices, isTyping] = [{ ...choices, ...changes }, isTyped];
  draw();
  history[method](null, '', address);
}

function open(position: number): void {
  const { title } = views.at(position % views.length) as View;
  if (title !== at(views, currentTab()).title) choose({ tab: keyOf(title), sort: '' });
  at(tabs, currentTab()).focus();
}

/** With these keys held, a key or a click belongs to the browser: Alt+Left goes back, and Ctrl+click opens a new tab. */
function isForBrowser({ altKey, ctrlKey, metaKey }: KeyboardEvent | MouseEvent): boolean {
  return altKey || ctrlKey || metaKey;
}

/** The link is gone once the next table is drawn, so the focus moves to that table's tab. */
function onLinkClick(event: MouseEvent): void {
  const link = (event.target as Element).closest('a');
  if (!link || isForBrowser(event) || event.shiftKey) return;
  event.preventDefault();
  choose(choicesIn(link.hash));
  at(tabs, currentTab()).focus();
}

function onTabKey(event: KeyboardEvent): void {
  const target = { ArrowLeft: currentTab() - 1, ArrowRight: currentTab() + 1, Home: 0, End: -1 }[event.key];
  if (target === undefined || isForBrowser(event)) return;
  event.preventDefault();
  open(target);
}

function downloadCsv(): void {
  const { title, table } = at(views, currentTab());
  // Without the byte order mark, Excel would not read the file as UTF-8.
  const href = URL.createObjectURL(new Blob(['\ufeff', table.csv()], { type: 'text/csv' }));
  element('a', { href, download: `lancet-inc-${keyOf(title)}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

document.addEventListener('keydown', (event) => {
  if (isForBrowser(event)) return;
  if (event.key === 'Escape') choose(NO_FILTERS);
  if (event.key !== '/' || event.target === search) return;
  event.preventDefault();
  search.select();
  search.focus();
});
window.addEventListener('hashchange', () => {
  [choices, isTyping] = [choicesIn(location.hash), false];
  draw();
});

const labelled = (text: string, control: HTMLElement): HTMLElement =>
  element('label', {}, element('span', { className: 'faint' }, text), control);
const filters = [
  labelled('Search ( / )', search),
  labelled('Hook', hookChooser.menu),
  labelled('Library', libraryChooser.menu),
  element('button', { onclick: () => choose(NO_FILTERS) }, 'Clear (Esc)'),
];
document.body.append(
  summary(),
  element(
    'main',
    {},
    element('div', { role: 'search', className: 'filters' }, ...filters),
    element('div', { role: 'tablist', onkeydown: onTabKey }, ...tabs),
    status,
    panel,
  ),
);
draw();
