/**
 * R8 and ProGuard read the constants that a reflective call is given, keep what those name, and rewrite the names that
 * they obfuscate. A `@Proxy` parts the call from its constants, so its `Origin` goes to a method that shows them again:
 *
 * - A call that takes a name is made with the constants themselves, as long as the hooks have passed them on.
 * - Any other call that the shrinker would have understood, such as `newInstance` on the result of a hooked `forName`,
 *   is repeated behind a test that is never true.
 */

import { Tag } from '../classfile/constant-pool.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { isReference, methodDescriptor, OBJECT_TYPE } from '../classfile/descriptors.ts';
import { NULL, slotsOf, valuesOf } from '../classfile/frames.ts';
import {
  type Code,
  cast,
  type Instruction,
  invoke,
  jump,
  label,
  loadAll,
  memberOf,
  pushDefault,
  pushInt,
  returnOf,
  textOf,
} from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { stackEffect } from '../classfile/stack-effects.ts';
import { traceTypes } from '../classfile/type-flow.ts';
import { type Callee, forwardingCode, memberCallee } from './callee.ts';
import type { MethodEditor, TracedCode } from './method-editor.ts';

/**
 * What a shrinker reads at a call: the `name` of a class or a member, a constant `class` or a value made from one, the
 * `type` of the first operand, or the `cast` of the result.
 */
type Reading = 'name' | 'class' | 'type' | 'cast';

const UPDATER = { newUpdater: 'name' } as const;
const READINGS: Readonly<Record<string, Readonly<Record<string, Reading>>>> = {
  'java/lang/Class': {
    forName: 'name',
    getField: 'name',
    getDeclaredField: 'name',
    getMethod: 'name',
    getDeclaredMethod: 'name',
    getConstructor: 'class',
    getDeclaredConstructor: 'class',
    newInstance: 'class',
  },
  'java/util/concurrent/atomic/AtomicIntegerFieldUpdater': UPDATER,
  'java/util/concurrent/atomic/AtomicLongFieldUpdater': UPDATER,
  'java/util/concurrent/atomic/AtomicReferenceFieldUpdater': UPDATER,
  'java/lang/reflect/Constructor': { newInstance: 'class' },
  'java/lang/reflect/Proxy': { newProxyInstance: 'class' },
  'java/util/ServiceLoader': { load: 'class' },
  'java/lang/Enum': { valueOf: 'class' as const },
  'java/util/EnumMap': { '<init>': 'class' },
  'java/util/EnumSet': { allOf: 'class', noneOf: 'class', of: 'type', range: 'type' },
  'java/io/ObjectInputStream': { readObject: 'cast' },
  'android/content/Intent': { getSerializableExtra: 'cast' },
  'android/os/Bundle': { getSerializable: 'cast' },
  'android/os/Parcel': { readSerializable: 'cast' },
  'org/mockito/Mockito': { mock: 'class', spy: 'class' },
};

function readingOf(member: MemberRef | undefined): Reading | undefined {
  const byName = member && Object.hasOwn(READINGS, member.owner) ? READINGS[member.owner] : undefined;
  return member && byName && Object.hasOwn(byName, member.name) ? byName[member.name] : undefined;
}

/** A value that R8 or ProGuard can work out. */
interface Known {
  readonly push: readonly Instruction[];
  /** The positions of the calls that compute the value. If there are none, pushing the value has no side effect. */
  readonly calls: readonly number[];
}

/** No method has more parameters, so a longer array is not followed. */
const MAX_ELEMENTS = 255;
/** How deep values may lie in arrays and in the operands of other calls. The bound also ends a loop. */
const MAX_NESTING = 4;
/** The stack that each such level needs, at most. */
const REBUILDING_STACK = 8;

function intOf({ op, value }: Instruction): number | undefined {
  if (op >= Op.ICONST_0 && op < Op.LCONST_0) return op - Op.ICONST_0;
  return op === Op.BIPUSH || op === Op.SIPUSH ? value : undefined;
}

function isConstant(instruction: Instruction): boolean {
  const { op, constant } = instruction;
  if (op === Op.LDC) return constant?.tag === Tag.STRING || constant?.tag === Tag.CLASS;
  const field = op === Op.GETSTATIC ? memberOf(instruction) : undefined;
  return field?.name === 'TYPE' && field.owner.startsWith('java/lang/');
}

