/**
 * Gives the call of a `@TryCatchHandler` the try ranges that ART and HotSpot require while a monitor is held (see
 * `classfile/monitors.ts`). The call can throw, unlike the `astore` that starts a handler. Optimisers draw try ranges
 * only around what can throw, so the existing ranges may not release the monitors that are held there.
 */

import { assembleRun } from '../classfile/assemble-code.ts';
import type { ExceptionEntry } from '../classfile/code-attribute.ts';
import type { Instruction } from '../classfile/instructions.ts';
import { catchesAll, type Monitors, NO_MONITOR } from '../classfile/monitors.ts';
import { Op } from '../classfile/opcodes.ts';
import type { Guard } from '../classfile/patch-layout.ts';
import type { MethodEditor } from './method-editor.ts';

/** Releases every monitor from this one outwards and throws again. Returns undefined if no local is known to hold one. */
function releaseAll({ held, slots }: Monitors, innermost: number): Instruction[] | undefined {
  const steps: Instruction[] = [];
  for (let monitor = innermost; monitor !== NO_MONITOR; monitor = held[monitor] as number) {
    const slot = slots.get(monitor);
    if (slot === undefined) return undefined;
    steps.push({ op: Op.ALOAD, value: slot }, { op: Op.MONITOREXIT });
  }
  return [...steps, { op: Op.ATHROW }];
}

/** `releases` are the handlers that only release a monitor. Returns undefined where the ranges suit as they are. */
export function guardFor(
  method: MethodEditor,
  monitors: Monitors,
  handler: number,
  releases: readonly number[],
): Guard | undefined {
  const { code, editor } = method;
  const { held } = monitors;
  const monitor = held[handler];
  if (monitor === undefined) return undefined;
  const covering = code.exceptions.filter(
    (entry) => entry.start <= handler && handler < entry.end && entry.handler !== handler,
  );
  const suits = (entry: ExceptionEntry): boolean => (held[entry.handler] ?? monitor) === monitor;
  const last = covering.findIndex((entry) => suits(entry) && catchesAll(editor.file.pool, entry));
  const without = (last < 0 ? covering : covering.slice(0, last)).filter((entry) => !suits(entry));
  if (last >= 0 || monitor === NO_MONITOR) return without.length > 0 ? { without } : undefined;
  const release = releases.find((each) => held[each] === monitor);
  if (release !== undefined) return { without, catchAll: release };
  // Inside a `catch (Throwable)`, an optimiser may have removed the compiler's own release.
  const steps = releaseAll(monitors, monitor);
  if (!steps) return undefined;
  method.patch.extraStack = Math.max(method.patch.extraStack, 1);
  return { without: covering, catchAll: assembleRun(editor.pool, steps) };
}
