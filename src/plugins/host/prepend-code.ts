/** Puts straight-line code in front of a method's own, which keeps its frames and debug tables. */
import { attribute } from '../../classfile/attributes.ts';
import type { ByteRange } from '../../classfile/byte-reader.ts';
import { ByteWriter } from '../../classfile/byte-writer.ts';
import type { ClassFile } from '../../classfile/class-file.ts';
import { type CodeAttribute, writeCodeAttribute } from '../../classfile/code-attribute.ts';
import { Op } from '../../classfile/opcodes.ts';
import { type Relocation, relocateAttribute } from '../../classfile/relocate-attributes.ts';
import {
  type Item,
  ItemTag,
  item,
  itemOperand,
  itemTag,
  storedFrames,
  writeFrames,
} from '../../classfile/stack-map-table.ts';

/** Jumps are relative, and a switch's padding holds as long as the code moves by a multiple of this (JVMS 6.5). */
const SWITCH_ALIGNMENT = 4;

export function prependCode(file: ClassFile, code: CodeAttribute, run: ByteRange, runStack: number): ByteRange {
  const out = new ByteWriter().append(run);
  while (out.length % SWITCH_ALIGNMENT !== 0) out.u1(Op.NOP);
  const shift = out.length;
  const moved: Relocation = {
    // The parameters' names and the first line cover the new code too.
    boundary: (offset) => (offset === 0 ? 0 : offset + shift),
    instruction: (offset) => offset + shift,
    exceptionEntry: (position) => position,
  };
  const moveItem = (each: Item): Item =>
    itemTag(each) === ItemTag.UNINITIALIZED ? item(ItemTag.UNINITIALIZED, itemOperand(each) + shift) : each;
  const frames = storedFrames(file, code).map(({ offset, form, locals, stack }) => ({
    offset: offset + shift,
    form,
    locals: locals.map(moveItem),
    stack: stack.map(moveItem),
  }));
  return writeCodeAttribute(out.append(code).toRange(), {
    maxStack: Math.max(code.maxStack, runStack),
    maxLocals: code.maxLocals,
    exceptions: code.exceptions.map(({ start, end, handler, typeIndex }) => ({
      start: start + shift,
      end: end + shift,
      handler: handler + shift,
      typeIndex,
    })),
    attributes: code.attributes.map((each) =>
      frames.length > 0 && file.pool.utf8Is(each.nameIndex, 'StackMapTable')
        ? attribute(each.nameIndex, writeFrames(frames))
        : relocateAttribute(file.pool, each, moved),
    ),
  });
}
