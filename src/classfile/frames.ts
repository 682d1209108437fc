/** Stack map frames in full, with one type for each slot (JVMS 4.10.1.2). */

import { sameItems } from '../base/collections.ts';
import { findAttribute } from './attributes.ts';
import { type ByteRange, ByteWriter, ClassFormatError, cutShort, u2At } from './bytes.ts';
import type { ClassFile } from './class-file.ts';
import type { CodeAttribute } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import { classOfType, isReference, typeOfClass } from './descriptors.ts';
import { Since } from './limits.ts';
import { mapPacked } from './map-packed.ts';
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
  return type[0] === NEW_PREFIX[0] && type.startsWith(NEW_PREFIX) ? Number(type.slice(NEW_PREFIX.length)) : undefined;
}

export function slotsOf(types: readonly string[]): string[] {
  const slots: string[] = [];
  for (let position = 0; position < types.length; position++) pushSlots(slots, types[position] as string);
  return slots;
}

/** Adds the slots that a value of this type takes. */
export function pushSlots(slots: string[], type: string): void {
  if (type.length > 1) slots.push(type);
  else if (type === 'J' || type === 'D') slots.push(type, TOP);
  else if (type !== 'V') slots.push('BCSZ'.includes(type) ? 'I' : type);
}

/** The inverse of `slotsOf`: one type for each value. */
export function valuesOf(slots: readonly string[]): string[] {
  const values: string[] = [];
  for (let slot = 0, before = TOP; slot < slots.length; before = slots[slot++] as string)
    if (before !== 'J' && before !== 'D') values.push(slots[slot] as string);
  return values;
}

/** Cuts or pads the slots to exactly `length`, padding with `TOP`. */
export function padSlots(slots: readonly string[], length: number): string[] {
  const padded = slots.slice(0, length);
  while (padded.length < length) padded.push(TOP);
  return padded;
}

export function mapFrame({ locals, stack }: Frame, map: (type: string) => string): Frame {
  return { locals: locals.map(map), stack: stack.map(map) };
}

/** The frames by offset. An uninitialized type is labelled with the offset of its `new`. */
export function expandFrames(
  pool: ConstantPool,
  stored: readonly StoredFrame[],
  initialLocals: readonly string[],
): Map<number, Frame> {
  const typeOf = (each: Item): string =>
    TYPES_BY_TAG[itemTag(each)] ??
    (itemTag(each) === ItemTag.OBJECT
      ? typeOfClass(pool.className(itemOperand(each)))
      : uninitialized(itemOperand(each)));
  const frames = new Map<number, Frame>();
  let values = valuesOf(initialLocals);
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
  const stored: StoredFrame[] = [];
  let previous: readonly Item[] | undefined;
  frames.forEach((frame, offset) => {
    const values = valuesOf(frame.locals);
    while (values.at(-1) === TOP) values.pop();
    const locals = mapPacked(values, itemOf);
    const stack = mapPacked(valuesOf(frame.stack), itemOf);
    const isSame = previous !== undefined && sameItems(previous, locals) && stack.length <= 1;
    previous = locals;
    if (isSame) stored.push({ offset, form: stack.length === 0 ? Form.SAME : Form.ONE_ITEM, locals: [], stack });
    else stored.push({ offset, form: Form.FULL, locals, stack });
  });
  return stored;
}

// The `StackMapTable` attribute (JVMS 4.7.4), with absolute offsets but otherwise as compressed as it was found.

export enum ItemTag {
  NULL = 5,
  UNINITIALIZED_THIS = 6,
  OBJECT = 7,
  UNINITIALIZED = 8,
}

/** The first `frame_type` of each form. Chopping and appending count down and up from `SAME_EXTENDED`. */
export enum Form {
  SAME = 0,
  ONE_ITEM = 64,
  RESERVED = 128,
  ONE_ITEM_EXTENDED = 247,
  SAME_EXTENDED = 251,
  FULL = 255,
}

/** A `verification_type_info`: its tag in the low byte, and its constant index or offset above that. */
export type Item = number;

