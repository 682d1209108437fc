/** Turns a search into words that a row must hold. A name may have any of the forms that `why` takes. */

import { ADDED_METHOD, DERIVED_CLASS, mentionIn, methodBehind } from '../../mentions.ts';

const FILE_EXTENSION = /\.(?:class|java|kt)$/;

/** Both the words and the rows are folded, so `a/Outer$Inner#run` finds `a.Outer.Inner.run`, in either case. */
export function fold(text: string): string {
  return text.toLowerCase().replace(/(?:[./\\#$]|::)+/g, '.');
}

/** The path of a source or class file may start with folders that are no package. */
function classAt(path: string, classes: readonly string[]): string {
  const parts = fold(path).split('.');
  const readings = parts.map((_, from) => parts.slice(from).join('.'));
  return readings.find((reading) => classes.some((name) => name.startsWith(reading))) ?? fold(path);
}

/** A name that the weaver or a compiler made up stands for the class, and the hook or method, that it came from. */
function wordsOf(name: string, classes: readonly string[]): string[] {
  const bare = name.replace(FILE_EXTENSION, '').replace(DERIVED_CLASS, '');
  if (FILE_EXTENSION.test(name)) return [classAt(bare, classes)];
  if (!ADDED_METHOD.test(bare)) return [fold(bare)];
  const { owner = '', method = bare } = mentionIn(bare) ?? {};
  return [owner.replace(DERIVED_CLASS, ''), ADDED_METHOD.test(method) ? `.${methodBehind(method)}` : ''].map(fold);
}

/** `classes` are the folded names of the report's classes. */
export function searchWords(search: string, classes: readonly string[]): string[] {
  const mention = mentionIn(search.trim());
  const names = mention?.isFrame ? [`${mention.owner}.${mention.method}`] : search.split(/[\s(),]+/);
  return names.flatMap((name) => wordsOf(name, classes)).filter(Boolean);
}
