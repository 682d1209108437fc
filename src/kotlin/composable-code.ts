/**
 * Takes a compiled composable apart. The Compose compiler puts this around the body that is in the source:
 *
 *     composer.startRestartGroup(key)
 *     if (an argument has changed || !composer.skipping) {
 *         fill in the omitted arguments
 *         BODY
 *     } else composer.skipToGroupEnd()
 *     composer.endRestartGroup()?.updateScope { call this function again }
 *
 * A function that cannot restart, such as one with a result, has at most the defaults and a plain group. A composable
 * lambda has only the test for skipping.
 */

import { at } from '../base/collections.ts';
import type { DecodedCode } from '../classfile/decode-code.ts';
import { type Frame, TOP } from '../classfile/frames.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  invoke,
  jump,
  label,
  load,
  returnOf,
  store,
} from '../classfile/instructions.ts';
import { isReturn, isStore, Op } from '../classfile/opcodes.ts';
import { withoutDeadCode } from '../classfile/reachable-code.ts';
import { traceTypes } from '../classfile/type-flow.ts';
import {
  COMPOSER_TYPE,
  type Composable,
  composerCall,
  composerMethodOf,
  END_GROUP,
  pushMask,
  RUNTIME,
  START_GROUP,
} from './composables.ts';

const POP = { op: Op.POP };
export const END_RESTART_GROUP = composerCall('endRestartGroup', `()L${RUNTIME}ScopeUpdateScope;`);
/** By the method that opens a group, the call that closes it. */
const CLOSERS = new Map([
  ['startReplaceableGroup', END_GROUP],
  ['startReplaceGroup', composerCall('endReplaceGroup')],
  [
    'sourceInformationMarkerStart',
    invoke(Op.INVOKESTATIC, `${RUNTIME}ComposerKt`, 'sourceInformationMarkerEnd', `(${COMPOSER_TYPE})V`),
  ],
]);

function positionOfCall({ instructions }: Code, name: string): number {
  return instructions.findIndex((each) => composerMethodOf(each) === name);
}

export function isRestartable(code: Code): boolean {
  return positionOfCall(code, 'startRestartGroup') >= 0;
}

function positionOfLabel({ instructions }: Code, target: number | undefined): number {
  return instructions.findIndex(({ op, value }) => op === Op.LABEL && value === target);
}

/** The positions of the next instructions that run from `start` on, if no conditional jump is taken. */
function runFrom(code: Code, start: number, count: number): number[] {
  const run: number[] = [];
  const jumps = new Set<number>();
  for (let position = start; run.length < count && position < code.instructions.length; position++) {
    const { op, targets } = at(code.instructions, position);
    if (op === Op.GOTO && !jumps.has(position)) {
      jumps.add(position);
      position = positionOfLabel(code, targets?.[0]);
    } else if (op < Op.LABEL && op !== Op.NOP) run.push(position);
  }
  return run;
}

/** Positions in the code: the composer's answer, the branch that runs the body, and the end of the one that skips it. */
interface SkipTest {
  readonly question: number;
  readonly runs: number;
  readonly skipped: number;
}

/** The function's own test. Older compilers also gave one to each inlined lambda, which ends another kind of group. */
function findSkipTest(code: Code): SkipTest | undefined {
  const steps = code.instructions;
  const question = steps.findIndex((each) => ['getSkipping', 'shouldExecute'].includes(composerMethodOf(each) ?? ''));
  const [branch = 0] = runFrom(code, question + 1, 1);
  const { op, targets } = at(steps, branch);
  if (question < 0 || (op !== Op.IFEQ && op !== Op.IFNE)) return undefined;
  const jumpsToSkip = (op === Op.IFNE) === (composerMethodOf(steps[question]) === 'getSkipping');
  const target = positionOfLabel(code, targets?.[0]);
  const [, skip = 0, ...rest] = runFrom(code, jumpsToSkip ? target : branch + 1, 4);
  const ends = rest.some((each) => composerMethodOf(steps[each]) === 'endRestartGroup' || isReturn(at(steps, each).op));
  if (composerMethodOf(steps[skip]) !== 'skipToGroupEnd' || !ends) return undefined;
  return { question, runs: jumpsToSkip ? branch + 1 : target, skipped: skip + 1 };
}