export interface StoredFrame {
  readonly offset: number;
  /** The `frame_type`, without the offset delta that the short forms include. */
  readonly form: number;
  readonly locals: readonly Item[];
  readonly stack: readonly Item[];
}

export const item = (tag: number, operand: number): Item => tag | (operand << 8);
export const itemTag = (packed: Item): number => packed & 0xff;
export const itemOperand = (packed: Item): number => packed >> 8;

/** Enough for most methods, so that the buffer need not grow. */
const BYTES_PER_FRAME = 24;

/** Returns the position after the items. */
function readItems({ bytes, end }: ByteRange, start: number, count: number, items: Item[]): number {
  let at = start;
  for (let left = count; left > 0; left--) {
    if (at >= end) throw cutShort();
    const tag = bytes[at] as number;
    if (tag > ItemTag.UNINITIALIZED) throw new ClassFormatError(`a stack map frame holds the unknown type ${tag}`);
    items.push(tag < ItemTag.OBJECT ? tag : tag | ((bytes[at + 1] as number) << 16) | ((bytes[at + 2] as number) << 8));
    at += tag < ItemTag.OBJECT ? 1 : 3;
  }
  return at;
}

function readFrames(contents: ByteRange): StoredFrame[] {
  const { bytes, start, end } = contents;
  const frames: StoredFrame[] = [];
  let at = start + 2;
  for (let left = u2At(bytes, start), offset = -1; left > 0; left--) {
    if (at >= end) throw cutShort();
    const type = bytes[at++] as number;
    const isShort = type < Form.RESERVED;
    if (!isShort && type < Form.ONE_ITEM_EXTENDED) throw new ClassFormatError(`${type} is no type of stack map frame`);
    const form = isShort ? type & Form.ONE_ITEM : type;
    offset += 1 + (isShort ? type - form : u2At(bytes, at));
    if (!isShort) at += 2;
    const locals: Item[] = [];
    const stack: Item[] = [];
    if (form === Form.FULL) {
      at = readItems(contents, at + 2, u2At(bytes, at), locals);
      at = readItems(contents, at + 2, u2At(bytes, at), stack);
    } else if (form > Form.SAME_EXTENDED) at = readItems(contents, at, form - Form.SAME_EXTENDED, locals);
    else if (form === Form.ONE_ITEM || form === Form.ONE_ITEM_EXTENDED) at = readItems(contents, at, 1, stack);
    frames.push({ offset, form, locals, stack });
  }
  if (at > end) throw cutShort();
  return frames;
}

/** Before version 50 the JVM ignores an attribute of this name, so it may hold anything. */
export function storedFrames(file: ClassFile, code: CodeAttribute): StoredFrame[] {
  const table = file.major >= Since.STACK_MAPS && findAttribute(file.pool, code.attributes, 'StackMapTable');
  return table ? readFrames(table) : [];
}

function writeItems(out: ByteWriter, items: readonly Item[]): void {
  let at = out.claim(3 * items.length);
  const { bytes } = out;
  for (let position = 0; position < items.length; position++) {
    const each = items[position] as Item;
    bytes[at] = each;
    bytes[at + 1] = each >> 16;
    bytes[at + 2] = each >> 8;
    at += itemTag(each) < ItemTag.OBJECT ? 1 : 3;
  }
  out.length = at;
}

export function writeFrames(frames: readonly StoredFrame[]): ByteRange {
  const out = new ByteWriter(BYTES_PER_FRAME * (frames.length + 2)).u2(frames.length);
  for (let position = 0, previous = -1; position < frames.length; position++) {
    const { offset, form, locals, stack } = frames[position] as StoredFrame;
    const delta = offset - previous - 1;
    previous = offset;
    if (form >= Form.RESERVED) out.u1(form).u2(delta);
    else if (delta < Form.ONE_ITEM) out.u1(form + delta);
    else out.u1(form === Form.SAME ? Form.SAME_EXTENDED : Form.ONE_ITEM_EXTENDED).u2(delta);
    if (form === Form.FULL) out.u2(locals.length);
    if (locals.length > 0) writeItems(out, locals);
    if (form === Form.FULL) out.u2(stack.length);
    if (stack.length > 0) writeItems(out, stack);
  }
  return out.toRange();
}
