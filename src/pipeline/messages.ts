/** Turns the messages that stages find and store into those that the user sees: fewer, and each with its location. */

import type { Diagnostic } from '../base/diagnostic.ts';
import type { HookRecord } from '../cache/graph/records.ts';
import { manyIdleHooks } from './problems.ts';

const MOST_IDLE_NOTICES = 5;
/** These notices name some of the places that a hook misses. The warning for an idle hook has said as much. */
const PARTIAL_MISSES = ['call-through-subtype', 'subclass-not-wrapped'];

function thinned(found: readonly Diagnostic[]): Diagnostic[] {
  const idle = found.filter(({ code }) => code === 'idle-hook');
  const warned = new Set(idle.flatMap(({ severity, hook }) => (severity === 'warning' ? [hook] : [])));
  const notices = idle.filter(({ severity }) => severity === 'notice');
  const folded = new Set(notices.length > MOST_IDLE_NOTICES ? notices : []);
  return found.flatMap((each) => {
    if (folded.has(each)) return each === notices[0] ? manyIdleHooks(notices) : [];
    const isSaid = PARTIAL_MISSES.includes(each.code) && warned.has(each.hook);
    return isSaid || each.code === 'optional-hook' ? [] : each;
  });
}

/** `hooks` is called only if a message is about a hook, since a build with nothing to do has not read that row. */
export function forUser(found: readonly Diagnostic[], hooks: () => Pick<HookRecord, 'locations'>): Diagnostic[] {
  let locations: HookRecord['locations'];
  return thinned(found).map((diagnostic) => {
    if (diagnostic.hook === undefined) return diagnostic;
    locations ??= hooks().locations;
    return { ...diagnostic, ...locations?.[diagnostic.hook] };
  });
}
