import { writeToFile } from './byte-sink.ts';
import type { MergeSource, WriteResult } from './contract.ts';
import { isMultiRelease, withMultiRelease, withoutDigests } from './manifest.ts';
import { forEachPart } from './merge-parts.ts';
import { MergedJar } from './merged-jar.ts';

/** Writes all sources into one jar. docs/inputs.md has the rules for entries that clash. */
export async function writeMergedJar(sources: readonly MergeSource[], output: string): Promise<WriteResult> {
  const { manifest, anyMultiRelease } = mergeManifests(sources);
  return writeToFile(output, (sink) => {
    const jar = new MergedJar(sink, manifest);
    for (const source of sources) {
      forEachPart(source, (part) => {
        if (!anyMultiRelease) jar.add(part, 'ignored');
        else jar.add(part, isMultiRelease(part.manifest()) ? 'active' : 'wrongly-activated');
      });
    }
    jar.finish();
    return { diagnostics: jar.diagnostics };
  });
}

function mergeManifests(sources: readonly MergeSource[]): { manifest: Buffer | undefined; anyMultiRelease: boolean } {
  let first: Buffer | undefined;
  let anyMultiRelease = false;
  for (const source of sources) {
    forEachPart(source, (part) => {
      const manifest = part.manifest();
      first ??= manifest && withoutDigests(manifest);
      anyMultiRelease ||= isMultiRelease(manifest);
    });
  }
  return { manifest: first && anyMultiRelease ? withMultiRelease(first) : first, anyMultiRelease };
}
