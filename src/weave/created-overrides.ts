/** Makes an override that `mayCreateSuper` adds behave like the compiler's own, for reflection and for bridges. */
import { Access } from '../classfile/access-flags.ts';
import type { Attribute } from '../classfile/attributes.ts';
import { superCallIn } from '../classfile/bridges.ts';
import type { ByteRange } from '../classfile/bytes.ts';
import { findMember, type Member } from '../classfile/class-file.ts';
import { parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import { returnOf } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { writePortable } from '../classfile/portable-attributes.ts';
import { inheritSignature } from '../classfile/signatures.ts';
import { CALL_STACK, memberCallee, parameterValues, passValues } from './callee.ts';
import type { ClassEditor } from './class-editor.ts';
import type { CreatedOverride } from './class-plan.ts';
import { MethodEditor } from './method-editor.ts';

/** The inherited method's attributes, with its signature as this class inherits it. */
export function inheritedAttributes({ file, pool }: ClassEditor, { declaration }: CreatedOverride): Attribute[] {
  if (!declaration) return [];
  const signature = declaration.generic && inheritSignature(declaration.generic, file);
  const generic = signature === undefined ? [] : [{ name: 'Signature', parts: [signature] }];
  return [...declaration.attributes, ...generic].map((each) => writePortable(pool, each));
}

/**
 * Where a class inherits the method that implements a generic interface's, the compiler's bridge calls it without
 * virtual dispatch. This points the class's own bridges at the override, and overrides those of its superclasses.
 * Returns the bridges that it has changed.
 */
export function redirectBridges(
  editor: ClassEditor,
  name: string,
  descriptor: string,
  create: CreatedOverride,
): Member[] {
  const { pool, methods } = editor.file;
  const override = memberCallee(Op.INVOKEVIRTUAL, editor.ownMethod(name, descriptor));
  const redirected = methods.filter((member) => {
    const offset = superCallIn(pool, member, name, descriptor);
    if (offset === undefined) return false;
    const method = new MethodEditor(editor, member, member.code(pool) as ByteRange);
    method.replace(offset, override.call);
    method.commit();
    return true;
  });
  for (const bridge of create.bridges ?? []) {
    if (findMember(pool, methods, name, bridge.descriptor)) continue;
    const { parameters, returns } = parseMethodType(bridge.descriptor);
    const held = [editor.type, ...parameters];
    const maxLocals = sizeOfAll(held);
    const instructions = [...passValues(parameterValues(held), override), returnOf(returns)];
    const code = editor.assemble({ maxStack: maxLocals + CALL_STACK, maxLocals, instructions, tryBlocks: [] });
    editor.addMethod(bridge.access | Access.SYNTHETIC, name, bridge.descriptor, code);
  }
  return redirected;
}
