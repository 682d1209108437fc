/** Tells a merged jar that lancet-inc wrote from any other file, so that `--out-jar` replaces only its own. */
import { UserError } from '../base/diagnostic.ts';
import { withFile } from './byte-source.ts';
import { MANIFEST_NAME } from './manifest.ts';
import { CENTRAL, FLAG_UTF8, STORED } from './zip-format.ts';
import { readZip, type Zip } from './zip-reader.ts';
import { headerOf, storedHeader, VERSION_DEFLATE } from './zip-writer.ts';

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

/**
 * Release 0.1.0 wrote no comment. It wrote its own manifest first, and new entries with a header that other tools do not
 * combine: not compressed, yet with the version that deflating needs, and with a fixed time, mode and encoding.
 */
function isMergedBy010({ entries, index, fileOrder }: Zip): boolean {
  const model = storedHeader(Buffer.from('a'), Buffer.alloc(0));
  const isNew = (entry: number): boolean => {
    const { method, flags, modified, externalAttributes } = headerOf(entries, entry);
    const hasVersion = entries.u16(entry, CENTRAL.versionNeeded) === VERSION_DEFLATE;
    const isFixed = modified === model.modified && externalAttributes === model.externalAttributes;
    return method === STORED && flags === FLAG_UTF8 && hasVersion && isFixed;
  };
  const manifest = index.find(MANIFEST_NAME);
  const added = ['BOOT-INF', 'WEB-INF'].map((root) => index.find(`${root}/lib/lancet-inc-merged.jar`));
  const telling = manifest === undefined ? [...fileOrder] : [manifest, ...added];
  return telling.some((entry) => entry !== undefined && isNew(entry));
}
