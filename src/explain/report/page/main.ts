/** The script of the report's page: its summary, its search and filters, and its tabs. */

import type { ReportData } from '../data.ts';
import { element, showNumber } from './table.ts';
import { fileName, makeViews } from './views.ts';

const data: ReportData = JSON.parse(document.getElementById('data')?.textContent ?? '');

function summary(): HTMLElement {
  const total = (field: 'classes' | 'woven' | 'methodsAdded' | 'bytesAdded'): number | null =>
    data.libraries.reduce<number | null>(
      (sum, { [field]: count }) => (sum === null || count === null ? null : sum + count),
      0,
    );
  const figures = [
    ['hooks', data.hooks.filter(({ isDisabled }) => !isDisabled).length],
    [`of ${showNumber(total('classes'))} classes woven`, total('woven')],
    ['sites', data.sites.length],
    ['methods added', total('methodsAdded')],
    ['bytes added', total('bytesAdded')],
    ['warnings', data.messages.filter(({ severity }) => severity === 'warning').length],
  ] as const;
  return element(
    'header',
    {},
    element('h1', {}, 'What lancet-inc wove'),
    element('p', { className: 'faint' }, `Output ${data.output}, built ${new Date(data.time).toLocaleString()}`),
    element(
      'ul',
      { className: 'figures' },
      ...figures.map(([label, count]) => element('li', {}, element('strong', {}, showNumber(count)), ` ${label}`)),
    ),
  );
}

function chooser(all: string, names: readonly string[]): HTMLSelectElement {
  const options = [...names.entries()]
    .sort(([, a], [, b]) => a.localeCompare(b))
    .map(([index, name]) => new Option(name, String(index)));
  return element('select', { onchange: refresh }, new Option(all, ''), ...options);
}

const search = element('input', {
  type: 'search',
  placeholder: 'Class, method, hook or library  ( / )',
  oninput: refresh,
});
const hookChooser = chooser(
  'All hooks',
  data.hooks.map(({ name }) => name),
);
const libraryChooser = chooser(
  'All libraries',
  data.libraries.map(({ path }) => fileName(path)),
);
const note = element('p', { className: 'faint' });
const panel = element('section', { role: 'tabpanel' });
const status = element('p', { role: 'status', className: 'unseen' });
const views = makeViews(data, (title, { hook, library }) => {
  [search.value, hookChooser.value, libraryChooser.value] = ['', String(hook ?? ''), String(library ?? '')];
  open(views.findIndex((view) => view.title === title));
});
const tabs = views.map((_, position) => element('button', { role: 'tab', onclick: () => open(position) }));
let current = 0;

function refresh(): void {
  const chosen = ({ value }: HTMLSelectElement): number | undefined => (value === '' ? undefined : Number(value));
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const [position, view] of views.entries()) {
    const count = showNumber(view.select({ words, hook: chosen(hookChooser), library: chosen(libraryChooser) }));
    const [tab, isCurrent] = [tabs[position] as HTMLElement, position === current];
    tab.replaceChildren(`${view.title} `, element('span', { className: 'faint' }, count));
    [tab.ariaSelected, tab.tabIndex] = [String(isCurrent), isCurrent ? 0 : -1];
    if (!isCurrent) continue;
    view.draw();
    [note.textContent, status.textContent, panel.ariaLabel] = [view.note, `${view.title}: ${count}`, view.title];
    panel.replaceChildren(note, view.root);
  }
}

function open(position: number): void {
  current = (position + views.length) % views.length;
  refresh();
  tabs[current]?.focus();
}

function clearFilters(): void {
  [search.value, hookChooser.value, libraryChooser.value] = ['', '', ''];
  refresh();
}

function onTabKey(event: KeyboardEvent): void {
  const target = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: -1 }[event.key];
  if (target === undefined) return;
  event.preventDefault();
  open(target);
}

document.addEventListener('keydown', (event) => {
  if (event.key === 'Escape') clearFilters();
  if (event.key !== '/' || event.target === search) return;
  event.preventDefault();
  search.focus();
});

const labelled = (text: string, control: HTMLElement): HTMLElement =>
  element('label', {}, element('span', { className: 'faint' }, text), control);
const filters = [
  labelled('Search', search),
  labelled('Hook', hookChooser),
  labelled('Library', libraryChooser),
  element('button', { onclick: clearFilters }, 'Clear (Esc)'),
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
refresh();
