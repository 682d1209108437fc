/** Selectors in the one form that is matched, hashed and stored. */
import { classFilter } from '../config/class-filter.ts';
import type { Selector } from '../public/plugin.ts';
import { checkClassName, checkObject, checkText } from './shapes.ts';

export type Selection = readonly { readonly [Field in keyof Selector]: readonly string[] }[];

const FIELDS = ['annotatedWith', 'methodAnnotatedWith', 'subtypeOf', 'name'] as const;

function checkItem(field: keyof Selector, item: unknown): string {
  if (field !== 'name') checkClassName(item);
  else classFilter([checkText(item, 'a class pattern')], []);
  return item as string;
}

/** A field that is there but undefined is refused: it is most likely a missing option, and would select every class. */
export function toSelection(given: Selector | readonly Selector[]): Selection {
  return [given].flat().map((selector) => {
    checkObject(selector, 'a selector', FIELDS);
    const fields = FIELDS.filter((field) => field in selector);
    return Object.fromEntries(
      fields.map((field) => [field, [selector[field]].flat().map((item) => checkItem(field, item))]),
    );
  });
}
