/** Leads an override's `super` calls to the super paths of the plan, so that one call runs an inherited hook once. */

import { isStatic, type Member } from '../classfile/class-file.ts';
import { findOpcodes, indexAt, opcodeAt } from '../classfile/code-attribute.ts';
import { type MemberRef, Tag } from '../classfile/constants.ts';
import { Op } from '../classfile/opcodes.ts';
import { interfaceOfDefaults } from '../kotlin/names.ts';
import type { ClassEditor, PlannedUse } from './class-editor.ts';
import type { SiteWeaver } from './kinds/kind.ts';

/** Whether the method is the override, or holds code that the compiler has taken out of it: a lambda or a coroutine. */
function belongsTo(editor: ClassEditor, member: Member, override: string, name: string): boolean {
  const { file } = editor;
  const own = file.pool.utf8(member.nameIndex);
  if (editor.nameAndTypeOf(member) === override) return true;
  if (own === `${name}$suspendImpl`) return isStatic(member);
  // Kotlin's lambda classes, which are named after their function, call `super` through an accessor.
  if (own.startsWith(`access$${name}$s`)) return file.pool.entries.bytes.includes(`${file.name}$${name}$`);
  return own.startsWith(`lambda$${name}$`) || own.startsWith(`${name}$lambda`);
}

function opcodeFor({ owner }: MemberRef): number {
  return interfaceOfDefaults(owner) === undefined ? Op.INVOKESPECIAL : Op.INVOKESTATIC;
}

function isCall(op: number, found: MemberRef, called: MemberRef): boolean {
  // `@ReplaceSuperclass` may have changed the class that a `super` call names.
  const isOfSuperclass = op === Op.INVOKESPECIAL && [found, called].every(({ tag }) => tag === Tag.METHODREF);
  const hasOwner = isOfSuperclass || found.owner === called.owner;
  return op === opcodeFor(called) && hasOwner && found.name === called.name && found.descriptor === called.descriptor;
}

export function superCallWeaver(editor: ClassEditor, uses: readonly PlannedUse[]): SiteWeaver | undefined {
  const { pool } = editor.file;
  const calls = uses.flatMap((use) => Object.values((use.kind === 'around' && use.superCalls) || {}));
  if (calls.length === 0) return undefined;
  return {
    mayHaveSites: () => true,
    weave(method) {
      const own = calls.filter(({ from, called }) => belongsTo(editor, method.method, from, called.name));
      for (const offset of own.length > 0 ? findOpcodes(method.code, Op.INVOKESPECIAL, Op.INVOKESTATIC) : []) {
        const index = indexAt(method.code, offset);
        const found = index < pool.count ? pool.memberRef(index) : undefined;
        const call = found && own.find(({ called }) => isCall(opcodeAt(method.code, offset), found, called));
        // A hook on the call itself has taken the instruction, and must not lose it.
        if (call && !method.patch.replacements.has(offset))
          method.replace(offset, [{ op: opcodeFor(call.path), constant: call.path }]);
      }
    },
  };
}
