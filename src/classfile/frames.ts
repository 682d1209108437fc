/** Stack map frames in full, with one type for each slot (JVMS 4.10.1.2). */
import { ClassFormatError } from './class-format-error.ts';
import type { ConstantPool } from './constant-pool.ts';
import { classOfType, isReference, sizeOf, typeOfClass } from './descriptors.ts';
import type { PoolBuilder } from './pool-builder.ts';
import { Form, type Item, ItemTag, item, itemOperand, itemTag, type StoredFrame } from './stack-map-table.ts';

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
