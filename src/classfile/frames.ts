/** Stack map frames in full, with one type for each slot (JVMS 4.10.1.2). */

import { findAttribute } from './attributes.ts';
import { type ByteRange, ByteReader, ByteWriter, ClassFormatError } from './bytes.ts';
import type { ClassFile } from './class-file.ts';
import type { CodeAttribute } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import { classOfType, isReference, sizeOf, typeOfClass } from './descriptors.ts';
import { Since } from './limits.ts';
import type { PoolBuilder } from './pool-builder.ts';

/** A slot holds `I`, `F`, `J`, `D`, a reference's descriptor, one of these, or an `uninitialized` type. */
export const TOP = 'top';
export const NULL = 'null';
export const UNINITIALIZED_THIS = 'uninitializedThis';

/** `J` and `D` are followed by `TOP`. */
export interface Frame {
  readonly locals: readonly string[];
  readonly stack: readonly string[];
}

const TYPES_BY_TAG = [TOP, 'I', 'F', 'D', 'J', NULL, UNINITIALIZED_THIS];
const NEW_PREFIX = 'new@';

/** The type of what the `new` at this label made, until its constructor has run. */
export function uninitialized(label: number): string {
  return NEW_PREFIX + label;
}

export function labelOfNew(type: string): number | undefined {
  return type.startsWith(NEW_PREFIX) ? Number(type.slice(NEW_PREFIX.length)) : undefined;
}

export function slotsOf(types: readonly string[]): string[] {
  const slots: string[] = [];
  for (const type of types) {
    if (type === 'V') continue;
    slots.push(type.length === 1 && 'BCSZ'.includes(type) ? 'I' : type);
    if (sizeOf(type) === 2) slots.push(TOP);
  }
  return slots;
}

/** The inverse of `slotsOf`: one type for each value. */
export function valuesOf(slots: readonly string[]): string[] {
  return slots.filter((_, slot) => sizeOf(slots[slot - 1] ?? TOP) !== 2);
}

/** Exactly `length` slots, those that were missing unusable. */
export function padSlots(slots: readonly string[], length: number): string[] {
  const padded = slots.slice(0, length);
  while (padded.length < length) padded.push(TOP);
  return padded;
}

export function mapFrame({ locals, stack }: Frame, map: (type: string) => string): Frame {
  return { locals: locals.map(map), stack: stack.map(map) };
}

/** The frames by offset, which is also the label of each `new`. */
export function expandFrames(
  pool: ConstantPool,
  stored: readonly StoredFrame[],
  entry: readonly string[],
): Map<number, Frame> {
  const typeOf = (each: Item): string =>
    TYPES_BY_TAG[itemTag(each)] ??
    (itemTag(each) === ItemTag.OBJECT
      ? typeOfClass(pool.className(itemOperand(each)))
      : uninitialized(itemOperand(each)));
  const frames = new Map<number, Frame>();
  let values = valuesOf(entry);
  for (const { offset, form, locals, stack } of stored) {
    if (form === Form.FULL) values = locals.map(typeOf);
    else if (form > Form.SAME_EXTENDED) values = [...values, ...locals.map(typeOf)];
    else if (form > Form.ONE_ITEM_EXTENDED) {
      const kept = values.length - (Form.SAME_EXTENDED - form);
      if (kept < 0) throw new ClassFormatError('a stack map frame removes more locals than there are');
      values = values.slice(0, kept);
    }
    frames.set(offset, { locals: slotsOf(values), stack: slotsOf(stack.map(typeOf)) });
  }
  return frames;
}

export function compressFrames(
  pool: PoolBuilder,
  frames: ReadonlyMap<number, Frame>,
  offsetOf: (label: number) => number,
): StoredFrame[] {
  const itemOf = (type: string): Item => {
    if (isReference(type)) return item(ItemTag.OBJECT, pool.classRef(classOfType(type)));
    const label = labelOfNew(type);
    return label === undefined ? TYPES_BY_TAG.indexOf(type) : item(ItemTag.UNINITIALIZED, offsetOf(label));
  };
  let previous: string | undefined;
  return Array.from(frames, ([offset, frame]) => {
    const values = valuesOf(frame.locals);
    while (values.at(-1) === TOP) values.pop();
    const locals = values.map(itemOf);
    const stack = valuesOf(frame.stack).map(itemOf);
    const isSame = previous === locals.join() && stack.length <= 1;
    previous = locals.join();
    if (isSame) return { offset, form: stack.length === 0 ? Form.SAME : Form.ONE_ITEM, locals: [], stack };
    return { offset, form: Form.FULL, locals, stack };
  });
}

