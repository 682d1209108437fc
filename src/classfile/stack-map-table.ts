/** The `StackMapTable` attribute (JVMS 4.7.4), with absolute offsets but otherwise as compressed as it was found. */
import { findAttribute } from './attributes.ts';
import { type ByteRange, ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import type { ClassFile } from './class-file.ts';
import { ClassFormatError } from './class-format-error.ts';
import type { CodeAttribute } from './code-attribute.ts';
import { Since } from './versions.ts';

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
