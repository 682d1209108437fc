/** Changes a class so that hook code, copied into other classes, can use it. */

import { Access, VISIBILITY } from '../classfile/access-flags.ts';
import { findMember, type Member } from '../classfile/class-file.ts';
import { findOpcodes, indexAt, opcodeAt } from '../classfile/code-attribute.ts';
import type { Code } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { AS_COMPILED, type ClassSupport } from '../hooks/hook-body.ts';
import { isNullCheck } from '../hooks/outer-instance.ts';
import type { ClassEditor } from './class-editor.ts';
import { MethodEditor } from './method-editor.ts';
import { keepHookLambdasDeserializable } from './saved-lambdas.ts';

const ALOAD_1 = Op.ALOAD_0 + 1;

/** Removes javac's `requireNonNull` of the outer instance. That call returns its operand, so the stack is unchanged. */
function dropOuterCheck(editor: ClassEditor, member: Member): void {
  const { pool } = editor.file;
  const contents = member.code(pool);
  if (!contents) return;
  const method = new MethodEditor(editor, member, contents);
  const { code } = method;
  const offsets = findOpcodes(code, Op.NOP, Op.JSR_W);
  const opcodes = offsets.map((offset) => opcodeAt(code, offset));
  offsets.forEach((offset, at) => {
    const isOuter = opcodes[opcodes[at - 1] === Op.DUP ? at - 2 : at - 1] === ALOAD_1;
    if (isOuter && opcodes[at] === Op.INVOKESTATIC && isNullCheck(pool.memberRef(indexAt(code, offset)))) {
      method.replace(offset, [{ op: Op.NOP }]);
    }
  });
  method.commit();
}

export function applySupport(editor: ClassEditor, support: ClassSupport): void {
  const { pool, fields, methods } = editor.file;
  if (support.makePublic) editor.access |= Access.PUBLIC;
  for (const { name, descriptor } of support.publicMembers) {
    const member = findMember(pool, name === '<init>' ? methods : fields, name, descriptor);
    if (member) member.access = (member.access & ~VISIBILITY) | Access.PUBLIC;
  }
  for (const descriptor of support.outerless) {
    const member = findMember(pool, methods, '<init>', descriptor);
    if (member) dropOuterCheck(editor, member);
  }
  const added: Code[] = [];
  for (const { access, name, descriptor, code } of support.methods) {
    // A class that was woven before has these methods already.
    if (findMember(pool, methods, name, descriptor)) continue;
    editor.addMethod(access, name, descriptor, editor.assemble(code));
    added.push(code);
  }
  for (const { name, descriptor } of support.fields) {
    if (!findMember(pool, fields, name, descriptor)) editor.addField(Access.SYNTHETIC, name, descriptor);
  }
  for (const { name, descriptor, code } of support.replaced) {
    const member = findMember(pool, methods, name, descriptor);
    const compiled = member?.code(pool);
    if (!member || !compiled || findMember(pool, methods, name + AS_COMPILED, descriptor)) continue;
    if (name !== '<init>')
      editor.addMethod(Access.PRIVATE | Access.SYNTHETIC, name + AS_COMPILED, descriptor, compiled);
    editor.setCode(member, editor.assemble(code));
    added.push(code);
  }
  keepHookLambdasDeserializable(editor, added);
  editor.generated.push(...support.classes);
  editor.altersSerialVersion = true;
}
