/** All that the reader has chosen is in the address, after the `#`, so that a view can be shared and reloaded. */

const FIELDS = ['tab', 'search', 'hook', 'library', 'sort'] as const;

/**
 * An empty field is the default. Hooks and libraries go by name, so an address still fits the next build's report.
 * `sort` is a column's key, after a minus sign for descending order.
 */
export type Choices = Readonly<Record<(typeof FIELDS)[number], string>>;

export const NO_FILTERS = { search: '', hook: '', library: '' } as const;

export function choicesIn(hash: string): Choices {
  const parameters = new URLSearchParams(hash.slice(1));
  return Object.fromEntries(FIELDS.map((field) => [field, parameters.get(field) ?? ''])) as Choices;
}

export function addressOf(choices: Choices): string {
  return `#${new URLSearchParams(FIELDS.flatMap((field) => (choices[field] ? [[field, choices[field]]] : [])))}`;
}

/** What the address calls a tab or a column. */
export function keyOf(title: string): string {
  return title.toLowerCase().replaceAll(' ', '-');
}
