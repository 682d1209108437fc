/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
/** Makes elements. Text only ever enters the page as a text node. */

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

/** Lets names and paths wrap between their parts, but not inside a version number. */
export function breakable(text: string): Content[] {
  const parts = text.split(/(?<=[./\\:|(])(?=[^\d\s)])|(?<=\w)(?=\$[^\d])/);
  return parts.flatMap((part, position) => (position === 0 ? part : [element('wbr'), part]));
}

/** A lesser line in a cell. */
export function detail(text: string): Content {
  return text && element('div', { className: 'faint' }, ...breakable(text));
}

export function showNumber(number: number | null): string {
  return number === null ? 'unknown' : number.toLocaleString('en-US');
}

/** Null if any of the counts is unknown. */
export function total(counts: readonly (number | null)[]): number | null {
  return counts.reduce<number | null>((sum, count) => (sum === null || count === null ? null : sum + count), 0);
}
