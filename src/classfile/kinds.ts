/** The verifier's types (JVMS 4.10.1.2) as small numbers. All classes count as one type. */

import { ClassFormatError } from './bytes.ts';
import { type CodeAttribute, opcodeAt } from './code-attribute.ts';
import { type ConstantPool, Tag, wrongConstant } from './constant-pool.ts';
import { Form, type Item, itemOperand, itemTag, NULL, type StoredFrame } from './frames.ts';
import { withClass } from './instructions.ts';
import { OBJECT } from './names.ts';
import { isReturn, namesLocal, Op } from './opcodes.ts';
import { stackEffect } from './stack-effects.ts';

/**
 * The numbers up to `UNFINISHED` are the tags of `verification_type_info`; "unfinished" is the JVMS's "uninitialized".
 * `UNFINISHED` and `ADDRESS` carry a code offset above their low byte.
 */
export enum Kind {
  TOP = 0,
  INT = 1,
  FLOAT = 2,
  DOUBLE = 3,
  LONG = 4,
  NULL = 5,
  UNFINISHED_THIS = 6,
  OBJECT = 7,
  UNFINISHED = 8,
  /** What `jsr` pushes. */
  ADDRESS = 9,
  /** The second slot of a long or a double. */
  HALF = 10,
  /** Any object, initialized or not. Only used to say what an instruction accepts. */
  REFERENCE = 11,
  NONE = 12,
}

const NAMES = [
  ...['unset', 'an int', 'a float', 'a double', 'a long', 'null', 'the unfinished this', 'an object'],
  ...['an unfinished object', 'a return address', 'half of a value', 'a reference', 'nothing'],
];
const TYPED = [Kind.INT, Kind.LONG, Kind.FLOAT, Kind.DOUBLE, Kind.REFERENCE];

export const showKind = (kind: number): string => NAMES[kind & 0xff] as string;
export const isWide = (kind: number): boolean => kind === Kind.LONG || kind === Kind.DOUBLE;
/** By position in a family of opcodes such as `iload` to `aload`. */
export const typedKind = (position: number): number => TYPED[position] as number;

const Char = { CLASS: 0x4c, ARRAY: 0x5b, END_OF_CLASS: 0x3b, END_OF_PARAMETERS: 0x29 } as const;
const KINDS_BY_CHAR = new Uint8Array(256);
const CHARS = { BCISZ: Kind.INT, F: Kind.FLOAT, D: Kind.DOUBLE, J: Kind.LONG, 'L[': Kind.OBJECT, V: Kind.NONE };
for (const [chars, kind] of Object.entries(CHARS)) for (const char of chars) KINDS_BY_CHAR[char.charCodeAt(0)] = kind;

/** By the first character of a descriptor. */
export function kindOfType(char: number): number {
  const kind = KINDS_BY_CHAR[char];
  if (!kind) throw new ClassFormatError('a descriptor is malformed');
  return kind;
}

/** Adds the kinds of the parameters in the method descriptor at `start`, and returns the kind of its result. */
export function parameterKinds(bytes: Buffer, start: number, kinds: number[]): number {
  const end = start + (((bytes[start - 2] as number) << 8) | (bytes[start - 1] as number));
  let at = start + 1;
  for (; at < end && bytes[at] !== Char.END_OF_PARAMETERS; at++) {
    kinds.push(kindOfType(bytes[at] as number));
    while (bytes[at] === Char.ARRAY) at++;
    if (bytes[at] === Char.CLASS) while (at < end && bytes[at] !== Char.END_OF_CLASS) at++;
  }
  return kindOfType(at + 1 < end ? (bytes[at + 1] as number) : 0);
}

