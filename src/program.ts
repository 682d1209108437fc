import path from 'node:path';

/** Set by the bundler to a hash of the sources. */
declare const PROGRAM_DIGEST: string | undefined;

/** This file and the bundles lie one level below the root alike. */
export const packageRoot: string = path.resolve(import.meta.dirname, '..');

/** Another program may plan or word things differently, so it keeps the stored weaving but not the stored plans. */
export const programDigest: string = typeof PROGRAM_DIGEST === 'string' ? PROGRAM_DIGEST : 'source';

export const apiJarPath: string = path.join(packageRoot, 'api', 'lancet-inc-api.jar');