/**
 * Makes the code part of whatever calls it: it never skips, and the state that it reads restarts the nearest
 * restartable caller. The code still compares its arguments, since its `remember` calls and its children rely on that.
 */
export function withoutRestart<Own extends Code>(code: Own): Own {
  const test = findSkipTest(code);
  let isAfterEnd = false;
  const instructions = code.instructions.flatMap((step, position): Instruction[] => {
    const name = composerMethodOf(step);
    if (position === test?.question)
      return name === 'getSkipping' ? [POP, { op: Op.ICONST_0 }] : [POP, POP, POP, { op: Op.ICONST_0 + 1 }];
    if (name === 'startRestartGroup') return [{ op: Op.SWAP }, { op: Op.DUP_X1 }, { op: Op.SWAP }, START_GROUP];
    if (name === 'startDefaults' || name === 'endDefaults') return [POP];
    if (name === 'endRestartGroup') {
      isAfterEnd = true;
      return [END_GROUP, { op: Op.ACONST_NULL }];
    }
    if (!isAfterEnd || (step.op !== Op.IFNULL && step.op !== Op.IFNONNULL)) return [step];
    isAfterEnd = false;
    return step.op === Op.IFNULL ? [POP, { ...step, op: Op.GOTO }] : [POP];
  });
  return { ...code, ...withoutDeadCode({ ...code, maxStack: code.maxStack + 1, instructions }) };
}

/** The position after the last test of a `$default` mask and the code that it guards. Zero if there is no test. */
function endOfDefaults(code: Code, firstMask: number, count: number): number {
  const steps = code.instructions;
  const ends = steps.flatMap(({ op, value = 0 }, position) => {
    if (op !== Op.ILOAD || value < firstMask || value >= firstMask + count) return [];
    const [, and, branch] = runFrom(code, position + 1, 3).map((each) => steps[each]);
    return and?.op === Op.IAND && branch?.targets ? positionOfLabel(code, branch.targets[0]) : [];
  });
  return ends.length === 0 ? 0 : Math.max(...ends, positionOfCall(code, 'endDefaults') + 1);
}

/** The calls that close the plain groups which these instructions leave open. */
function closersAfter(steps: readonly Instruction[]): Instruction[] {
  const open: Instruction[] = [];
  for (const name of steps.flatMap((step) => composerMethodOf(step) ?? [])) {
    const closer = CLOSERS.get(name);
    if (closer) open.unshift(closer);
    else if (name === composerMethodOf(open[0])) open.shift();
  }
  return open;
}

/**
 * Lets code with these locals jump to the instruction at `position`, which ends the restart group. The frames from
 * there on lose the body's locals. Those stored on the way keep their types.
 */
function withEntryAt(
  code: DecodedCode,
  position: number,
  entry: Instruction,
  locals: readonly string[],
): Instruction[] {
  const stored = new Set<number | undefined>();
  const first = code.initialLocals.length;
  return code.instructions.flatMap((step, each) => {
    if (each < position) return [step];
    if (isStore(step.op)) stored.add(step.value);
    const kept = step.frame?.locals.map((type, slot) =>
      slot < first || stored.has(slot) || type === locals[slot] ? type : TOP,
    );
    const framed = step.frame && kept ? { ...step, frame: { ...step.frame, locals: kept } } : step;
    return each === position ? [entry, framed] : [framed];
  });
}

export interface SplitComposable {
  /** The method with this call in place of its body. The call takes all the method's parameters. */
  around(call: readonly Instruction[]): Code;
  /** The code of a method of the same type that runs the body. It must be given no omitted arguments. */
  readonly body: Code;
}

