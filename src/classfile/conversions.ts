/** Code that turns the value on top of the stack into another type. */

import { isReference, OBJECT_TYPE, sizeOf } from './descriptors.ts';
import { cast, type Instruction, invoke, memberOf, OPCODE_TYPES, pushDefault } from './instructions.ts';
import { Op } from './opcodes.ts';

const NUMBER = 'java/lang/Number';

const BOXES: readonly { readonly type: string; readonly box: string; readonly unbox: string }[] = [
  { type: 'Z', box: 'java/lang/Boolean', unbox: 'booleanValue' },
  { type: 'C', box: 'java/lang/Character', unbox: 'charValue' },
  { type: 'B', box: 'java/lang/Byte', unbox: 'byteValue' },
  { type: 'S', box: 'java/lang/Short', unbox: 'shortValue' },
  { type: 'I', box: 'java/lang/Integer', unbox: 'intValue' },
  { type: 'J', box: 'java/lang/Long', unbox: 'longValue' },
  { type: 'F', box: 'java/lang/Float', unbox: 'floatValue' },
  { type: 'D', box: 'java/lang/Double', unbox: 'doubleValue' },
];
const NARROWINGS: Readonly<Record<string, number>> = { B: Op.I2B, C: Op.I2C, S: Op.I2S };

export const boxOf = (primitive: string) => BOXES.find(({ type }) => type === primitive) as (typeof BOXES)[number];

/** The primitive type that a reference type boxes. */
export function unboxedType(reference: string): string | undefined {
  return BOXES.find(({ box }) => reference === `L${box};`)?.type;
}

/** The primitive that the instruction boxes, if it is a call of `valueOf` or of Kotlin's `Boxing` helpers. */
export function boxedBy(instruction: Instruction | undefined): string | undefined {
  const member = memberOf(instruction);
  const found = BOXES.find(({ type, box }) => member?.descriptor === `(${type})L${box};`);
  const isValueOf = member?.name === 'valueOf' && member.owner === found?.box;
  return isValueOf || member?.owner === 'kotlin/coroutines/jvm/internal/Boxing' ? found?.type : undefined;
}

/** The primitive that the instruction yields, if it is an `intValue` or the like. */
export function unboxedBy(instruction: Instruction | undefined): string | undefined {
  const member = memberOf(instruction);
  const found = BOXES.find(({ type, unbox }) => member?.name === unbox && member.descriptor === `()${type}`);
  return member?.owner === found?.box || member?.owner === NUMBER ? found?.type : undefined;
}

function box(primitive: string): Instruction {
  const owner = boxOf(primitive).box;
  return invoke(Op.INVOKESTATIC, owner, 'valueOf', `(${primitive})L${owner};`);
}

function unbox(primitive: string): Instruction[] {
  const owner = primitive === 'Z' || primitive === 'C' ? boxOf(primitive).box : NUMBER;
  return [cast(`L${owner};`), invoke(Op.INVOKEVIRTUAL, owner, boxOf(primitive).unbox, `()${primitive}`)];
}

function convertNumber(from: string, to: string): Instruction[] {
  const [source, target] = [from, to].map((type) => Math.max(0, OPCODE_TYPES.indexOf(type))) as [number, number];
  // From `i2l` on, each of the four types has three opcodes: one for each of the others, in order.
  const steps = source === target ? [] : [{ op: Op.I2L + 3 * source + (target > source ? target - 1 : target) }];
  const narrowing = NARROWINGS[to];
  return narrowing ? [...steps, { op: narrowing }] : steps;
}

/** Casts, boxes, unboxes or converts between number types. Void becomes null or zero. Needs two stack slots. */
export function convert(from: string, to: string): Instruction[] {
  if (from === to) return [];
  if (to === 'V') return [{ op: sizeOf(from) === 2 ? Op.POP2 : Op.POP }];
  if (from === 'V') return pushDefault(to);
  if (isReference(from)) {
    if (isReference(to)) return to === OBJECT_TYPE ? [] : [cast(to)];
    const held = unboxedType(from) ?? to;
    return [...unbox(held), ...convert(held, to)];
  }
  const wanted = isReference(to) ? (unboxedType(to) ?? from) : to;
  // A boolean is no number: going through its box makes that a ClassCastException, as it is in Java.
  if ((from === 'Z') !== (wanted === 'Z')) return [box(from), ...convert(OBJECT_TYPE, to)];
  const number = from === wanted ? [] : convertNumber(from, wanted);
  if (!isReference(to)) return number;
  return [...number, box(wanted), ...convert(`L${boxOf(wanted).box};`, to)];
}
