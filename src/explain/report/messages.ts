/** Finds the hooks and the libraries that each message concerns, so that the page can filter messages. */

import { at } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { type InternalName, toInternalName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { hookId, hookName } from '../../plan/problems.ts';
import type { ReportMessage } from './data.ts';

export interface Nameable {
  readonly hooks: readonly Hook[];
  readonly libraryPaths: readonly string[];
  libraryOf(name: InternalName): number | undefined;
}

const DOTTED_NAME = /[\p{L}\p{N}_$]+(?:[./][\p{L}\p{N}_$]+)+/gu;

/** Whether the text has the name as a whole: `a.Hooks.log` is not in `a.Hooks.logAll`, nor `app` in `app.Cart`. */
function names(text: string, name: string): boolean {
  const parts = text.split(name);
  const isWhole = (after: string, position: number): boolean =>
    /(?:^|[\s("])$/.test(at(parts, position)) && /^(?:$|[\s(),:;"']|\.(?:\s|$))/.test(after);
  return parts.slice(1).some(isWhole);
}

/** Each dotted name may be a class, or a class and its member. */
function classesIn(text: string): InternalName[] {
  return (text.match(DOTTED_NAME) ?? []).flatMap((name) => [name, name.replace(/\.[^.]*$/, '')]).map(toInternalName);
}

export function withSubjects(diagnostic: Diagnostic, { hooks, libraryPaths, libraryOf }: Nameable): ReportMessage {
  const { message } = diagnostic;
  const own = hooks.find((hook) => hookId(hook) === diagnostic.hook);
  // A message about one overload is not about the others.
  const isNamed = (hook: Hook): boolean =>
    own && hookName(own) === hookName(hook) ? hook === own : names(message, hookName(hook));
  const libraries = [
    ...libraryPaths.flatMap((path, library) => (names(message, path) ? library : [])),
    ...classesIn(message).flatMap((name) => libraryOf(name) ?? []),
  ];
  return {
    ...diagnostic,
    hooks: hooks.flatMap((hook, index) => (isNamed(hook) ? index : [])),
    libraries: [...new Set(libraries)],
  };
}
