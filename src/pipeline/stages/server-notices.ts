/** Notices about Spring Boot jars and WARs that only the whole build can give. */

import { isServerLibrary, SERVER_ROOTS } from '../../archive/archive-kind.ts';
import { unpackedLibrariesLeftAlone } from '../../archive/problems.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { SourceSnapshot } from './snapshot.ts';

/** For a directory that is an unpacked Spring Boot jar or WAR. */
export function describeUnpacked({ path, isInput, tree }: SourceSnapshot): Diagnostic[] {
  const libraries = isInput ? SERVER_ROOTS.flatMap((root) => tree.namesIn(root).filter(isServerLibrary)) : [];
  return libraries.length > 0 ? [unpackedLibrariesLeftAlone(path, libraries)] : [];
}