/** Follows constants through the locals and the stack of one method. */
class Constants {
  private readonly instructions: readonly Instruction[];
  /** Before each instruction, the values on the stack. A value that is followed has the type `L#position;`. */
  private readonly stacks: readonly (readonly string[] | undefined)[];

  constructor(code: TracedCode, className: string) {
    this.instructions = code.instructions;
    const standIns = code.instructions.map((each, at): Instruction => {
      if (each.op === Op.CHECKCAST) return { op: Op.NOP };
      const member = memberOf(each);
      const isCall = readingOf(member) !== undefined && member?.name !== '<init>';
      if (!isCall && !isConstant(each) && each.op !== Op.ANEWARRAY && intOf(each) === undefined)
        return each.frame ? label(each.value as number) : each;
      const { parameters } = stackEffect(each);
      return invoke(Op.INVOKESTATIC, OBJECT, 'standIn', methodDescriptor({ parameters, returns: `L#${at};` }));
    });
    const states = traceTypes({ ...code, instructions: standIns }, className, code.initialLocals);
    this.stacks = states.map((state) => state && valuesOf(state.stack));
  }

  private makerOf(type: string | undefined): number {
    return type?.startsWith('L#') ? Number(type.slice(2, -1)) : -1;
  }

  private intAt(type: string | undefined): number {
    const maker = this.instructions[this.makerOf(type)];
    return (maker && intOf(maker)) ?? -1;
  }

  private array(at: number, depth: number): Known | undefined {
    const length = this.intAt(this.stacks[at]?.at(-1));
    if (length < 0 || length > MAX_ELEMENTS) return undefined;
    const elements = new Array<Known | undefined>(length).fill(undefined);
    this.instructions.forEach(({ op }, position) => {
      const [array, index, value] = (op === Op.AASTORE && this.stacks[position]?.slice(-3)) || [];
      const slot = this.intAt(index);
      if (this.makerOf(array) === at && slot >= 0 && slot < length) elements[slot] = this.valueOf(value, depth + 1);
    });
    if (!elements.every((each) => each !== undefined)) return undefined;
    const stores = elements.flatMap(({ push }, slot) => [{ op: Op.DUP }, pushInt(slot), ...push, { op: Op.AASTORE }]);
    const push = [pushInt(length), this.instructions[at] as Instruction, ...stores];
    return { push, calls: elements.flatMap(({ calls }) => calls) };
  }

  private valueOf(type: string | undefined, depth: number): Known | undefined {
    const at = this.makerOf(type);
    const maker = this.instructions[at];
    if (!maker || depth > MAX_NESTING) return undefined;
    if (isConstant(maker)) return { push: [maker], calls: [] };
    if (maker.op === Op.ANEWARRAY) return this.array(at, depth);
    const member = memberOf(maker);
    return member?.owner === 'java/lang/Class' && member.name !== 'newInstance' ? this.call(at, depth + 1) : undefined;
  }

  private calleeAt(at: number): Callee {
    const instruction = this.instructions[at] as Instruction;
    return memberCallee(instruction.op, memberOf(instruction) as MemberRef);
  }

  /** What is known of each operand of the call. Null stands for an empty list of types. */
  operands(at: number, depth = 0): (Known | undefined)[] {
    const { parameters } = this.calleeAt(at);
    const stack = this.stacks[at] ?? [];
    return parameters.map((type, position) => {
      const actual = stack[stack.length - parameters.length + position];
      if (actual === NULL && type[0] === '[') return { push: pushDefault(type), calls: [] };
      return isReference(type) ? this.valueOf(actual, depth) : undefined;
    });
  }

  /** The call with the operands that are known, and null for the rest. Returns undefined if none is known. */
  call(at: number, depth = 0): Known | undefined {
    const operands = this.operands(at, depth);
    if (operands.every((each) => each === undefined)) return undefined;
    const { prefix = [], parameters, call } = this.calleeAt(at);
    const pushes = parameters.flatMap((type, position) => operands[position]?.push ?? pushDefault(type));
    return { push: [...prefix, ...pushes, ...call], calls: [at, ...operands.flatMap((each) => each?.calls ?? [])] };
  }
}

