/** What one archive's output depends on among the other inputs: signatures, and which input is the program. */

import { planUnsigning, type Unsigning } from '../../archive/signed-jars.ts';
import type { Build } from '../context.ts';
import { lostSignature, type Output, type Updater } from './updates.ts';

/** Merging drops every input's signature, which the signed jars of the class path must be able to bear. */
function checkMergedSignatures({ sources, stateWithSameOptions }: Build): void {
  const archives = sources.filter(({ tree }) => tree.isFile);
  const classpath = archives.flatMap(({ isInput, path }) => (isInput ? [] : path));
  if (classpath.length === 0 || (stateWithSameOptions && archives.every(({ isUntouched }) => isUntouched))) return;
  planUnsigning(
    archives.flatMap(({ isInput, path }) => (isInput ? { path, isEdited: true } : [])),
    classpath,
  );
}

/**
 * The outputs whose signatures must be settled again, though their own inputs may be unchanged. It is empty unless some
 * archive changed, so an edit to a class directory opens no jar.
 */
export function unsigningOf(build: Build, updater: Updater, outputs: readonly Output[]): Map<Output, Unsigning> {
  if (build.options.output.kind === 'jar') checkMergedSignatures(build);
  if (build.options.output.kind !== 'folder') return new Map();
  const archives = outputs.flatMap((output) => {
    const [source] = output.sources;
    if (!source?.tree.isFile) return [];
    return { output, source, wasUnsigned: lostSignature(output), isStale: !updater.isUpToDate(output) };
  });
  const classpath = build.sources.filter(({ isInput, tree }) => !isInput && tree.isFile);
  if (!archives.some(({ isStale }) => isStale) && classpath.every(({ isUntouched }) => isUntouched)) return new Map();

  // Only an edit to a signed jar can cost other jars their signatures.
  const inputs = archives.map(({ output, source }) => ({
    path: source.path,
    isEdited: updater.hasEdits(source) && updater.isSigned(output, source),
  }));
  const plan = planUnsigning(
    inputs,
    classpath.map(({ path }) => path),
  );
  return new Map(
    archives
      .filter(({ source, wasUnsigned }) => wasUnsigned || plan.has(source.path))
      .map(({ output, source }) => [output, plan.get(source.path) ?? {}]),
  );
}