/** `parameters` loads the method's parameters. Returns undefined if an optimiser may have moved them to other slots. */
export function splitComposable(
  code: DecodedCode,
  className: string,
  { changed, defaults }: Composable,
  parameters: readonly Instruction[],
  returns: string,
): SplitComposable | undefined {
  const steps = code.instructions;
  const slots = code.initialLocals.length;
  const [firstChanged, firstDefault] = [slots - changed - defaults, slots - defaults];
  const composer = load(COMPOSER_TYPE, firstChanged - 1);
  const test = findSkipTest(code);
  const restart = positionOfCall(code, 'startRestartGroup');
  const filled = endOfDefaults(code, firstDefault, defaults);
  // The instruction after `startRestartGroup` stores its result.
  const start = Math.max(restart < 0 ? 0 : at(runFrom(code, restart + 1, 1), 0) + 1, test?.runs ?? 0, filled);
  const cut = start === 0 ? 0 : steps.findIndex(({ op }, position) => position >= start && op < Op.LABEL);
  const prologue = steps.slice(0, cut);
  const states = traceTypes(code, className, code.initialLocals);
  const state = cut === 0 ? { locals: code.initialLocals, stack: [] } : states[cut];
  const assigns = filled > 0 || prologue.some(({ op, value = 0 }) => isStore(op) && value < firstChanged - 1);
  if (state?.stack.length !== 0 || (assigns && !code.variables?.length)) return undefined;

  // `$dirty` is `$changed` with the results of the comparisons that the function has made.
  const maskIn = (slot: number): Instruction => {
    if (slot >= firstDefault) return filled > 0 ? { op: Op.ICONST_0 } : load('I', slot);
    const name = `$dirty${slot - firstChanged || ''}`;
    const dirty = code.variables?.find((row) => row.name === name && positionOfLabel(code, row.start) < cut);
    return load('I', dirty && state.locals[dirty.slot] === 'I' ? dirty.slot : slot);
  };
  const values = parameters.map((each) =>
    (each.value as number) < firstChanged ? each : maskIn(each.value as number),
  );
  const closers = closersAfter(prologue).flatMap((closer) => [composer, closer]);

  const lastEnd = steps.findLastIndex((each) => composerMethodOf(each) === 'endRestartGroup');
  const epilogue = test
    ? at(runFrom(code, test.skipped, 1), 0)
    : steps.findLastIndex(({ op }, position) => position < lastEnd && op < Op.LABEL);
  let rest = steps.slice(cut);
  let ending = restart < 0 ? [returnOf(returns)] : [composer, END_RESTART_GROUP, POP, returnOf(returns)];
  let before = prologue;
  if (restart >= 0 && lastEnd >= 0) {
    const { locals: theirs } = states[epilogue] as Frame;
    const locals = theirs.map((type, slot) => (slot < slots || type === state.locals[slot] ? type : TOP));
    const entry = label(freeLabel(code), { locals, stack: [] });
    const entered = withEntryAt(code, epilogue, entry, state.locals);
    const shifted = epilogue < cut ? cut + 1 : cut;
    [before, rest] = [entered.slice(0, shifted), entered.slice(shifted)];
    ending = [jump(Op.GOTO, entry.value as number)];
  }
  const tryBlocks = code.tryBlocks.filter(({ end }) => positionOfLabel(code, end) < cut);

  const body = withoutRestart(code);
  // At a restart, bit 0 would make the body skip the group of its defaults, which it no longer has.
  const clearBit = [load('I', firstChanged), pushMask(~1), { op: Op.IAND }, store('I', firstChanged)];
  return {
    around: (call) =>
      withoutDeadCode({
        maxStack: Math.max(code.maxStack, slots + 1),
        maxLocals: code.maxLocals,
        instructions: [...before, ...values, ...call, ...closers, ...ending, ...rest],
        tryBlocks,
      }),
    body: { ...body, maxStack: body.maxStack + 1, instructions: [...(cut > 0 ? clearBit : []), ...body.instructions] },
  };
}
