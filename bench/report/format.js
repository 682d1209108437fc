const number = (value, digits) =>
  value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const count = (value) => value.toLocaleString('en-US');
export const decimal = (value) => number(value, 2);
export const duration = (seconds) =>
  seconds < 1 ? `${number(seconds * 1000, 0)} ms` : `${number(seconds, seconds < 10 ? 2 : 1)} s`;
export const megabytes = (bytes) => `${number(bytes / 1e6, bytes < 1e7 ? 1 : 0)} MB`;
export const percent = (share) => `${number(share * 100, 0)}%`;
export const times = (ratio, digits = ratio < 1 ? 2 : ratio < 20 ? 1 : 0) => `${number(ratio, digits)}×`;

/** A Markdown table whose first column is text and whose others are figures. */
export function table(head, rows) {
  const rule = head.map((_, column) => (column === 0 ? '---' : '---:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
