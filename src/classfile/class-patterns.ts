/** The patterns for class names that `--include`, `--exclude` and `@Within` take. */

import { type NameMatcher, nameMatcher } from '../base/name-matcher.ts';

/** Refuses the syntax of regexes and of richer globs, which would silently match nothing. */
export const CLASS_PATTERN = /^[^\s./\\;,:?!^|()[\]{}]+(?:[./][^\s./\\;,:?!^|()[\]{}]+)*$/;

const GLOB_TOKEN = /(?<=^|\/)\*\*\/|\*{2,}|[*$+]/g;
const TRANSLATIONS: Readonly<Record<string, string>> = { '**/': '(?:.*/)?', '*': '[^/]*', $: '\\$', '+': '\\+' };

function translate(pattern: string): string {
  // `class` is a keyword and names no class, so a final `.class` must be a file extension.
  const slashed = pattern.replace(/\.class$/, '').replaceAll('.', '/');
  return slashed.replace(GLOB_TOKEN, (token) => TRANSLATIONS[token] ?? '.*');
}

/** Matches the internal names that any pattern covers, nested classes included. Each must fit `CLASS_PATTERN`. */
export function classesMatching(patterns: readonly string[]): NameMatcher | undefined {
  if (patterns.length === 0) return undefined;
  const matchers = patterns.map((pattern) => nameMatcher(`^${translate(pattern)}(?:\\$[^/]*)?$`, 's'));
  return { test: (name) => matchers.some((matcher) => matcher.test(name)) };
}