// The `StackMapTable` attribute (JVMS 4.7.4), with absolute offsets but otherwise as compressed as it was found.

export const ItemTag = { NULL: 5, OBJECT: 7, UNINITIALIZED: 8 } as const;

/** The first `frame_type` of each form. Chopping and appending count down and up from `SAME_EXTENDED`. */
export const Form = {
  SAME: 0,
  ONE_ITEM: 64,
  RESERVED: 128,
  ONE_ITEM_EXTENDED: 247,
  SAME_EXTENDED: 251,
  FULL: 255,
} as const;

/** A `verification_type_info`: its tag in the low byte, and its constant index or offset above that. */
export type Item = number;

export interface StoredFrame {
  readonly offset: number;
  /** The `frame_type`, less any offset folded into it. */
  readonly form: number;
  readonly locals: readonly Item[];
  readonly stack: readonly Item[];
}

export const item = (tag: number, operand: number): Item => tag | (operand << 8);
export const itemTag = (packed: Item): number => packed & 0xff;
export const itemOperand = (packed: Item): number => packed >> 8;

const NO_ITEMS: readonly Item[] = [];

function readItem(reader: ByteReader): Item {
  const tag = reader.u1();
  if (tag > ItemTag.UNINITIALIZED) throw new ClassFormatError(`a stack map frame holds the unknown type ${tag}`);
  return tag < ItemTag.OBJECT ? tag : item(tag, reader.u2());
}

function readFrames(contents: ByteRange): StoredFrame[] {
  let offset = -1;
  return new ByteReader(contents).table((reader) => {
    const type = reader.u1();
    const isShort = type < Form.RESERVED;
    if (!isShort && type < Form.ONE_ITEM_EXTENDED) throw new ClassFormatError(`${type} is no type of stack map frame`);
    const form = isShort ? type & Form.ONE_ITEM : type;
    offset += 1 + (isShort ? type - form : reader.u2());
    if (form === Form.FULL) return { offset, form, locals: reader.table(readItem), stack: reader.table(readItem) };
    const locals = form > Form.SAME_EXTENDED ? reader.list(form - Form.SAME_EXTENDED, readItem) : NO_ITEMS;
    const hasItem = form === Form.ONE_ITEM || form === Form.ONE_ITEM_EXTENDED;
    return { offset, form, locals, stack: hasItem ? [readItem(reader)] : NO_ITEMS };
  });
}

/** Before version 50 the JVM ignores an attribute of this name, so it may hold anything. */
export function storedFrames(file: ClassFile, code: CodeAttribute): StoredFrame[] {
  const table = file.major >= Since.STACK_MAPS && findAttribute(file.pool, code.attributes, 'StackMapTable');
  return table ? readFrames(table) : [];
}

function writeItems(out: ByteWriter, items: readonly Item[], isCounted: boolean): void {
  if (isCounted) out.u2(items.length);
  for (const each of items) {
    out.u1(itemTag(each));
    if (itemTag(each) >= ItemTag.OBJECT) out.u2(itemOperand(each));
  }
}

export function writeFrames(frames: readonly StoredFrame[]): ByteRange {
  const out = new ByteWriter().u2(frames.length);
  let previous = -1;
  for (const { offset, form, locals, stack } of frames) {
    const delta = offset - previous - 1;
    previous = offset;
    if (form >= Form.RESERVED) out.u1(form).u2(delta);
    else if (delta < Form.ONE_ITEM) out.u1(form + delta);
    else out.u1(form === Form.SAME ? Form.SAME_EXTENDED : Form.ONE_ITEM_EXTENDED).u2(delta);
    writeItems(out, locals, form === Form.FULL);
    writeItems(out, stack, form === Form.FULL);
  }
  return out.toRange();
}
