/** Writes CSV (RFC 4180). The report's page bundles this file, so it imports nothing. */

export type CsvValue = string | number | null | undefined;

/** A spreadsheet takes such a cell for a formula, even in quotes. */
const FORMULA = /^(?:\s*[=+\-@＝＋－＠]|[\t\r\n])/;

/**
 * An apostrophe goes before text that a spreadsheet would run. Text with a semicolon or a tab is quoted too, since
 * spreadsheets may split cells there.
 */
function csvCell(value: CsvValue): string {
  if (typeof value !== 'string') return String(value ?? '');
  const text = FORMULA.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One row, without its line end. */
export function csvRow(values: readonly CsvValue[]): string {
  return values.map(csvCell).join(',');
}
