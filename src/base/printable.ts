/** Escapes names from users' files, so that a name cannot send control codes to a terminal or fake a line of output. */

/** Control characters but the tab, line and paragraph separators, and the marks that change the direction of text. */
const UNPRINTABLE = /[^\t -~\xa0-\uffff]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

function hexOf(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(digits, '0');
}

/** The text as one line, with an escape for each character that a terminal would act on. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (each) => (each > '\xff' ? `\\u${hexOf(each, 4)}` : `\\x${hexOf(each, 2)}`));
}

/** JSON with the same characters escaped. The JSON still parses to the same value. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(UNPRINTABLE, (each) => `\\u${hexOf(each, 4)}`);
}

/** Joins lines, escaping each. If a message is built with this, add its code to `CODES_WITH_LINES`. */
export function asLines(lines: readonly string[]): string {
  return lines.map(printable).join('\n');
}

const CODES_WITH_LINES = [
  'ambiguous-class',
  'bad-config',
  'foreign-hook',
  'idle-hook',
  'internal',
  'module-access',
  'optional-hook',
  'output-differs',
  'sites-differ',
  'unknown-class',
  'unknown-supertype',
];

/** Whether messages with this code are meant to have several lines. In other messages, a line break is escaped. */
export function hasLines(code: string): boolean {
  // A plug-in words its own messages.
  return CODES_WITH_LINES.includes(code) || code.startsWith('plugin');
}
