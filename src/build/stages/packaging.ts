/** What one archive's output depends on among the other inputs: signatures, and which input is the program. */

import { SIGNATURE_CODES } from '../../archive/problems.ts';
import { planUnsigning, type Unsigning } from '../../archive/signatures.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Build, Source } from '../context.ts';
import type { Output, Updater } from './updates.ts';

/**
 * The outputs whose signatures must be settled again, though their own inputs may be unchanged. It is empty unless some
 * archive changed, so an edit to a class directory opens no jar. `isUnsigned` tells which inputs are known to have no
 * signature.
 */
export function unsigningOf(
  build: Build,
  updater: Updater,
  outputs: readonly Output[],
  isUnsigned: (output: Output) => boolean,
): Map<Output, Unsigning> {
  if (build.options.output.kind !== 'folder') return new Map();
  const archives = outputs.flatMap((output) => {
    const [source] = output.sources;
    if (!source?.tree.isFile) return [];
    const wasUnsigned = output.previous?.diagnostics.some(({ code }) => SIGNATURE_CODES.includes(code)) ?? false;
    return { output, source, wasUnsigned, isStale: !updater.isUpToDate(output) };
  });
  const classpath = build.sources.filter(({ isInput, tree }) => !isInput && tree.isFile);
  if (!archives.some(({ isStale }) => isStale) && classpath.every(({ isUntouched }) => isUntouched)) return new Map();

  // A jar that the last build edited and that lost no signature had none. While it is untouched, it need not be opened.
  const inputs = archives.map(({ output, source, wasUnsigned }) => {
    const wasEdited = updater.isAsRecorded(output) && source.isUntouched && source.previous?.edits !== undefined;
    return {
      path: source.path,
      isEdited: (wasUnsigned || !wasEdited) && updater.hasEdits(source) && !isUnsigned(output),
    };
  });
  const plan = planUnsigning(
    inputs,
    classpath.map(({ path }) => path),
  );
  return new Map(
    archives
      .filter(({ source, wasUnsigned }) => wasUnsigned || plan.has(source.path))
      .map(({ output, source }) => [output, plan.get(source.path) ?? { notices: [] }]),
  );
}

/** The inputs at the head of the list that hold hook classes and no others. */
export function leadingHookInputs(inputs: readonly Source[], hookClasses: readonly InternalName[]): readonly Source[] {
  const names = new Set(hookClasses);
  const holdsOnlyHooks = ({ shards }: Source): boolean =>
    shards.length > 0 && shards.every(({ nodes }) => nodes.every(({ name, isClass }) => !isClass || names.has(name)));
  const end = inputs.findIndex((input) => !holdsOnlyHooks(input));
  return end < 0 ? inputs : inputs.slice(0, end);
}
