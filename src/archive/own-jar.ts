/** Tells a merged jar that lancet-inc wrote from any other file, so that `--out-jar` replaces only its own. */
import { UserError } from '../base/diagnostic.ts';
import { withFile } from './byte-source.ts';
import { isMergedBy010 } from './own-jar-0.1.0.ts';
import { readZip } from './zip-reader.ts';

/** Ends the zip comment of every merged jar. */
export const MERGED_COMMENT = Buffer.from('Merged by lancet-inc.');

export function isMergedJar(file: string): boolean {
  try {
    return withFile(file, (source) => {
      const zip = readZip(source);
      return zip.comment.subarray(-MERGED_COMMENT.length).equals(MERGED_COMMENT) || isMergedBy010(zip);
    });
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}
