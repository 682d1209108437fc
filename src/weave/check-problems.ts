/** The error for woven code that fails the weaver's own check. */

import type { Diagnostic } from '../base/diagnostic.ts';
import type { Refusal } from './check-written.ts';
import { error, type Place } from './problems.ts';

export function unverifiable(place: Place, { verifier, cause }: Refusal): Diagnostic {
  return error(
    'unverifiable-code',
    place,
    `${verifier} would refuse the woven code: ${cause}. Keep the hook out of this class with @Skip or @Within, or switch it off with --disable.`,
  );
}
