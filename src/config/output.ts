/** Where a build writes, and in which form. */
export interface Output {
  /** A folder with an output for each input, one merged jar, or a folder with only what changed, as files or in jars. */
  readonly kind: 'folder' | 'jar' | 'changes' | 'changeJars';
  readonly path: string;
}

export const OUTPUT_FLAGS: Readonly<Record<Output['kind'], string>> = {
  folder: '--out',
  jar: '--out-jar',
  changes: '--out-changes',
  changeJars: '--out-changes',
};
