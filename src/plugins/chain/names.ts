/** The file names that are taken in an output. Letter case is ignored, as it is on the disks of macOS and Windows. */

import { foldName } from '../../files/places.ts';
import type { CallPlace } from '../problems.ts';

export interface Taken {
  readonly name: string;
  readonly holder: CallPlace | string;
}

function foldersOf(name: string): string[] {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
}

export class Names {
  private readonly files = new Map<string, Taken>();
  private readonly folders = new Map<string, Taken>();

  add(taken: Taken): this {
    const name = foldName(taken.name);
    this.files.set(name, taken);
    for (let end = name.lastIndexOf('/'); end > 0; end = name.lastIndexOf('/', end - 1)) {
      if (this.folders.has(name.slice(0, end))) break;
      this.folders.set(name.slice(0, end), taken);
    }
    return this;
  }

  /**
   * Returns the file that conflicts with `given`: one of the same name, one inside a folder of that name, or one that
   * has the name of a parent folder of `given`.
   */
  inTheWayOf(given: string): Taken | undefined {
    const name = foldName(given);
    return this.folders.get(name) ?? [name, ...foldersOf(name)].flatMap((each) => this.files.get(each) ?? [])[0];
  }
}
