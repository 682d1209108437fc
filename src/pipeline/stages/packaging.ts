/** Decides which output jars lose their signatures. That depends on the other inputs and on the class path. */

import { planUnsigning, type Unsigning } from '../../archive/signed-jars.ts';
import type { Build } from '../context.ts';
import { lostSignature, type Output, type Updater } from './updates.ts';

/**
 * A merged jar is unsigned. This throws if a signed input shares a package with a signed jar on the class path, since
 * the JVM would then refuse that package.
 */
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
 * Returns the outputs that lose their signatures in this build or lost them in the last one, even if their own inputs
 * are unchanged. Returns none unless some archive changed, so an edit to a class directory opens no jar.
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
