/** Weaves a class and encodes its product. The weaver's version is a hash of this file and of all that it imports. */

import { isError } from '../../base/diagnostic.ts';
import { encodeProduct, type Outcome, outcomeOf } from '../../cache/objects.ts';
import type { Hook, HookDigest } from '../../hooks/hook.ts';
import type { ClassPlan } from '../../weave/class-plan.ts';
import { weaveClass } from '../../weave/weave-class.ts';

/** A class with an error has no product, so that the next build reports the error again. */
export function weaveProduct(
  unwoven: Buffer,
  plan: ClassPlan,
  hooks: ReadonlyMap<HookDigest, Hook>,
): { outcome: Outcome; product?: Buffer } {
  const woven = weaveClass(unwoven, plan, hooks);
  const outcome = outcomeOf(unwoven, plan, woven);
  if (outcome.diagnostics.some(isError)) return { outcome };
  const files = outcome.changed ? [woven.bytes, ...woven.addedClasses.map(({ bytes }) => bytes)] : [];
  return { outcome, product: encodeProduct(outcome, files) };
}
