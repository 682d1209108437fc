/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
/** Elements and tables. Text only ever enters the page as a text node. */

export type Content = Node | string;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Content[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function showNumber(number: number | null): string {
  return number === null ? 'unknown' : number.toLocaleString('en-US');
}

export interface Column<Row> {
  readonly title: string;
  /** The value to sort by. It is also what the table shows, unless the column has a `cell`. */
  value(row: Row): string | number | null;
  cell?(row: Row): Content | Content[];
  readonly className?: string;
}

/** Rows are added to the page this many at a time. */
const PAGE_ROWS = 200;

function cellOf<Row>(column: Column<Row>, row: Row): HTMLElement {
  const value = column.value(row);
  const content = column.cell?.(row) ?? (typeof value === 'string' ? value : showNumber(value));
  return element('td', { className: column.className ?? '' }, ...[content].flat());
}

/** A table that sorts by any column. The sort order is kept when the rows change. */
export class Table<Row> {
  readonly root = element('div');
  private readonly columns: readonly Column<Row>[];
  private readonly body = element('tbody');
  private readonly headers: HTMLElement[];
  private readonly footer = element('p', { className: 'footer' });
  private readonly more = element('button', { onclick: () => this.showMore() }, 'Show more');
  private rows: readonly Row[] = [];
  private order: { column: Column<Row>; sign: number } | undefined;

  constructor(columns: readonly Column<Row>[]) {
    this.columns = columns;
    this.headers = columns.map((column) =>
      element(
        'th',
        { scope: 'col', className: column.className ?? '' },
        element('button', { onclick: () => this.sortBy(column) }, column.title),
      ),
    );
    const head = element('thead', {}, element('tr', {}, ...this.headers));
    this.root.append(element('table', {}, head, this.body), this.footer, this.more);
  }

  /** A column of numbers is sorted in descending order first. */
  private sortBy(column: Column<Row>): void {
    const sign = this.order?.column === column ? -this.order.sign : column.className === 'number' ? -1 : 1;
    this.order = { column, sign };
    for (const [position, header] of this.headers.entries())
      header.ariaSort = this.columns[position] !== column ? null : sign > 0 ? 'ascending' : 'descending';
    this.show(this.rows);
  }

  show(rows: readonly Row[]): void {
    const { order } = this;
    const keyed = order ? rows.map((row) => ({ row, key: order.column.value(row) ?? -1 })) : undefined;
    keyed?.sort((a, b) => (a.key === b.key ? 0 : a.key < b.key ? -1 : 1) * (order?.sign ?? 1));
    this.rows = keyed?.map(({ row }) => row) ?? rows;
    this.body.replaceChildren();
    this.showMore();
  }

  private showMore(): void {
    const from = this.body.rows.length;
    for (const row of this.rows.slice(from, from + PAGE_ROWS))
      this.body.append(element('tr', {}, ...this.columns.map((column) => cellOf(column, row))));
    const [shown, total] = [this.body.rows.length, this.rows.length];
    this.more.hidden = shown === total;
    this.footer.textContent =
      total === 0 ? 'Nothing to show.' : shown < total ? `The first ${showNumber(shown)} of ${showNumber(total)}.` : '';
  }
}
