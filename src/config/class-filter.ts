import type { InternalName } from '../classfile/names.ts';
import { badClassPattern } from './problems.ts';

/** Refuses the syntax of regexes and of richer globs, which would silently match nothing. */
export const CLASS_PATTERN = /^[^\s./\\;,:?!^|()[\]{}]+(?:[./][^\s./\\;,:?!^|()[\]{}]+)*$/;

const GLOB_TOKEN = /(?<=^|\/)\*\*\/|\*{2,}|[*$+]/g;
const TRANSLATIONS: Readonly<Record<string, string>> = { '**/': '(?:.*/)?', '*': '[^/]*', $: '\\$', '+': '\\+' };

function translate(pattern: string): string {
  if (!CLASS_PATTERN.test(pattern)) throw badClassPattern(pattern);
  // `class` is a keyword, so it can only be a file's extension.
  const slashed = pattern.replace(/\.class$/, '').replaceAll('.', '/');
  return slashed.replace(GLOB_TOKEN, (token) => TRANSLATIONS[token] ?? '.*');
}

function anyOf(patterns: readonly string[]): RegExp | undefined {
  if (patterns.length === 0) return undefined;
  return new RegExp(`^(?:${patterns.map(translate).join('|')})(?:\\$[^/]*)?$`, 's');
}

/** Whether a class may be woven. No `include` means every class; `exclude` wins; a class covers its nested classes. */
export function classFilter(include: readonly string[], exclude: readonly string[]): (name: InternalName) => boolean {
  const [included, excluded] = [anyOf(include), anyOf(exclude)];
  return (name) => (included?.test(name) ?? true) && !excluded?.test(name);
}
