/** Code as plain data, free of any constant pool and of offsets. */

import { Tag } from './constant-pool.ts';
import { type Constant, isMemberRef, type MemberRef, methodRef } from './constants.ts';
import { classOfType, isReference, sizeOf } from './descriptors.ts';
import { type Frame, labelOfNew, mapFrame, padSlots, uninitialized } from './frames.ts';
import { namesLocal, Op } from './opcodes.ts';

/** A local variable as a debugger shows it. */
export interface LocalName {
  readonly name: string;
  readonly descriptor: string;
  /** The variable's generic type. */
  readonly signature?: string;
}

/** A row of the LocalVariableTable. `start` and `end` are offsets or, in decoded code, labels. */
export interface Variable extends LocalName {
  readonly slot: number;
  readonly start: number;
  readonly end: number;
}

/** Short and wide forms are folded into the plain one: `aload_0` is `aload` 0, and `ldc2_w` is `ldc`. */
export interface Instruction {
  readonly op: number;
  /** A local's slot, an immediate operand, a label or a line. */
  readonly value?: number;
  readonly increment?: number;
  readonly constant?: Constant;
  /** The labels jumped to. A switch's default comes first. */
  readonly targets?: readonly number[];
  readonly keys?: readonly number[];
  /** Only on a label, and on an `areturn` in hook code, to which the weaver may add a branch. */
  readonly frame?: Frame;
  /** Only on a label: hides the variables from this slot up from debuggers, until the matching `no more`. */
  readonly hides?: number | 'no more';
  /** Only on a store in hook code: the variable that is stored. */
  readonly variable?: LocalName;
  /** Only in hook code. While the hook is read, a line of its class; later, an offset from its first number. */
  readonly line?: number;
}

/** An exception table entry, its positions given as labels. */
export interface TryBlock {
  readonly start: number;
  readonly end: number;
  readonly handler: number;
  readonly type?: string;
}

export interface Code<Step extends Instruction = Instruction> {
  readonly maxStack: number;
  readonly maxLocals: number;
  readonly instructions: readonly Step[];
  readonly tryBlocks: readonly TryBlock[];
  /** The rows of the compiler's local variable table. */
  readonly variables?: readonly Variable[];
  /** The names of the parameters, by slot. Without this list, the `variable` of each store is ignored too. */
  readonly initialNames?: readonly (LocalName | undefined)[];
}

/** The order of the typed members in families of opcodes such as `iload` to `aload`. */
export const OPCODE_TYPES = 'IJFD';

function typedOpcode(intOpcode: number, type: string): number {
  return intOpcode + (type.length > 1 ? OPCODE_TYPES.length : Math.max(0, OPCODE_TYPES.indexOf(type)));
}

export const load = (type: string, slot: number): Instruction => ({ op: typedOpcode(Op.ILOAD, type), value: slot });
export const store = (type: string, slot: number): Instruction => ({ op: typedOpcode(Op.ISTORE, type), value: slot });
export const returnOf = (type: string): Instruction => ({
  op: type === 'V' ? Op.RETURN : typedOpcode(Op.IRETURN, type),
});
export const jump = (op: number, target: number): Instruction => ({ op, targets: [target] });
export const pushString = (text: string): Instruction => ({ op: Op.LDC, constant: { tag: Tag.STRING, text } });
export const withClass = (op: number, text: string): Instruction => ({ op, constant: { tag: Tag.CLASS, text } });
export const cast = (type: string): Instruction => withClass(Op.CHECKCAST, classOfType(type));

export function label(value: number, frame?: Frame): Instruction {
  return frame ? { op: Op.LABEL, value, frame } : { op: Op.LABEL, value };
}

export function invoke(op: number, owner: string, name: string, descriptor: string): Instruction {
  return { op, constant: methodRef(owner, name, descriptor) };
}

/** For values from 0 to 32767. */
export function pushInt(value: number): Instruction {
  return value <= 5 ? { op: Op.ICONST_0 + value } : { op: value <= 0x7f ? Op.BIPUSH : Op.SIPUSH, value };
}

const ZEROS: Readonly<Record<string, number>> = { J: Op.LCONST_0, F: Op.FCONST_0, D: Op.DCONST_0 };

