import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** Below a home, or a macOS bundle: the runtime image of JDK 9 and later, then the classes of a JDK 8 and a JRE 8. */
const IMAGES = ['lib/modules', 'jre/lib/rt.jar', 'lib/rt.jar'];
const HOMES = ['.', 'Contents/Home'];
/** One of these tells a JDK from a class directory that happens to hold such a resource. */
const HOME_MARKS = ['release', 'bin/java', 'bin/java.exe'];

function findImage(dir: string): string | undefined {
  // Most callers ask about a jar, and one call settles that.
  if (!existsSync(`${dir}/`)) return undefined;
  return HOMES.map((home) => join(dir, home))
    .filter((home) => HOME_MARKS.some((mark) => existsSync(join(home, mark))))
    .flatMap((home) => IMAGES.map((image) => join(home, image)))
    .find((image) => existsSync(image));
}

export function isJdkHome(dir: string): boolean {
  return findImage(dir) !== undefined;
}

/** The file that holds a JDK's classes, and whose stat therefore stands for the JDK. */
export function jdkImageFile(dir: string): string {
  return findImage(dir) ?? join(dir, 'lib', 'modules');
}
