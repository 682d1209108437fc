/** The names that a generated file may have. They are checked where they are made, and again where they leave a cache. */
import { misuse } from './problems.ts';

/** Besides what climbs out of a folder: what Windows refuses or alters, and the mark of a jar inside an AAR. */
const UNSAFE_PART = /^$|[\\:*?"<>|\p{Cc}\p{Cs}]|[. !]$|^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)/iu;
const RESERVED = /^META-INF\/(?:MANIFEST\.MF|[^/]*\.(?:SF|RSA|DSA|EC))$|\$lancet\$|(?:^|\/)module-info\.class$/i;
const MAX_PART_BYTES = 255;

export function checkFileName(name: string): string {
  if (name.split('/').some((part) => UNSAFE_PART.test(part) || Buffer.byteLength(part) > MAX_PART_BYTES))
    throw misuse.unsafeName(name);
  if (RESERVED.test(name)) throw misuse.reservedName(name);
  return name;
}