export function pushDefault(type: string): Instruction[] {
  return type === 'V' ? [] : [{ op: isReference(type) ? Op.ACONST_NULL : (ZEROS[type] ?? Op.ICONST_0) }];
}

/** Loads consecutive locals of these types, from slot `first` on. `after` gives code to put after each load. */
export function loadAll(
  types: readonly string[],
  first = 0,
  after?: (position: number) => readonly Instruction[],
): Instruction[] {
  const loads: Instruction[] = [];
  let slot = first;
  types.forEach((type, position) => {
    loads.push(load(type, slot));
    if (after) loads.push(...after(position));
    slot += sizeOf(type);
  });
  return loads;
}

/** Pops values of these types into consecutive locals, from slot `first` on. The inverse of `loadAll`. */
export function storeAll(types: readonly string[], first: number): Instruction[] {
  return loadAll(types, first)
    .map(({ op, value }) => ({ op: op - Op.ILOAD + Op.ISTORE, value }))
    .reverse();
}

export function memberOf(instruction: Instruction | undefined): MemberRef | undefined {
  return isMemberRef(instruction?.constant) ? instruction.constant : undefined;
}

/** The operand of an instruction that takes a class, or the text of one that loads a string. */
export function textOf(instruction: Instruction | undefined, tag: Tag.CLASS | Tag.STRING): string | undefined {
  const constant = instruction?.constant;
  return constant?.tag === tag ? constant.text : undefined;
}

/** The first label above all that the code uses. */
export function freeLabel({ instructions }: Code): number {
  return instructions.reduce((free, { op, value = 0 }) => (op === Op.LABEL ? Math.max(free, value + 1) : free), 0);
}

export function mapFrames<Step extends Instruction>(code: Code<Step>, map: (frame: Frame) => Frame): Code<Step> {
  return {
    ...code,
    instructions: code.instructions.map((each) => (each.frame ? { ...each, frame: map(each.frame) } : each)),
  };
}

/** Inserts locals of the types in `slots` before the code's own, which move up. */
export function prependLocals<Step extends Instruction>(code: Code<Step>, slots: readonly string[]): Code<Step> {
  if (slots.length === 0) return code;
  const instructions = code.instructions.map((each) => {
    if (each.frame) return { ...each, frame: { locals: [...slots, ...each.frame.locals], stack: each.frame.stack } };
    return namesLocal(each.op) ? { ...each, value: (each.value as number) + slots.length } : each;
  });
  const initialNames = code.initialNames && [...slots.map(() => undefined), ...code.initialNames];
  return { ...code, maxLocals: code.maxLocals + slots.length, instructions, initialNames };
}

/** Inserts one reference local at `slot`, and declares it with `type` in every frame. */
export function insertLocal<Step extends Instruction>(code: Code<Step>, slot: number, type: string): Code<Step> {
  const instructions = code.instructions.map((each) => {
    if (each.frame) {
      const locals = padSlots(each.frame.locals, Math.max(slot, each.frame.locals.length)).toSpliced(slot, 0, type);
      return { ...each, frame: { locals, stack: each.frame.stack } };
    }
    return namesLocal(each.op) && (each.value as number) >= slot
      ? { ...each, value: (each.value as number) + 1 }
      : each;
  });
  return { ...code, maxLocals: Math.max(code.maxLocals, slot) + 1, instructions };
}

export function relabel<Step extends Instruction>(code: Code<Step>, rename: (label: number) => number): Code<Step> {
  const renameType = (type: string): string => {
    const old = labelOfNew(type);
    return old === undefined ? type : uninitialized(rename(old));
  };
  const instructions = mapFrames(code, (frame) => mapFrame(frame, renameType)).instructions.map((each) => {
    if (each.op === Op.LABEL) return { ...each, value: rename(each.value as number) };
    return each.targets ? { ...each, targets: each.targets.map(rename) } : each;
  });
  const tryBlocks = code.tryBlocks.map((block) => ({
    ...block,
    start: rename(block.start),
    end: rename(block.end),
    handler: rename(block.handler),
  }));
  return { ...code, instructions, tryBlocks };
}
