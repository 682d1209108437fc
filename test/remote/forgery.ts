import { sha256 } from '../../src/base/hashes.ts';
import { compress, expand } from '../../src/cache/compression.ts';
import type { Project } from '../faults/project.ts';

const [CHECKSUM_AT, VALUE_AT] = [5, 38];

/** Alters every value in a folder remote, as Latin-1 text, and gives each envelope the right checksum. */
export async function forgeValues(project: Project, folder: string, alter: (value: string) => string): Promise<void> {
  for (const [address, envelope] of Object.entries(project.tree(folder))) {
    const text = (await expand(envelope.subarray(VALUE_AT))).toString('latin1');
    const value = await compress(Buffer.from(alter(text), 'latin1'));
    envelope.write(sha256(sha256(address, value), Buffer.of(0)), CHECKSUM_AT, 'hex');
    project.write(`${folder}/${address}`, Buffer.concat([envelope.subarray(0, VALUE_AT), value]));
  }
}
