/**
 * Inlines the helpers in a hook's class that call `Origin`. The hook can then wait for a suspend function, leave the
 * target's body in place, and do without a closure. A helper that cannot be inlined is passed the closure.
 */

import { Access } from '../classfile/access-flags.ts';
import { parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import { type Frame, labelOfNew, padSlots, slotsOf, valuesOf } from '../classfile/frames.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  jump,
  label,
  load,
  loadAll,
  memberOf,
  prependLocals,
  relabel,
  store,
  storeAll,
} from '../classfile/instructions.ts';
import { isReturn, Op } from '../classfile/opcodes.ts';
import { traceTypes } from '../classfile/type-flow.ts';
import { isSuspendDescriptor } from '../kotlin/names.ts';
import { ORIGIN } from './api-names.ts';
import { withLines } from './debug-data.ts';
import type { HookContext } from './hook-context.ts';
import { type HookForm, problemAt } from './intrinsics.ts';
import { helperOf, keyOf, type Routine } from './local-code.ts';
import { retypeThis } from './retype-this.ts';

/** Helpers that call each other more than once would multiply the code. */
const MAX_INSTRUCTIONS = 2000;

interface Helper {
  /** A receiver counts as the first parameter. */
  readonly parameters: readonly string[];
  readonly returns: string;
  readonly code: Code;
}

/** Inlines the helper at the call at `at`. The caller's operands move to locals, because a handler clears the stack. */
function withCallReplaced(code: Code, at: number, state: Frame, { parameters, returns, code: body }: Helper): Code {
  const waiting = state.stack.slice(0, state.stack.length - sizeOfAll(parameters));
  const locals = [...padSlots(state.locals, code.maxLocals), ...waiting];
  const end = freeLabel(code);
  const moved = relabel(prependLocals(body, locals), (old) => end + 1 + old);
  const result = returns === 'V' || waiting.length === 0 ? [] : [returns];
  const instructions: Instruction[] = [
    ...storeAll([...valuesOf(waiting), ...parameters], code.maxLocals),
    ...moved.instructions.flatMap((step) => (step.op === Op.LINE ? [] : isReturn(step.op) ? jump(Op.GOTO, end) : step)),
    label(end, { locals, stack: slotsOf([returns]) }),
    ...result.map((type) => store(type, locals.length)),
    ...loadAll(valuesOf(waiting), code.maxLocals),
    ...result.map((type) => load(type, locals.length)),
  ];
  return {
    maxStack: Math.max(code.maxStack, body.maxStack),
    maxLocals: Math.max(moved.maxLocals, locals.length + sizeOfAll(result)),
    instructions: code.instructions.toSpliced(at, 1, ...instructions),
    tryBlocks: [...moved.tryBlocks, ...code.tryBlocks],
  };
}

class Inliner {
  /** By `keyOf`. The entry of a helper that is still being read is undefined, so a recursive call stays a call. */
  private readonly helpers = new Map<string, Helper | undefined>();

  constructor(
    private readonly form: HookForm,
    private readonly context: HookContext,
  ) {}

  inline(original: Code, initialLocals: readonly string[]): Code {
    const { home, classes } = this.context;
    let code = original;
    for (const call of original.instructions) {
      const member = memberOf(call);
      if (member?.owner !== home.name) continue;
      const key = keyOf(member);
      if (!this.helpers.has(key)) {
        this.helpers.set(key, undefined);
        this.helpers.set(key, this.read(helperOf(member, classes)));
      }
      const helper = this.helpers.get(key);
      if (!helper || code.instructions.length + helper.code.instructions.length > MAX_INSTRUCTIONS) continue;
      const at = code.instructions.indexOf(call);
      const state = traceTypes(code, home.name, initialLocals)[at];
      // The helper may loop, and no uninitialized object may exist across a backward branch (JVMS 4.10.2.4).
      if (state && ![...state.locals, ...state.stack].some((type) => labelOfNew(type) !== undefined))
        code = withCallReplaced(code, at, state, helper);
    }
    return code;
  }

  private read(routine: Routine | undefined): Helper | undefined {
    if (routine?.file !== this.context.home || isSuspendDescriptor(routine.ref.descriptor)) return undefined;
    const steps = routine.code.instructions;
    const isObstacle = ({ op }: Instruction, at: number): boolean =>
      op === Op.JSR || op === Op.JSR_W || problemAt(steps, at, this.form) !== undefined;
    if ((routine.method?.access ?? 0) & Access.SYNCHRONIZED || steps.some(isObstacle)) return undefined;
    const type = parseMethodType(routine.ref.descriptor);
    const parameters = routine.receiver ? [routine.receiver, ...type.parameters] : type.parameters;
    const initialLocals = slotsOf(parameters);
    const code = this.inline({ ...routine.code, instructions: withLines(steps) }, initialLocals);
    if (!code.instructions.some((step) => memberOf(step)?.owner === ORIGIN)) return undefined;
    // Kotlin may return from inside an expression, with operands left under the result.
    const states = traceTypes(code, routine.file.name, initialLocals);
    const height = slotsOf([type.returns]).length;
    if (code.instructions.some(({ op }, at) => isReturn(op) && (states[at]?.stack.length ?? height) > height))
      return undefined;
    return { parameters, returns: type.returns, code: retypeThis(code, initialLocals, type, this.context) };
  }
}

export function inlineHelpers(
  code: Code,
  initialLocals: readonly string[],
  form: HookForm,
  context: HookContext,
): Code {
  return new Inliner(form, context).inline(code, initialLocals);
}
