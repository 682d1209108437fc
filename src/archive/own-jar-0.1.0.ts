/** Recognises the merged jars of release 0.1.0. */

import { MANIFEST_NAME } from './manifest.ts';
import { CENTRAL, FLAG_UTF8, STORED } from './zip-format.ts';
import type { Zip } from './zip-reader.ts';
import { headerOf, storedHeader, VERSION_DEFLATE } from './zip-writer.ts';

/**
 * Release 0.1.0 wrote no zip comment, so its jars are recognised by the headers of the entries that it added. Those are
 * stored uncompressed but state the zip version for deflate, and have a fixed time, mode and UTF-8 flag. Other tools do
 * not write that combination.
 */
export function isMergedBy010({ entries, index, fileOrder }: Zip): boolean {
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