export function kindOfConstant(pool: ConstantPool, index: number): number {
  switch (pool.tag(index)) {
    case Tag.STRING:
    case Tag.CLASS:
    case Tag.METHOD_TYPE:
    case Tag.METHOD_HANDLE:
      return Kind.OBJECT;
    case Tag.INTEGER:
      return Kind.INT;
    case Tag.FLOAT:
      return Kind.FLOAT;
    case Tag.LONG:
      return Kind.LONG;
    case Tag.DOUBLE:
      return Kind.DOUBLE;
    case Tag.DYNAMIC:
      return kindOfType(pool.entries.bytes[pool.descriptorAt(index)] as number);
    default:
      throw wrongConstant(index);
  }
}

/**
 * By opcode, the kinds of its operands, four bits each, with the top of the stack in the lowest bits. Negative if the
 * opcode alone does not fix them.
 */
export const TAKES = new Int32Array(256).fill(-1);
/** By opcode, the kind of its result. */
export const GIVES = new Uint8Array(256);

const VARYING: readonly (readonly [first: number, last: number])[] = [
  [Op.LDC, Op.ALOAD_3],
  [Op.ISTORE, Op.ASTORE_3],
  [Op.POP, Op.SWAP],
  [Op.JSR, Op.JSR],
  [Op.GETSTATIC, Op.NEW],
  [Op.WIDE, Op.MULTIANEWARRAY],
];
const TAKE_UNFINISHED: readonly number[] = [
  Op.IF_ACMPEQ,
  Op.IF_ACMPNE,
  Op.IFNULL,
  Op.IFNONNULL,
  Op.MONITORENTER,
  Op.MONITOREXIT,
];
for (let op: number = Op.NOP; op <= Op.GOTO_W; op++) {
  if (namesLocal(op) || isReturn(op) || VARYING.some(([first, last]) => op >= first && op <= last)) continue;
  const fixed = stackEffect(op === Op.ANEWARRAY || op === Op.CHECKCAST ? withClass(op, OBJECT) : { op });
  const kindOf = (type: string): number => (type === NULL ? Kind.NULL : kindOfType(type.charCodeAt(0)));
  const operands = fixed.parameters.map((type) => (TAKE_UNFINISHED.includes(op) ? Kind.REFERENCE : kindOf(type)));
  TAKES[op] = operands.reduce((packed, kind) => (packed << 4) | kind, 0);
  GIVES[op] = kindOf(fixed.returns);
}

/** The kinds in each slot at some place in the code. Locals beyond the list are unset. */
export interface State {
  readonly locals: readonly number[];
  readonly stack: readonly number[];
  /** A constructor has yet to call `super(...)` or `this(...)`. */
  readonly isUnfinished: boolean;
}

/** Expands values or frame items to slots, adding `HALF` after each long and double. */
export function withHalves(values: readonly Item[]): number[] {
  const slots: number[] = [];
  for (let position = 0; position < values.length; position++) {
    const value = values[position] as Item;
    slots.push((value & 0xff) === Kind.OBJECT ? Kind.OBJECT : value);
    if (value === Kind.LONG || value === Kind.DOUBLE) slots.push(Kind.HALF);
  }
  return slots;
}

function checkItems(items: readonly Item[], code: CodeAttribute): void {
  for (let position = 0; position < items.length; position++) {
    const each = items[position] as Item;
    if (itemTag(each) === Kind.UNFINISHED && opcodeAt(code, itemOperand(each)) !== Op.NEW)
      throw new ClassFormatError('a frame names an unfinished object that no `new` makes');
  }
}

