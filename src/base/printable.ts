/** Names come from users' files, and must not be able to steer a terminal or to pose as a line of their own. */

/** Control characters but the tab, line and paragraph separators, and the marks that change the direction of text. */
const UNPRINTABLE = /[^\t -~\xa0-\uffff]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

function hexOf(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(digits, '0');
}

/** The text as one line, with an escape for each character that a terminal would act on. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (each) => (each > '\xff' ? `\\u${hexOf(each, 4)}` : `\\x${hexOf(each, 2)}`));
}

/** JSON that is as safe to print, and parses to the same value. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(UNPRINTABLE, (each) => `\\u${hexOf(each, 4)}`);
}

/** Makes a text of several lines. A message that is made so needs its code in `hasLines`. */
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
  'output-differs',
  'unknown-class',
  'unknown-supertype',
];

/** Whether the line breaks in a message of this code are its own. In any other they come from a name. */
export function hasLines(code: string): boolean {
  // A plug-in words its own messages.
  return CODES_WITH_LINES.includes(code) || code.startsWith('plugin');
}
