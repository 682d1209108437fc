/** Reads the classes that release 0.1.0 wove. They have no record, but a constant for each hook that nothing refers to. */

import { sha256 } from '../base/hashes.ts';
import { Access } from '../classfile/access-flags.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { type ClassEditor, LANCET_INFIX } from './class-editor.ts';

const HOOK_CONSTANT = /^\$lancet\$[\da-f]{12}$/;

export function holdsHookOf010(editor: ClassEditor, { title, descriptor }: HookBody): boolean {
  return editor.inputHolds(LANCET_INFIX + sha256(title, descriptor).slice(0, 12));
}

/** A hook's own class has no such constant, but may have got synthetic members. */
export function isWovenBy010({ pool, fields, methods }: ClassFile): boolean {
  for (let index = 1; index < pool.count; index++)
    if (pool.tag(index) === Tag.UTF8 && HOOK_CONSTANT.test(pool.utf8(index))) return true;
  return [...fields, ...methods].some(
    ({ access, nameIndex }) => (access & Access.SYNTHETIC) !== 0 && pool.utf8(nameIndex).includes(LANCET_INFIX),
  );
}
