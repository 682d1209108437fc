/** Says what a merged jar does with a resource that several inputs hold. docs/inputs.md lists the same rules. */

import { UsageError } from '../base/diagnostic.ts';
import { type NameMatcher, nameMatcher } from '../base/name-matcher.ts';
import { type Joiner, joinArrays, joinLines, joinLists, joinLog4jPlugins, joinProperties } from './joiners.ts';

const MERGE_ACTIONS = ['first', 'last', 'join', 'drop'] as const;
export type MergeAction = (typeof MERGE_ACTIONS)[number];

/** The user's choices. Plain data, since it is posted to workers and is part of the options' hash. */
export interface MergeSettings {
  /** A dotted class name. */
  readonly mainClass?: string | undefined;
  /** The first rule whose pattern matches an entry's name applies. */
  readonly rules?: readonly (readonly [pattern: string, action: MergeAction])[] | undefined;
}

/** Reads the value of `--merge`. */
export function parseMergeRule(text: string): [pattern: string, action: MergeAction] {
  const separator = text.lastIndexOf('=');
  const action = MERGE_ACTIONS.find(
    (each) =>
      each ===
      text
        .slice(separator + 1)
        .trim()
        .toLowerCase(),
  );
  const pattern = text.slice(0, Math.max(separator, 0)).trim();
  if (action && pattern !== '') return [pattern, action];
  const form = `PATTERN=ACTION, where the action is one of ${MERGE_ACTIONS.join(', ')}`;
  throw new UsageError('bad-merge-rule', `the merge rule ${JSON.stringify(text)} must have the form ${form}`);
}

const WILDCARDS: Readonly<Record<string, string>> = { '**/': '(.*/)?', '**': '.*', '*': '[^/]*' };

/** `*` stands for any part of one name, and `**` for any path. A pattern that ends in a slash takes a whole folder. */
export function compilePattern(pattern: string): NameMatcher {
  const slashed = pattern
    .replaceAll('\\', '/')
    .replace(/^\.?\//, '')
    .replace(/\/$/, '/**');
  const source = slashed.replace(/\*\*\/|\*\*?|[.+?^${}()|[\]]/g, (part) => WILDCARDS[part] ?? `\\${part}`);
  return nameMatcher(`^${source}$`, 's');
}

const LEGAL = '(LICEN[CS]ES?|NOTICES?|COPYING|COPYRIGHT|DEPENDENCIES|THIRD-?PARTY)';

/** Files whose readers take every copy on the class path, and legal texts, of which every copy must be shipped. */
const KNOWN_FILES: readonly (readonly [RegExp, Joiner])[] = [
  [/^META-INF\/(groovy|services)\/org\.codehaus\.groovy\.runtime\.ExtensionModule$/, joinLists],
  [/^META-INF\/services\/[^/]+$/, joinLines],
  [/^META-INF\/(spring\.(factories|components)|spring\/aot\.factories)$/, joinLists],
  [/^META-INF\/spring\/[^/]+\.(imports|replacements)$/, joinLines],
  [/^META-INF\/spring\.(handlers|schemas|tooling|provides)$/, joinProperties],
  [/^META-INF\/(spring-autoconfigure-metadata|spring-devtools|io\.netty\.versions)\.properties$/, joinProperties],
  [/^META-INF\/(additional-)?spring-configuration-metadata\.json$/, joinArrays],
  [/^META-INF\/org\/apache\/logging\/log4j\/core\/config\/plugins\/Log4j2Plugins\.dat$/, joinLog4jPlugins],
  // Within one HOCON file the later value wins, but on a class path the earlier file wins, so the order is reversed.
  [/^reference\.conf$/, (copies) => joinLines(copies.toReversed())],
  [new RegExp(`^${LEGAL}(\\.(txt|md))?$`, 'i'), joinLines],
  [new RegExp(`^META-INF/([\\w-]+[-_])?${LEGAL}([-_][\\w-]+)?(\\.(txt|md|markdown))?$`, 'i'), joinLines],
  [/^(META-INF\/(licen[cs]es?\/.*[^/]|AL2\.0|ASL2\.0|LGPL2\.1)|about\.html)$/i, joinLines],
];

export function knownJoiner(name: string): Joiner | undefined {
  return KNOWN_FILES.find(([pattern]) => pattern.test(name))?.[1];
}
