/** A table that sorts by any column, and gives all its rows as CSV. */

import { type CsvValue, csvRow } from '../../../base/csv.ts';
import { keyOf } from './address.ts';
import { breakable, type Content, element, showNumber } from './elements.ts';

export interface Column<Row> {
  readonly title: string;
  /** The value to sort by. It is also what the table shows, unless the column has a `cell`. */
  value(row: Row): string | number | null;
  cell?(row: Row): Content | Content[];
  /** The column in the CSV, where that is not its value. */
  csv?(row: Row): CsvValue;
  /** The page shows this value within another column's cell. */
  readonly isOnlyInCsv?: true;
  readonly className?: string;
}

/** Rows are added to the page this many at a time. */
const PAGE_ROWS = 200;

function cellOf<Row>(column: Column<Row>, row: Row): HTMLElement {
  const value = column.value(row);
  const content = column.cell?.(row) ?? (typeof value === 'string' ? breakable(value) : showNumber(value));
  const cell = element('td', { className: column.className ?? '' }, ...[content].flat());
  // In a narrow window the cells are stacked, and the style sheet puts this title before each.
  cell.dataset.title = column.title;
  return cell;
}

export class Table<Row> {
  readonly root = element('div');
  private readonly headers: ReadonlyMap<Column<Row>, HTMLElement>;
  private readonly body = element('tbody');
  private readonly footer = element('p');
  private readonly more = element('button', { onclick: () => this.showMore() }, 'Show more');
  private rows: readonly Row[] = [];
  private sort = '';

  /** `onSort` gets the order that a click on a heading asks for, in the form of `Choices.sort`. */
  constructor(
    private readonly columns: readonly Column<Row>[],
    onSort: (sort: string) => void,
  ) {
    const headerOf = ({ title, className = '' }: Column<Row>): HTMLElement => {
      // A column of numbers is sorted in descending order first.
      const orders = [keyOf(title), `-${keyOf(title)}`];
      const [first, second] = (className === 'number' ? orders.reverse() : orders) as [string, string];
      const button = element('button', { onclick: () => onSort(this.sort === first ? second : first) }, title);
      return element('th', { scope: 'col', className }, button);
    };
    this.headers = new Map(columns.filter((each) => !each.isOnlyInCsv).map((each) => [each, headerOf(each)]));
    const head = element('thead', {}, element('tr', {}, ...this.headers.values()));
    this.root.append(element('table', {}, head, this.body), this.footer, this.more);
  }

  show(rows: readonly Row[], sort: string): void {
    const sign = sort.startsWith('-') ? -1 : 1;
    const column = [...this.headers.keys()].find(({ title }) => keyOf(title) === sort.replace(/^-/, ''));
    for (const [each, header] of this.headers)
      header.ariaSort = each !== column ? null : sign > 0 ? 'ascending' : 'descending';
    const keyed = column && rows.map((row) => ({ row, key: column.value(row) ?? -1 }));
    keyed?.sort((a, b) => (a.key === b.key ? 0 : a.key < b.key ? -sign : sign));
    [this.rows, this.sort] = [keyed?.map(({ row }) => row) ?? rows, sort];
    this.body.replaceChildren();
    this.showMore();
  }

  /** Has every row, also those that the page does not show yet. */
  csv(): string {
    const { columns } = this;
    const rows = this.rows.map((row) => columns.map(({ value, csv = value }) => csv(row)));
    return [columns.map(({ title }) => title), ...rows].map((row) => `${csvRow(row)}\r\n`).join('');
  }

  private showMore(): void {
    const [from, columns] = [this.body.rows.length, [...this.headers.keys()]];
    for (const row of this.rows.slice(from, from + PAGE_ROWS))
      this.body.append(element('tr', {}, ...columns.map((column) => cellOf(column, row))));
    const [shown, total] = [this.body.rows.length, this.rows.length];
    this.more.hidden = shown === total;
    this.footer.textContent =
      total === 0 ? 'Nothing to show.' : shown < total ? `The first ${showNumber(shown)} of ${showNumber(total)}.` : '';
  }
}