/** Puts the state that each frame declares into `states`, by offset. Returns the number of frames. */
export function declaredStates(
  frames: readonly StoredFrame[],
  initialLocals: readonly Item[],
  code: CodeAttribute,
  states: (State | undefined)[],
): number {
  let values = initialLocals;
  let locals: readonly number[] | undefined;
  for (let position = 0; position < frames.length; position++) {
    const frame = frames[position] as StoredFrame;
    const { form, offset } = frame;
    if (form > Form.ONE_ITEM_EXTENDED && form !== Form.SAME_EXTENDED) {
      const kept = form === Form.FULL ? 0 : Math.min(values.length, values.length + form - Form.SAME_EXTENDED);
      if (kept < 0) throw new ClassFormatError('a frame removes more locals than there are');
      checkItems(frame.locals, code);
      values = kept === 0 ? frame.locals : values.slice(0, kept).concat(frame.locals);
      locals = undefined;
    }
    locals ??= withHalves(values);
    checkItems(frame.stack, code);
    const stack = withHalves(frame.stack);
    if (locals.length > code.maxLocals || stack.length > code.maxStack || offset >= code.end - code.start)
      throw new ClassFormatError(`the frame at offset ${offset} does not fit the code`);
    states[offset] = { locals, stack, isUnfinished: locals.includes(Kind.UNFINISHED_THIS) };
  }
  return frames.length;
}

/** The first slot whose kind is not assignable to the declared kind, or -1. */
function firstMisfit(declared: readonly number[], actual: Int32Array): number {
  for (let slot = 0; slot < declared.length; slot++) {
    const wanted = declared[slot];
    const kind = actual[slot];
    if (kind !== wanted && wanted !== Kind.TOP && !(kind === Kind.NULL && wanted === Kind.OBJECT)) return slot;
  }
  return -1;
}

/** Describes why a state does not match a frame (JVMS 4.10.1.4), or returns undefined if it matches. */
export function mismatchOf(
  frame: State,
  locals: Int32Array,
  stack: Int32Array,
  height: number,
  isUnfinished: boolean,
): string | undefined {
  if (frame.stack.length !== height) return `the stack has ${height} slots, and ${frame.stack.length} in the frame`;
  if (isUnfinished && !frame.isUnfinished) return 'this is unfinished, and not so in the frame';
  const local = firstMisfit(frame.locals, locals);
  const operand = firstMisfit(frame.stack, stack);
  if (local < 0 && operand < 0) return undefined;
  const [what, kind, wanted] =
    local < 0
      ? ['an operand', stack[operand], frame.stack[operand]]
      : [`local ${local}`, locals[local], frame.locals[local]];
  return `${what} is ${showKind(kind as number)}, and ${showKind(wanted as number)} in the frame`;
}

function mergeKinds(known: number, arriving: number): number {
  if (known === arriving || (known === Kind.OBJECT && arriving === Kind.NULL)) return known;
  return known === Kind.NULL && arriving === Kind.OBJECT ? arriving : Kind.TOP;
}

/** Returns `known` itself where nothing changes. */
function mergeSlots(known: readonly number[], arriving: Int32Array): readonly number[] {
  let merged: number[] | undefined;
  for (let slot = 0; slot < known.length; slot++) {
    const kind = mergeKinds(known[slot] as number, arriving[slot] as number);
    if (kind === known[slot]) continue;
    merged ??= known.slice();
    merged[slot] = kind;
  }
  return merged ?? known;
}

function firstSlots(slots: Int32Array, count: number): number[] {
  const first: number[] = [];
  for (let slot = 0; slot < count; slot++) first.push(slots[slot] as number);
  return first;
}

/** Merges one more path's state into `known` (JVMS 4.10.2.2). Returns `known` itself if nothing changes. */
export function mergeStates(
  known: State | undefined,
  locals: Int32Array,
  maxLocals: number,
  stack: Int32Array,
  height: number,
  isUnfinished: boolean,
): State {
  if (!known) return { locals: firstSlots(locals, maxLocals), stack: firstSlots(stack, height), isUnfinished };
  const operands = known.stack.length === height ? mergeSlots(known.stack, stack) : undefined;
  if (!operands || operands.includes(Kind.TOP)) throw new ClassFormatError('paths meet with different stacks');
  const merged = mergeSlots(known.locals, locals);
  if (merged === known.locals && operands === known.stack && (known.isUnfinished || !isUnfinished)) return known;
  return { locals: merged, stack: operands, isUnfinished: isUnfinished || known.isUnfinished };
}
