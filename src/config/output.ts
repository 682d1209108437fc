/** Where a build writes, and in which form. */
export interface Output {
  /**
   * `folder` has an output for each input, and `jar` is one merged jar. `changes` and `changeJars` are folders with
   * only the changed files, loose or in jars.
   */
  readonly kind: 'folder' | 'jar' | 'changes' | 'changeJars';
  readonly path: string;
}

export const OUTPUT_FLAGS: Readonly<Record<Output['kind'], string>> = {
  folder: '--out',
  jar: '--out-jar',
  changes: '--out-changes',
  changeJars: '--out-changes',
};