/** What a shrinker would have read at one hooked call. It is plain data, so that equal sites can share their copies. */
export interface ShownConstants {
  /** For a call that takes a name, the code that pushes each operand that is a constant. */
  readonly operands?: readonly (readonly Instruction[] | undefined)[];
  /** Code that never runs. Each piece leaves one object. */
  readonly decoys: readonly (readonly Instruction[])[];
}

const traced = new WeakMap<MethodEditor, Constants>();

/** A decoy that repeats the call with its real operands, and casts the first operand or the result as the site does. */
function typedDecoy(
  method: MethodEditor,
  offset: number,
  { parameters, call }: Callee,
  reading: Reading,
): Instruction[][] {
  const { instructions, positions } = method.trace();
  const loads = loadAll(parameters);
  if (reading === 'cast') {
    const next = instructions.slice((positions[offset] as number) + 1).find(({ op }) => op < Op.LABEL);
    return next?.op === Op.CHECKCAST ? [[...loads, ...call, next]] : [];
  }
  const first = reading === 'type' ? method.stateAt(offset)?.stack.at(-parameters.length) : undefined;
  return first && isReference(first) ? [[...loads.toSpliced(1, 0, cast(first)), ...call]] : [];
}

/** Returns undefined unless a shrinker would have learnt something from the call at `offset`. */
export function constantsAt(
  method: MethodEditor,
  offset: number,
  op: number,
  member: MemberRef,
): ShownConstants | undefined {
  const reading = readingOf(member);
  if (!reading) return undefined;
  const code = method.trace();
  const at = code.positions[offset] as number;
  const constants = traced.get(method) ?? new Constants(code, method.editor.file.name);
  traced.set(method, constants);
  const callee = memberCallee(op, member);
  const known = constants.operands(at).map((each) => (each?.calls.length === 0 ? each.push : undefined));
  const isNamed = reading === 'name' && known.some((push) => textOf(push?.[0], Tag.STRING) !== undefined);
  const decoys = typedDecoy(method, offset, callee, reading);
  code.instructions.forEach((each, position) => {
    const call = readingOf(memberOf(each)) ? constants.call(position) : undefined;
    const isMadeForReal = isNamed && call?.calls.length === 1;
    if (call?.calls.includes(at) && !isMadeForReal) decoys.push([...call.push]);
  });
  return isNamed || decoys.length > 0 ? { operands: isNamed ? known : undefined, decoys } : undefined;
}

/** Pushes a number that is never negative, though no shrinker can prove that. */
const PUSH_PRIORITY = [
  invoke(Op.INVOKESTATIC, 'java/lang/Thread', 'currentThread', '()Ljava/lang/Thread;'),
  invoke(Op.INVOKEVIRTUAL, 'java/lang/Thread', 'getPriority', '()I'),
];

function equality(type: string): Instruction {
  return type[0] === '['
    ? invoke(Op.INVOKESTATIC, 'java/util/Arrays', 'equals', `([${OBJECT_TYPE}[${OBJECT_TYPE})Z`)
    : invoke(Op.INVOKEVIRTUAL, OBJECT, 'equals', `(${OBJECT_TYPE})Z`);
}

/** The code of a method that does what `original` does, and shows a shrinker the constants. */
export function showingConstants({ operands, decoys }: ShownConstants, original: Callee): Code {
  const { parameters, returns } = original;
  const initialFrame = { locals: slotsOf(parameters), stack: [] };
  const [real, general] = [0, 1];
  const loads = loadAll(parameters);
  const instructions: Instruction[] = [];
  if (decoys.length > 0) {
    const dropped = decoys.flatMap((decoy) => [...decoy, { op: Op.POP }]);
    instructions.push(...PUSH_PRIORITY, jump(Op.IFGE, real), ...dropped, label(real, initialFrame));
  }
  if (operands) {
    const tests = loads.flatMap((loaded, position) => {
      const constant = operands[position];
      return constant ? [...constant, loaded, equality(parameters[position] as string), jump(Op.IFEQ, general)] : [];
    });
    const pushes = loads.flatMap((loaded, position) => operands[position] ?? [loaded]);
    instructions.push(...tests, ...pushes, ...original.call, returnOf(returns), label(general, initialFrame));
  }
  const plain = forwardingCode(original);
  const maxStack = plain.maxStack + MAX_NESTING * REBUILDING_STACK;
  return { ...plain, maxStack, instructions: [...instructions, ...plain.instructions] };
}
